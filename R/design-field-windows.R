# The windows of diff() in a field. The time before a row is the last one at its
# own place, and each window starts at a point of no row there.

# As add_windows().
add_field_windows <- function(design, model, table, noises, fitted = NULL) {
  if (has_records(model)) {
    is_event <- record_kinds(table, design$name) %in% event_kinds
    table <- table[!is_event, , drop = FALSE]
  }
  windows <- lapply(
    wanted_windows(noises), place_field_window, design, model, table, fitted
  )
  own <- seq_along(design$time)
  source <- rep(own, 1 + length(windows))
  time <- c(design$time, unlist(lapply(windows, `[[`, "starts")))
  group <- group_of_point(design)[source]
  seen <- c(
    design$events_seen %||% (0 * own), numeric(length(time) - length(own))
  )
  is_added <- seq_along(time) > length(own) & time < design$time[source]
  kept <- which(seq_along(time) <= length(own) | is_added)
  kept <- kept[order(group[kept], time[kept], seen[kept])]
  point <- match(ifelse(is_added, seq_along(time), source), kept)
  design$time <- unname(time[kept])
  design$group_start <- c(0L, cumsum(tabulate(group[kept])))
  design$rows <- design$rows[match(kept, own)]
  design$events_seen <- if (any(seen > 0)) seen[kept]
  design$table <- design$table[source[kept], , drop = FALSE]
  # An added row must not take the name by which errors point at a real one.
  rownames(design$table) <- ifelse(
    is.na(design$rows), -seq_along(kept), design$rows
  )
  design$windows <- Map(function(window, k) {
    previous <- replace(
      seq_along(kept), point[own], point[own + k * length(own)]
    )
    c(window[c("over", "owner", "marks")], list(previous = previous))
  }, windows, seq_along(windows))
  design
}

# The window, with the time at which it `starts` for each point. Its `marks` are
# the times at each place of each group.
place_field_window <- function(window, design, model, table, fitted) {
  noise <- window$noises[[1]]
  over <- window$over
  if (is.character(over)) {
    abort_eabf("unsupported", "A hazard needs an ODE model.")
  }
  takes <- function(rows) {
    takes_rows(noise, model, rows, design$time_column, design$name)
  }
  series <- function(rows) {
    columns <- intersect(
      c(design$group_column, model_places(model)), names(rows)
    )
    paste("at", do.call(
      paste, c(list(character(nrow(rows))), unname(rows[columns]))
    ))
  }
  table <- table[takes(table), , drop = FALSE]
  times <- model_times(model, table, design$time_column, design$name)
  window$marks <- split(snap_times(times, design$time, model$t0), series(table))
  is_own <- takes(design$table)
  if (!is.null(over)) {
    is_seen <- lapply(window$noises, has_response, design$table)
    window$starts <- stated_starts(
      over, design, model, is_own & Reduce(`|`, is_seen, design$name != "data"),
      unlist(window$marks)
    )
    return(window)
  }
  keys <- series(design$table)[is_own]
  own <- split(design$time[is_own], keys)
  earlier <- fitted_times(
    window_of(fitted, over, noise)$marks[names(own)], own, model$t0
  )
  window$starts <- replace(design$time, is_own, unsplit(Map(
    times_before, own, window$marks[names(own)], earlier, start_time(model$t0)
  ), keys))
  window
}
