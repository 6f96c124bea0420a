# The values that each covariate has had in each group. They come from the table
# that the model is solved at, from the model's records, and from a fit.

# For each covariate and each group of the design, the `time`, `place` among the
# events and `value` of each row that has one. `whole` is from place_rows(), and
# `fitted` is the design of the fit that this one predicts from, if any.
covariate_histories <- function(model, design, whole, fitted) {
  records <- placed_records(model, design)
  keys <- c(names(model$varying), dose_covariates(model))
  # Records may give even a constant covariate in one row only.
  optional <- design$inputs
  if (!has_records(model)) {
    optional <- intersect(optional, names(fitted$histories))
  }
  optional <- Filter(function(key) {
    key %in% names(fitted$histories) || covariate_column(model, key) %in%
      c(names(whole$table), names(records$table))
  }, optional)
  keys <- setdiff(
    c(keys, optional), c(parameter_names(design), design$time_column)
  )
  known <- fitted_groups(design, fitted)
  names <- group_names(design)
  sapply(keys, simplify = FALSE, function(key) {
    given <- table_histories(model, key, whole, design)
    read_records <- function() table_histories(model, key, records, design)
    # A column of the records that a table has too may be in another form.
    recorded <- if (!is.null(given)) {
      unless_refused(read_records())
    } else {
      read_records()
    }
    is_varying <- key %in% names(model$varying)
    lapply(seq_along(known), function(group) {
      history <- chosen_history(
        given[[group]], recorded[[group]],
        if (!is.na(known[group])) fitted$histories[[key]][[known[group]]],
        is_varying, isTRUE(model$has_new_regimen)
      )
      if (is_varying || key %in% design$inputs) {
        check_history(
          history, covariate_column(model, key), names[group], design$name,
          is_varying
        )
      }
      history
    })
  })
}

# In the form of place_rows(). A record that is for every group is there once
# for each.
placed_records <- function(model, design) {
  if (!has_records(model)) {
    return(NULL)
  }
  events <- model$events
  rows <- event_rows(events, design)
  home <- rep(seq_along(rows), lengths(rows))
  rows <- unlist(rows)
  is_own <- is_event(events)[rows]
  time <- events$time[rows]
  list(
    table = record_table(events), rows = rows, home = home, time = time,
    place = count_within(is_own, sprintf("%d %a", home, time)) - is_own / 2,
    name = "records"
  )
}

# NULL if the table lacks the covariate.
table_histories <- function(model, key, placed, design) {
  if (!covariate_column(model, key) %in% names(placed$table)) {
    return(NULL)
  }
  values <- covariate_by_row(
    model, key, placed$table, placed$name %||% design$name
  )[placed$rows %||% TRUE]
  rows <- intersect(order(placed$time, placed$place), which(!is.na(values)))
  lapply(
    unname(split(rows, factor(placed$home[rows], seq_along(design$groups)))),
    function(own) {
      list(
        time = placed$time[own], place = placed$place[own], value = values[own]
      )
    }
  )
}

history_marks <- function(history) {
  sprintf("%a %a", history$time, as.double(history$value))
}

# One group's history, from those that a table has `given`, that the records
# have, and that it had in a fit. It `differs` if the table disagrees with the
# records, and `is_changed` if it is a what-if.
chosen_history <- function(
  given, recorded, fitted, is_varying, is_new_regimen
) {
  is_recorded <- length(recorded$value) > 0
  is_replaced <- is_new_regimen && is_recorded && is.null(fitted$differs)
  if (length(fitted$value) > 0 && !is_replaced) {
    return(join_histories(fitted, given, is_varying))
  }
  if (!is_recorded || identical(given, recorded)) {
    return(given)
  }
  is_new <- !history_marks(given) %in%
    c(history_marks(recorded), history_marks(fitted))
  added <- lapply(given, `[`, is_new)
  if (!agrees_with(added, recorded)) {
    return(c(given, differs = TRUE, is_changed = TRUE))
  }
  both <- if (any(is_new)) Map(c, recorded, added) else recorded
  lapply(both, `[`, order(both$time, both$place))
}

# Whether each new row lies between two records, and has the value of one.
agrees_with <- function(new, recorded) {
  before <- findInterval(new$time, recorded$time)
  is_near <- function(rows) {
    new$value == recorded$value[pmin(pmax(rows, 1), length(recorded$value))]
  }
  all(!new$time %in% recorded$time & (is_near(before) | is_near(before + 1)))
}

# A fitted group keeps its history until new rows say something else. It has
# then changed `from` the time of the first, and `is_stated` if that repeats the
# fitted value.
join_histories <- function(old, new, is_varying) {
  old <- old[history_fields]
  if (all(history_marks(new) %in% history_marks(old)) ||
    all(c(old$value, new$value) == old$value[1])) {
    return(old)
  }
  if (!is_varying && all(old$value == old$value[1])) {
    return(c(new, is_changed = TRUE))
  }
  kept <- lapply(old, `[`, old$time < new$time[1])
  is_same <- new$value[1] == value_in_force(old, new$time[1], Inf)
  c(
    Map(c, kept, new),
    is_changed = TRUE, from = new$time[1], is_stated = is_same
  )
}

# At each time, once `place` of the events there have happened.
value_in_force <- function(history, time, place) {
  rows <- findInterval(time, history$time)
  place <- rep_len(place, length(time))
  repeat {
    is_later <- rows > 1 & history$time[pmax(rows, 1)] == time &
      history$place[pmax(rows, 1)] > place
    if (!any(is_later)) break
    rows <- rows - is_later
  }
  history$value[pmax(rows, 1)]
}

check_history <- function(history, column, label, name, is_varying) {
  where <- if (nzchar(label)) paste(" in group", label) else ""
  if (length(history$value) == 0) {
    abort_eabf(
      "data", "{.arg {name}} has no value of {.field {column}}{where}."
    )
  }
  differs <- diff(history$value) != 0
  is_tied <- diff(history$time) == 0 & diff(history$place) == 0
  if (any(differs & (is_tied | !is_varying))) {
    abort_eabf("data", c(
      if (is_varying) {
        "Column {.field {column}} of {.arg {name}} has two values at
         t = {history$time[which(differs & is_tied)[1]]}{where}, and the
         equations can use only one."
      } else {
        "Column {.field {column}} of {.arg {name}} must be constant{where}."
      },
      i = "If the rows are of different subjects, name their column as
           {.arg group}.",
      i = if (!is_varying) {
        "If they are of occasions that each start with a reset, number those in
         a column {.field {occasion_column}} of the records."
      }
    ))
  }
}
