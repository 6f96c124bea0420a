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
