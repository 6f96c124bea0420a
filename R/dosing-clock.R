# Clock times and dates in a table of records. As in NONMEM, they become hours
# since each person's first record.

clock_pattern <- paste0(
  "^\\s*(-?)([0-9]+):([0-5]?[0-9])(?::([0-5]?[0-9](?:[.][0-9]*)?))?",
  "\\s*(?:([ap])m?)?\\s*$"
)

# The `table` with numbers for times and no column of dates, and the `origins`
# of its people's clocks. Those that are given stay as they are.
read_clock <- function(table, name, origins = NULL) {
  time <- column_like(table, "time", name)
  date <- column_like(table, names(date_orders), name)
  values <- if (!is.null(time)) table[[time]]
  is_clock <- is_text(values) && any(grepl(":", values, fixed = TRUE))
  is_dated <- if (name != "records") isTRUE(origins$is_dated)
  if (!is_clock && !has_time_of_day(table, time, date, name, is_dated)) {
    return(list(table = table, origins = origins))
  }
  hours <- clock_hours(table, time, name)
  day <- date %||% day_column(table, hours, name)
  if (!is.null(day)) hours <- hours + 24 * record_days(table, day, name)
  for (column in names(table)[
    column_keys_of(table) %in% c("ii", shape_columns$duration)
  ]) {
    if (is_text(table[[column]])) {
      table[[column]] <- clock_hours(table, column, name)
    }
  }
  people <- people_of(table)
  is_first <- !is.na(hours) & !duplicated(replace(people, is.na(hours), NA))
  origins <- joined_origins(origins, list(
    people = people[is_first], hours = hours[is_first],
    is_dated = !is.null(day)
  ), name)
  elapsed <- hours - origins$hours[origin_of(people, origins)]
  table[[time]] <- to_milliseconds(elapsed)
  list(
    table = table[setdiff(names(table), date)], origins = origins,
    is_undated = is.null(day)
  )
}

# Hours past 24 already count the days.
day_column <- function(table, hours, name) {
  column <- column_like(table, "day", name)
  is_count <- !is.null(column) && is.numeric(table[[column]])
  if (is_count && all(hours <= 24, na.rm = TRUE)) column
}

# Hours since 1970 have few digits left for the minutes.
to_milliseconds <- function(hours) {
  round(hours * 3.6e6) / 3.6e6
}

# Records that are for everyone have one origin.
origin_of <- function(people, origins) {
  is_shared <- identical(origins$people, "")
  if (is_shared) rep(1, length(people)) else match(people, origins$people)
}

joined_origins <- function(known, own, name) {
  if (is.null(known)) {
    if (name == "records") {
      return(own)
    }
    abort_eabf("data", c(
      "{.arg {name}} has clock times, but the model's records have none to
       count them from.",
      i = "Give both tables their times in the same way."
    ))
  }
  if (known$is_dated != own$is_dated) {
    abort_eabf("data", c(
      "Only one of {.arg {name}} and the model's records has a column of dates
       beside its clock times.",
      i = "Give both tables their times in the same way."
    ))
  }
  is_new <- is.na(origin_of(own$people, known))
  known$people <- c(known$people, own$people[is_new])
  known$hours <- c(known$hours, own$hours[is_new])
  known
}

# Whether numbers beside a column of dates are hours of the day. They may also
# be the whole time, with the dates only for the record. `is_dated` says how the
# model's records were read, or is NULL for those records themselves.
has_time_of_day <- function(table, time, date, name, is_dated) {
  if (is.null(time) || is.null(date)) {
    return(FALSE)
  }
  values <- table[[time]]
  if (inherits(values, "hms")) {
    return(TRUE)
  }
  is.numeric(values) && !is.object(values) &&
    (is_dated %||% !is_whole_time(table, time, date, name))
}

