# diff() in a likelihood needs the model at the start of each row's window. That
# is `over` before the row's time, or else the time before it: t0, or a time
# whose response may be missing.

# The arguments of each diff() in the likelihoods.
diff_calls <- function(noises) {
  exprs <- unlist(lapply(noises, `[[`, "arguments"))
  calls <- calls_to(unlist(lapply(unname(exprs), calls_within)), "diff")
  lapply(calls, function(call) diff_arguments(call) %||% list())
}

# Adds those times to `design` as points of no row, and gives it `windows`: for
# each distinct `over`, the `previous` point of every point. `table` has every
# row with a time, observed or not. `fitted` is the design of the fit that this
# one predicts from, if any.
add_windows <- function(design, model, table, noises, fitted = NULL) {
  group <- group_of_point(design)
  # A dose ends no interval. A reset does, whether or not the table has it.
  if (has_records(model)) {
    table <- table[
      !record_kinds(table, design$name) %in% event_kinds,
      ,
      drop = FALSE
    ]
  }
  resets <- reset_points(model, design)
  times <- model_times(model, table, design$time_column, design$name)
  marks <- split(
    snap_times(times, design$time, model$t0),
    factor(row_groups(model, table, design), seq_along(design$groups))
  )
  earlier <- fitted_times(design, fitted, model$t0)
  overs <- unique(lapply(diff_calls(noises), `[[`, "over"))
  starts <- lapply(overs, function(over) {
    if (is.null(over)) {
      own <- split(design$time, group)
      reset <- split(resets$time, factor(resets$group, seq_along(own)))
      before <- Map(
        times_before, own, marks, Map(c, earlier, reset),
        group_starts(model, design)
      )
      return(unlist(before, use.names = FALSE))
    }
    anchors <- unlist(c(marks, earlier), use.names = FALSE)
    stated_starts(over, design, model, noises, anchors)
  })
  seen <- lapply(starts, function(start) {
    key <- function(group, time) sprintf("%d %a", group, time)
    at <- match(key(group, start), key(resets$group, resets$time))
    ifelse(is.na(at) | start == design$time, 0, resets$seen[at])
  })
  # With the fitted times as points too, a forecast has the fit's own mesh.
  spaced <- add_points(
    design, c(unlist(starts), unlist(earlier)),
    c(rep(group, length(starts)), rep(seq_along(earlier), lengths(earlier))),
    c(unlist(seen), 0 * unlist(earlier))
  )
  spaced$marks <- unname(marks)
  spaced$windows <- Map(function(over, start, seen) {
    previous <- seq_along(spaced$time)
    previous[!is.na(spaced$rows)] <- point_at(spaced, start, group, seen)
    list(over = over, previous = previous)
  }, overs, starts, seen)
  spaced
}

# The `group` and the `time` of each reset, latest first, and the events at that
# time that have been `seen` once it is done.
reset_points <- function(model, design) {
  if (!any(model$events$resets)) {
    return(list(group = integer(), time = numeric(), seen = numeric()))
  }
  records <- placed_records(model, design)
  own <- rev(which(model$events$resets[records$rows]))
  list(
    group = records$home[own], time = records$time[own],
    seen = records$place[own] + 0.5
  )
}

# For each group of `design`, the times in the fit that come before its first.
fitted_times <- function(design, fitted, t0) {
  known <- fitted_groups(design, fitted)
  Map(function(index, first) {
    times <- if (!is.na(index)) fitted$marks[[index]]
    as.double(
      times[times < first - if (first < Inf) time_slack(first, t0) else 0]
    )
  }, known, design$time[group_first_point(design)])
}

times_before <- function(own, marks, earlier, start) {
  marks <- sort(unique(c(start, marks, earlier)))
  marks[pmax(findInterval(own, marks, left.open = TRUE), 1)]
}

stated_starts <- function(over, design, model, noises, anchors) {
  uses <- vapply(noises, function(noise) {
    overs <- lapply(diff_calls(list(noise)), `[[`, "over")
    any(vapply(overs, identical, TRUE, over))
  }, TRUE)
  wanted <- rep(design$name != "data", length(design$time))
  for (response in intersect(names(noises)[uses], names(design$table))) {
    wanted <- wanted | !is.na(design$table[[response]])
  }
  table <- design$table[wanted, , drop = FALSE]
  check_rows(
    wanted & design$time == Inf, design$table, design$time_column, design$name,
    paste0(
      "A window of `over = ", code_text(over), "` cannot end at a steady state."
    )
  )
  starts <- design$time
  starts[wanted] <- snap_times(
    starts[wanted] - window_lengths(over, table, design, model),
    c(schedule_times(model), anchors), model$t0
  )
  is_early <- starts < group_starts(model, design)[group_of_point(design)]
  check_rows(
    is_early, design$table, design$time_column, design$name,
    paste0(
      "Its window, `over = ", code_text(over), "`, starts before ",
      if (is.null(design$starts)) {
        paste("t0 =", format(model$t0))
      } else {
        "its group does"
      }, ". Start the model earlier, or leave the row out."
    )
  )
  starts
}

window_lengths <- function(over, table, design, model) {
  column <- if (is.symbol(over)) as.character(over)
  if (isTRUE(column %in% setdiff(names(table), names(model$constants)))) {
    lengths <- duration_column(table, column, design$name, model$t0)
    check_rows(
      lengths <= 0, table, column, design$name, "A window must be positive."
    )
    return(lengths)
  }
  source <- paste("over =", code_text(over))
  if (any(all.vars(over) %in% c(design$parameters, names(table)))) {
    abort_eabf("likelihood", c(
      "The window {.code {source}} is not supported.",
      i = "Give a number, a constant or the name of one column."
    ))
  }
  check_positive(evaluate_known(over, model$constants, source), "over")
}

# The design with a point of no row at each of these times that it lacks, once
# `seen` of the events there have happened.
add_points <- function(design, time, group, seen) {
  own <- seq_along(design$time)
  time <- c(design$time, time)
  group <- c(group_of_point(design), group)
  seen <- c(design$events_seen %||% numeric(length(own)), seen)
  sorted <- order(group, time, seen)
  is_same <- function(x) c(FALSE, x[sorted][-1] == x[sorted][-length(x)])
  is_repeat <- is_same(group) & is_same(time) & is_same(seen)
  sorted <- sorted[sorted %in% own | !is_repeat]
  point <- match(sorted, own)
  filler <- group_first_point(design)[group[sorted]]
  design$time <- unname(time[sorted])
  design$group_start <- c(0L, cumsum(tabulate(group[sorted])))
  design$rows <- design$rows[point]
  design$events_seen <- if (any(seen > 0)) seen[sorted]
  design$table <- design$table[
    ifelse(is.na(point), filler, point), ,
    drop = FALSE
  ]
  # A filler row must not take the name by which errors point at a real one.
  rownames(design$table) <- ifelse(is.na(point), -seq_along(point), design$rows)
  design
}

# The first point of each group at each time that has `seen` so many events.
point_at <- function(design, time, group, seen) {
  times <- unique(design$time)
  key <- function(time, group, seen) {
    complex(
      real = group * (length(times) + 1) + match(time, times), imaginary = seen
    )
  }
  match(
    key(time, group, seen),
    key(design$time, group_of_point(design), design$events_seen %||% 0)
  )
}

window_of <- function(design, over) {
  Find(function(window) identical(window$over, over), design$windows)
}
