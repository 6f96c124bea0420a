# Dates in formulas, which become values of the time.

date_functions <- c("as.Date", "as.POSIXct")

is_written_date <- function(expr) {
  rlang::is_call(expr, date_functions) &&
    all(vapply(as.list(expr)[-1], is_string, TRUE))
}

# `expr`, with each date as the value that `t` has then.
dates_as_times <- function(expr, t0) {
  if (!is_calendar_time(t0)) {
    return(expr)
  }
  if (is_written_date(expr)) expr <- read_written_date(expr, t0)
  if (is_calendar_time(expr) && length(expr) == 1) {
    return(date_as_time(expr, t0))
  }
  if (!is.call(expr)) {
    return(expr)
  }
  parts <- as.list(expr)
  inner <- vapply(parts, is.call, TRUE) | vapply(parts, is.object, TRUE)
  for (i in which(inner)) expr[[i]] <- dates_as_times(expr[[i]], t0)
  expr
}

# A date-time with no zone of its own is in that of `t0`.
read_written_date <- function(expr, t0) {
  if (rlang::is_call(expr, "as.POSIXct") && length(expr) == 2) {
    expr$tz <- c(attr(t0, "tzone"), "")[1]
  }
  tryCatch(eval(expr, baseenv()), error = function(cause) NA_real_ + Sys.Date())
}

date_as_time <- function(date, t0) {
  time <- if (time_class(date) == time_class(t0)) {
    as.double(difftime(date, t0, units = "days"))
  } else {
    as.double(midnight_dates(date) - midnight_dates(t0))
  }
  if (!is.finite(time)) {
    abort_eabf("formula", c(
      "A date in a formula is missing or unreadable, or is a time of day where
       {.arg t0} is a date.",
      i = "Write it as {.code as.Date(\"2020-03-23\")}, in the class of
           {.arg t0}."
    ))
  }
  time
}
