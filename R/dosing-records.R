# Reads a table of records in NONMEM's form as a model's events.

# All of each record but its time and its compartment.
read_record_codes <- function(records, t0) {
  kind <- record_kinds(records, "records")
  is_dose <- kind %in% dose_kinds
  column <- required_column(records, "amt")
  amount <- numbers_in(records, column, "records")
  check <- function(bad, problem) {
    check_rows(bad, records, column, "records", problem)
  }
  shapes <- read_dose_shapes(records, amount, is_dose, "records", t0)
  is_constant <- shapes$steady > 0 & shapes$interval == 0
  has_amount <- kind %in% amount_kinds
  check(
    has_amount & !is_constant & is.na(records[[column]]) | is_dose & amount < 0,
    "A dose needs an amount, of zero or more."
  )
  check(!has_amount & amount != 0, "Its EVID says that the row is not a dose.")
  is_factor <- kind == multiply_kind
  c(shapes, list(
    kind = kind, add = amount * !is_factor,
    keep = ifelse(is_factor, amount, 1) *
      !kind %in% c(replace_kind, phantom_kind),
    is_dose = is_dose, resets = kind %in% reset_kinds
  ))
}

event_times <- function(table, column, name, t0, knots, may_be_early) {
  time <- snap_times(time_column(table, column, name, t0), knots, t0)
  if (!may_be_early) check_after_t0(time, table, column, name, t0)
  remark_on_times(table, column, name, t0)
  time
}

in_time_order <- function(events, extra) {
  sorted <- order(events$time)
  c(lapply(events, `[`, sorted), list(extra = extra[sorted, , drop = FALSE]))
}

# As read_events(). Observations stay among them, to give the order of rows.
# They keep the columns that were `read` too, for the formulas of a dose.
read_records <- function(given, model, knots) {
  records <- given$records
  states <- model$states
  compartments <- given$compartments %||% states
  for (
    name in setdiff(c(compartments, unlist(lapply(given$terms, names))), states)
  ) {
    abort_eabf("model", c(
      "{.fn dosing} names {.code {name}}, which is not a state.",
      suggestion(name, states) %||% c(i = "The states are {.code {states}}.")
    ))
  }
  events <- read_record_codes(records, model$t0)
  events$time <- event_times(
    records, required_column(records, "time"), "records", model$t0, knots,
    may_be_early = !is.null(model$start_rule)
  )
  used <- unlist(lapply(
    c(model_expressions(model), unlist(unname(given$terms))), all.vars
  ))
  named <- record_compartments(records, compartments, states, used)
  events$state <- match(named, states) - 1L
  events$row <- attr(records, "row.names")
  events <- with_modelled_infusions(events, named, given$terms, records)
  is_read <- column_keys_of(records) %in% record_columns()
  remark_on_shapes(records, events$is_dose, "records")
  remark_on_routes(given, compartments, used)
  c(in_time_order(events, records[!is_read]), list(
    compartments = compartments, reading = given$reading,
    read = records[order(events$time), is_read, drop = FALSE]
  ))
}

# Records that give neither rates nor durations leave all to the model's terms.
with_modelled_infusions <- function(events, named, terms, records) {
  has_term <- lapply(terms[c("duration", "rate")], function(own) {
    events$is_dose & named %in% names(own)
  })
  if (is.null(column_like(records, "rate")) &&
    is.null(column_like(records, shape_columns$duration))) {
    for (state in utils::head(named[has_term[[1]] & has_term[[2]]], 1)) {
      abort_eabf("model", c(
        "{.code {state}} has both a {.arg duration} and a {.arg rate}.",
        i = "Give one, or say which each dose takes in a column {.field RATE}:
             -2 for the duration, and -1 for the rate."
      ))
    }
    events$duration[has_term[[1]]] <- modelled
    events$rate[has_term[[2]]] <- modelled
  }
  check_modelled_infusions(events, has_term, records, "records")
  events
}