is_whole_time <- function(table, time, date, name) {
  values <- table[[time]]
  people <- people_of(table)
  since_first <- function(x) x - x[match(people, people)]
  days <- since_first(suppressMessages(record_days(table, date, name)))
  follows <- function(unit) {
    all(abs(since_first(values) / unit - days) < 1, na.rm = TRUE)
  }
  is_whole <- follows(24) || follows(1) || all(days == 0, na.rm = TRUE)
  check_rows(
    !is_whole & (values < 0 | values > 24), table, time, name,
    paste0(
      "With a column ", date, ", it must be a time of day, or else agree with ",
      "the dates. If it is the whole time, drop ", date, "."
    )
  )
  is_whole
}

clock_hours <- function(table, column, name) {
  values <- table[[column]]
  if (!is_text(values)) {
    return(as.double(unclass(values)) / if (is.object(values)) 3600 else 1)
  }
  text <- lower_case(values)
  is_clock <- grepl(clock_pattern, text, perl = TRUE, useBytes = TRUE)
  part <- function(k) {
    sub(clock_pattern, paste0("\\", k), text[is_clock], perl = TRUE)
  }
  number <- function(k) as.numeric(paste0("0", part(k)))
  hours <- as_numbers_or_na(text)
  whole <- ifelse(
    part(5) == "", number(2), number(2) %% 12 + 12 * (part(5) == "p")
  )
  hours[is_clock] <- ifelse(part(1) == "-", -1, 1) *
    (whole + number(3) / 60 + number(4) / 3600)
  check_rows(
    is.na(hours) & !is_blank(values), table, column, name,
    "A clock time is written as 8:30 or 08:30:15. Give any date in a column
     DATE, or convert the column with as.POSIXct()."
  )
  hours
}

# In days since 1970, or as numbered if a date is one number.
record_days <- function(table, column, name) {
  values <- table[[column]]
  if (inherits(values, "POSIXt")) values <- as.Date(format(values, "%F"))
  if (!is_text(values)) {
    return(as.double(values))
  }
  order <- date_orders[[column_keys_of(table)[match(column, names(table))]]]
  distinct <- unique(as.character(values))
  days <- date_days(distinct, order)
  check_rows(
    is.na(days)[match(values, distinct)] & !is_blank(values), table, column,
    name,
    paste(
      "It is not a date in the order that its name stands for. As in NONMEM,",
      "DATE is month, day and year, DAT1 is day, month and year, and DAT2 is",
      "year, month and day. Rename the column, or convert it with as.Date()."
    )
  )
  swapped <- date_days(distinct, "dmy")
  if (name == "records" && order == "mdy" &&
    identical(is.na(swapped), is.na(days)) &&
    any(diff(swapped - days) != 0, na.rm = TRUE)) {
    inform_eabf("date", c(
      "The dates in column {.field {column}} of {.arg {name}} are taken as
       month, day and year, as NONMEM takes them.",
      i = "If the day comes first, name the column {.field DAT1}."
    ))
  }
  days[match(values, distinct)]
}

# NA for any text that is no date.
date_days <- function(text, order) {
  parts <- strsplit(trim_labels(text), "[^0-9]+")
  vapply(seq_along(text), function(i) {
    own <- parts[[i]]
    if (!length(own) %in% 2:3 || !nzchar(own[1])) {
      return(as_numbers_or_na(text[i]))
    }
    if (nchar(own[1]) == 4 && order != "ydm") order <- "ymd"
    fields <- strsplit(if (length(own) == 2) sub("y", "", order) else order, "")
    own <- c(stats::setNames(as.numeric(own), fields[[1]]), y = 2001)
    year <- own[["y"]] +
      (own[["y"]] < 100) * if (own[["y"]] > 50) 1900 else 2000
    as.double(as.Date(ISOdate(year, own[["m"]], own[["d"]])))
  }, 1)
}

# Records for a what-if, on the clocks of the model's own.
on_fitted_clock <- function(given, origins) {
  own <- given$reading$origins
  if (is.null(own) || is.null(origins) || own$is_dated != origins$is_dated) {
    given$reading$origins <- own %||% origins
    return(given)
  }
  given$reading$origins <- joined_origins(origins, own, "records")
  people <- people_of(given$records)
  hours <- function(x) x$hours[origin_of(people, x)]
  time <- column_like(given$records, "time")
  given$records[[time]] <- given$records[[time]] +
    to_milliseconds(hours(own) - hours(given$reading$origins))
  given
}
