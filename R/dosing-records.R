# Reads a table of records in NONMEM's form as a model's events.

# The values of EVID.
observation_kind <- 0
dose_kinds <- c(1, 4)
reset_kinds <- c(3, 4)
event_kinds <- union(dose_kinds, reset_kinds)

# With these, NONMEM takes TIME as a time of day.
date_columns <- c("date", "dat1", "dat2", "dat3")

has_records <- function(model) {
  !is.null(model$events$kind)
}

# Records keep their observations among their events.
is_event <- function(events) {
  (events$kind %||% rep(event_kinds[1], length(events$time))) %in% event_kinds
}

# A column of numbers with "." among them arrives as text, and stays text in a
# subset that has none. So the columns named in `numeric` are converted too.
read_dots <- function(table, numeric = character()) {
  table[] <- Map(function(values, is_numeric) {
    if (!is.character(values) && !is.factor(values)) {
      return(values)
    }
    is_dot <- grepl("^\\s*[.]\\s*$", values, useBytes = TRUE)
    if (!any(is_dot) && !is_numeric) {
      return(values)
    }
    text <- replace(as.character(values), is_dot | is_blank(values), NA)
    numbers <- suppressWarnings(
      as.numeric(iconv(text, "", "UTF-8", sub = "byte"))
    )
    if (identical(is.na(numbers), is.na(text))) numbers else text
  }, table, lower_case(names(table)) %in% lower_case(numeric))
  table
}

record_columns <- function() {
  c("time", "evid", "amt", "cmt", unlist(shape_columns, use.names = FALSE))
}

# A table that a model with records is solved at, read as those were.
read_like_records <- function(table, model) {
  others <- names(Filter(is.numeric, model$events$extra))
  read_dots(table, c(record_columns(), "mdv", others))
}

# The column that has one of the names `keys` in any letter case, or NULL.
column_like <- function(table, keys, name = "records") {
  found <- names(table)[lower_case(names(table)) %in% keys]
  if (length(found) > 1) {
    abort_eabf("data", "{.arg {name}} has the columns {.field {found}}, which
                        mean the same. Keep one.")
  }
  if (length(found) == 1) found
}

required_column <- function(records, key) {
  column <- column_like(records, key) %||% toupper(key)
  get_column(records, column, "records")
  column
}

# Zero where it is missing. With `t0`, they are lengths of time in its unit.
numbers_in <- function(table, column, name, t0 = NULL) {
  values <- numeric(nrow(table))
  given <- if (!is.null(column)) !is.na(table[[column]])
  if (any(given)) {
    values[given] <- duration_column(
      table[given, column, drop = FALSE], column, name, t0 %||% 0
    )
  }
  values
}

# The EVID of each row, stated or implied.
record_kinds <- function(table, name) {
  numbers <- function(key) {
    numbers_in(table, column_like(table, key, name), name)
  }
  column <- column_like(table, "evid", name)
  if (is.null(column)) {
    return(as.double(numbers("amt") != 0 | numbers("ss") != 0))
  }
  kinds <- numbers("evid")
  check_rows(
    !kinds %in% 0:4, table, column, name,
    "That code is not supported. EVID may be 0 (observation), 1 (dose), 2
     (other), 3 (reset) or 4 (reset and dose).", "unsupported"
  )
  kinds
}

# All of each record but its time and its compartment.
read_record_codes <- function(records, t0) {
  for (column in names(records)[lower_case(names(records)) %in% date_columns]) {
    abort_eabf("unsupported", c(
      "Column {.field {column}} of {.arg records} is not supported: with it,
       NONMEM takes {.field TIME} as a time of day.",
      i = "Give the whole time in {.field TIME}, and drop {.field {column}}."
    ))
  }
  kind <- record_kinds(records, "records")
  is_dose <- kind %in% dose_kinds
  column <- required_column(records, "amt")
  amount <- numbers_in(records, column, "records")
  check <- function(bad, problem) {
    check_rows(bad, records, column, "records", problem)
  }
  shapes <- read_dose_shapes(records, amount, is_dose, "records", t0)
  is_constant <- shapes$steady > 0 & shapes$interval == 0
  check(
    is_dose & !is_constant & (is.na(records[[column]]) | amount < 0),
    "A dose needs an amount, of zero or more."
  )
  check(!is_dose & amount != 0, "Its EVID says that the row is not a dose.")
  c(shapes, list(
    kind = kind, add = amount, keep = 1 + 0 * amount, is_dose = is_dose,
    resets = kind %in% reset_kinds
  ))
}

# The name of each dose's compartment; the first for any other record.
record_compartments <- function(records, compartments, states = NULL) {
  column <- column_like(records, "cmt")
  is_dose <- record_kinds(records, "records") %in% dose_kinds
  given <- if (is.null(column)) NA else records[[column]]
  given <- rep_len(
    replace(column_keys(given), is_blank(given), 0), nrow(records)
  )
  check_rows(
    startsWith(given, "-"), records, column, "records",
    "Turning a compartment off is not supported.", "unsupported"
  )
  given[!is_dose | given == "0"] <- "1"
  numbered <- compartments[match(given, seq_along(compartments))]
  named <- ifelse(is.na(numbered), given, numbered)
  # Without the model's states, a name may yet be one of them.
  is_known <- named %in% c(compartments, states) |
    (is.null(states) & !grepl("^[0-9]", named))
  check_rows(
    !is_known, records, column, "records",
    paste0(
      "There is no such compartment. They are: ",
      toString(paste(seq_along(compartments), "=", compartments), 200), "."
    )
  )
  named
}

# As read_events(). Observations stay among them, to give the order of rows.
read_records <- function(given, states, t0, knots) {
  records <- given$records
  compartments <- given$compartments %||% states
  for (
    name in setdiff(c(compartments, unlist(lapply(given$terms, names))), states)
  ) {
    abort_eabf("model", c(
      "{.fn dosing} names {.code {name}}, which is not a state.",
      suggestion(name, states) %||% c(i = "The states are {.code {states}}.")
    ))
  }
  column <- required_column(records, "time")
  events <- read_record_codes(records, t0)
  events$time <- event_times(records, column, "records", t0, knots)
  named <- record_compartments(records, compartments, states)
  events$state <- match(named, states) - 1L
  events$row <- attr(records, "row.names")
  has_duration <- named %in% names(given$terms$duration)
  if (is.null(column_like(records, "rate"))) {
    is_open <- is.null(column_like(records, shape_columns$duration))
    events$duration[
      is_open & has_duration & events$is_dose
    ] <- modelled_duration
  }
  check_modelled_durations(events, has_duration, records, "records")
  is_read <- lower_case(names(records)) %in% record_columns()
  remark_on_shapes(records, events$is_dose, "records")
  c(in_time_order(events, records[!is_read]), list(compartments = compartments))
}

# The responses of `data`, with none in a row that is not an observation.
blank_other_records <- function(data, responses) {
  is_other <- !is_observation(data)
  for (response in intersect(responses, names(data))) {
    data[[response]][is_other] <- NA
  }
  data
}

is_observation <- function(data) {
  record_kinds(data, "data") == observation_kind &
    numbers_in(data, column_like(data, "mdv", "data"), "data") == 0
}

# The columns of `table` that give the time and the group, where the user has
# named none.
record_time_column <- function(table) {
  if ("time" %in% names(table)) "time" else column_like(table, "time") %||%
    "time"
}

record_group_column <- function(model, table) {
  shared <- intersect(names(table), names(model$events$extra))
  column_like(table[shared], "id")
}
