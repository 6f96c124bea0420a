# Times as numbers. Dates and date-times become days since `t0`; a difftime is
# taken in the units of `t0`.

time_class <- function(x) {
  classes <- c("Date", "POSIXt", "difftime")
  c(classes[inherits(x, classes, which = TRUE) > 0], "numeric")[1]
}

check_t0 <- function(t0) {
  if (inherits(t0, "POSIXlt")) t0 <- as.POSIXct(t0)
  check_that(
    t0, function(x) is_number(unclass(x)) && !is.factor(x),
    "one number, Date, POSIXct or difftime"
  )
}

is_calendar_time <- function(x) {
  time_class(x) %in% c("Date", "POSIXt")
}

# The value of `t` at `t0`.
start_time <- function(t0) {
  if (is_calendar_time(t0)) 0 else as.double(t0)
}

time_column <- function(table, column, name, t0) {
  values <- get_column(table, column, name)
  if (is.character(values) || is.factor(values)) {
    abort_text_column(values, rownames(table), column, name)
  }
  if (time_class(values) != time_class(t0)) {
    abort_eabf("data", c(
      "Column {.field {column}} of {.arg {name}} is {.cls {class(values)[1]}},
       but the model's {.arg t0} is {.cls {class(t0)[1]}}.",
      i = "Give both in the same class."
    ))
  }
  times <- switch(time_class(t0),
    numeric = numeric_column(table, column, name),
    difftime = as.double(values, units = units(t0)),
    as.double(difftime(values, t0, units = "days"))
  )
  check_rows(!is.finite(times), table, column, name, "Every row needs a time.")
  times
}

check_after_t0 <- function(times, table, column, name, t0) {
  check_rows(
    times < start_time(t0), table, column, name,
    paste0("That is before the model starts, at t0 = ", format(t0), ".")
  )
}
