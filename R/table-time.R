# Times as numbers. Dates and date-times become days since `t0`; a difftime, or
# a number with units, is taken in the units of `t0`.

time_class <- function(x) {
  classes <- c("Date", "POSIXt", "difftime")
  c(classes[inherits(x, classes, which = TRUE) > 0], "numeric")[1]
}

check_t0 <- function(t0) {
  if (inherits(t0, "POSIXlt")) t0 <- as.POSIXct(t0)
  check_that(
    t0, function(x) is_number(unclass(x)) && !is.factor(x),
    "one number, Date, POSIXct or difftime, or \"first\""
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
  times <- if (is_calendar_time(values) && is_calendar_time(t0)) {
    days_since(values, t0, table, column, name)
  } else if (time_class(values) == time_class(t0)) {
    duration_column(table, column, name, t0)
  } else {
    abort_eabf("data", c(
      "Column {.field {column}} of {.arg {name}} is {.cls {class(values)[1]}},
       but the model's {.arg t0} is {.cls {class(t0)[1]}}.",
      i = "Give both in the same class. {t0_cure(values)}"
    ))
  }
  check_rows(!is.finite(times), table, column, name, "Every row needs a time.")
  times
}

t0_cure <- function(values) {
  switch(time_class(values),
    numeric = "",
    difftime = paste(
      "With `t0 = as.difftime(0, units = \"hours\")` in the model, rates are",
      "per hour."
    ),
    POSIXt = "With a date-time for `t0` in the model, rates are per day.",
    "With a date for `t0` in the model, rates are per day."
  )
}

unit_seconds <- c(secs = 1, mins = 60, hours = 3600, days = 86400)
unit_seconds["weeks"] <- 7 * unit_seconds[["days"]]

# A column of lengths of time, in the units of `t`.
duration_column <- function(table, column, name, t0) {
  values <- get_column(table, column, name)
  if (inherits(values, "units") && inherits(t0, "units")) {
    return(in_units_of(values, t0, column, name))
  }
  if (time_class(values) != "difftime" || time_class(t0) == "numeric") {
    return(numeric_column(table, column, name))
  }
  # The hms class refuses to change its units, so this does not ask it to.
  wanted <- if (is_calendar_time(t0)) "days" else attr(t0, "units")
  ratio <- unit_seconds[[wanted]] / unit_seconds[[attr(values, "units")]]
  values <- as.double(unclass(values))
  if (ratio >= 1) values / ratio else values * round(1 / ratio)
}

in_units_of <- function(values, like, column, name) {
  check_installed("units", "to convert units")
  tryCatch(
    as.double(units::set_units(values, units(like), mode = "standard")),
    error = function(cause) {
      abort_eabf("data", "Column {.field {column}} of {.arg {name}} has units
        that do not convert to {as.character(units(like))}.", parent = cause)
    }
  )
}

# A date and a date-time mix if the date-time is a midnight, as spreadsheets
# give for dates.
days_since <- function(values, t0, table, column, name) {
  if (time_class(values) == time_class(t0)) {
    return(as.double(difftime(values, t0, units = "days")))
  }
  dates <- midnight_dates(values)
  cure <- paste0(
    "The model's t0 is ", format(t0), ", and dates mix with date-times only ",
    "at midnight. Convert the dates with as.POSIXct(format(x), tz = ...), in ",
    "the time zone of the date-times."
  )
  check_rows(
    !is.na(values) & is.na(dates - midnight_dates(t0)), table, column, name,
    cure
  )
  as.double(dates - midnight_dates(t0))
}

# NA unless at midnight: in the times' own zone, or else all of them in UTC.
midnight_dates <- function(x) {
  if (inherits(x, "Date")) {
    return(as.Date(unclass(x), origin = "1970-01-01"))
  }
  in_zone <- function(clock) {
    replace(as.Date(clock), clock$hour + clock$min + clock$sec != 0, NA)
  }
  own <- in_zone(as.POSIXlt(x))
  utc <- in_zone(as.POSIXlt(.POSIXct(as.double(x), "UTC")))
  if (sum(is.na(utc)) < sum(is.na(own))) utc else own
}

check_after_t0 <- function(times, table, column, name, t0) {
  check_rows(
    times < start_time(t0), table, column, name,
    paste0(
      "That is before the model starts, at t0 = ", format(t0), ". Give an ",
      "earlier `t0`."
    )
  )
}
