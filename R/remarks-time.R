# Remarks on times whose meaning had to be assumed.

remark_on_times <- function(table, column, name, t0) {
  values <- table[[column]]
  if (inherits(values, "POSIXt") && inherits(t0, "POSIXt")) {
    return(remark_on_zones(values, column, name, t0))
  }
  unit <- if (inherits(values, "units") && !inherits(t0, "units")) {
    paste(attr(values, "units")$numerator, collapse = " ")
  } else if (inherits(values, c("Duration", "Period", "ITime"))) {
    "seconds"
  }
  if (!is.null(unit)) {
    inform_eabf("units", c(
      "Column {.field {column}} of {.arg {name}} is taken as plain numbers in
       its own unit, {unit}, and is not converted to that of any other table.",
      i = "Give {.arg t0} with units, or {.arg t0} and all times as difftimes,
           and each table is converted to the unit of {.arg t0}."
    ))
  }
}

# Date-times are instants, which is not what a clock on the wall shows.
remark_on_zones <- function(values, column, name, t0) {
  instants <- as.double(values[!is.na(values)])
  clock <- function(like) {
    shown <- as.POSIXlt(.POSIXct(instants, attr(like, "tzone")[1]))
    3600 * shown$hour + 60 * shown$min + shown$sec
  }
  zone <- function(x) format(x[!is.na(x)][1], "%Z")
  if (any(clock(values) != clock(t0))) {
    inform_eabf("zone", c(
      "Column {.field {column}} of {.arg {name}} is in the time zone
       {zone(values)}, and {.arg t0} in {zone(t0)}. They are compared as
       instants, not by what their clocks show.",
      i = "Give both the same {.arg tz} to say which you mean."
    ))
  } else if (all(clock(values) == 0) &&
    any(diff(instants) %% unit_seconds[["days"]] != 0)) {
    inform_eabf("zone", c(
      "The midnights in column {.field {column}} of {.arg {name}} cross a change
       of daylight saving time in their time zone, so one day is taken as 23 or
       25 hours long.",
      i = "For whole days, give {.arg t0} as a Date."
    ))
  }
}

# A first interval this many times longer or shorter than all the others is
# likely to be an accident of where the model starts.
unusual_interval <- 1.25

remark_on_first_intervals <- function(problem, design) {
  window <- window_of(design, NULL)
  scaled <- any(vapply(diff_calls(problem$likelihood), function(call) {
    is_one_of(call$x, c("t", problem$time))
  }, TRUE))
  if (is.null(window) || scaled) {
    return()
  }
  if (design$name == "data") remark_on_mixed_series(problem, design)
  points <- which(!is.na(design$rows) & design$time < Inf)
  lengths <- (design$time - design$time[window$previous])[points]
  group <- group_of_point(design)[points]
  is_first <- design$time[points] == vapply(design$marks, min, 1, Inf)[group]
  others <- c(
    lengths[!is_first],
    if (design$name != "data") unlist(lapply(
      problem$bound$design$marks, function(times) diff(sort(unique(times)))
    ))
  )
  odd <- which(is_first & (lengths == 0 | length(others) > 0 & (
    lengths > unusual_interval * max(others, 0) |
      lengths < min(others, Inf) / unusual_interval
  )))[1]
  if (!is.na(odd)) {
    point <- points[odd]
    warn_eabf("interval", c(
      "The first interval of {.fn diff}, for row {design$rows[point]} of
       {.arg {design$name}}, runs from t = {design$time[window$previous[point]]}
       to {design$time[point]}{if (length(others) > 0) paste(', but the others
       are typically', signif(stats::median(others), 4), 'long')}.",
      i = "If the value covers another window, state it, as in
           {.code diff(X, over = 7)}, or add an earlier row with a missing
           response."
    ))
  } else if (design$name != "data") {
    remark_on_skipped_times(design, window, problem$bound$design)
  }
}

# Some rows of the data, as `newdata`, cover the rows between them too.
remark_on_skipped_times <- function(design, window, fitted) {
  known <- fitted_groups(design, fitted)[group_of_point(design)]
  from <- design$time[window$previous]
  points <- which(!is.na(design$rows) & !is.na(known))
  point <- Find(function(point) {
    marks <- fitted$marks[[known[point]]]
    design$time[point] %in% marks &&
      any(marks > from[point] & marks < design$time[point])
  }, points)
  if (!is.null(point)) {
    warn_eabf("interval", c(
      "The interval of {.fn diff} for row {design$rows[point]} of {.arg newdata}
       runs from the row before it, at t = {from[point]}, to
       {design$time[point]}. That covers more than the row of the data at that
       time does.",
      i = "For the data's own intervals, predict at all their times and keep the
           rows that you want, or state the window as in
           {.code diff(X, over = 7)}."
    ))
  }
}

# In long form, the rows of one series end the intervals of another.
remark_on_mixed_series <- function(problem, design) {
  table <- design$table[!is.na(design$rows), , drop = FALSE]
  places <- paste(group_of_point(design), design$time)[!is.na(design$rows)]
  choices <- Filter(function(call) {
    has_diff <- vapply(
      as.list(call)[-(1:2)], function(x) "diff" %in% all.names(x), TRUE
    )
    length(call) == 4 && sum(has_diff) == 1
  }, calls_to(calls_among(likelihood_expressions(problem)), c("ifelse", "if")))
  tested <- unlist(lapply(choices, function(call) all.vars(call[[2]])))
  for (column in setdiff(intersect(tested, names(table)), problem$time)) {
    series <- split(places, column_keys(table[[column]]))
    groups <- split(sub(" .*", "", places), column_keys(table[[column]]))
    is_cut <- mapply(function(own, group) {
      !all(places[sub(" .*", "", places) %in% group] %in% own)
    }, series, groups)
    if (any(is_cut)) {
      return(warn_eabf("interval", c(
        "The intervals of {.fn diff} run from the group's row before, whatever
         its {.field {column}}.",
        i = "If each series has its own, give their lengths in a column, as in
             {.code diff(X, over = span)}."
      )))
    }
  }
}
