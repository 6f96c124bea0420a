# What each record is, by its EVID.

observation_kind <- 0
other_kind <- 2
replace_kind <- 5
multiply_kind <- 6
phantom_kind <- 7
dose_kinds <- c(1, 4, phantom_kind)
reset_kinds <- c(3, 4)
# Those that have an amount and a compartment.
amount_kinds <- c(dose_kinds, replace_kind, multiply_kind)
event_kinds <- union(amount_kinds, reset_kinds)

# Some tables have 99 for a dose that is not at steady state.
not_steady <- c(0, 99)

has_records <- function(model) {
  !is.null(model$events$kind)
}

# Records keep their observations among their events.
is_event <- function(events) {
  (events$kind %||% rep(event_kinds[1], length(events$time))) %in% event_kinds
}

record_table <- function(events) {
  replace(events$extra, names(events$read), events$read)
}

# RxODE packs a dose into the digits of EVID. From the left, they are the
# hundreds of its compartment, its form, the rest of its compartment, and two
# for a steady state.
packed_forms <- c(
  bolus = 0, rate = 1, duration = 2, replace = 4, multiply = 5,
  modelled_duration = 8, modelled_rate = 9
)

packed_codes <- function(codes, amounts) {
  form <- names(packed_forms)[match(codes %/% 1e4 %% 10, packed_forms)]
  steady <- c(0, 1, 2, 0)[match(codes %% 100, c(1, 10, 20, 50))]
  compartment <- codes %/% 1e5 * 100 + codes %/% 100 %% 100
  is_infusion <- form %in% c("rate", "duration")
  kind <- ifelse(codes %% 100 == 50, phantom_kind, 1)
  kind[form %in% "replace"] <- replace_kind
  kind[form %in% "multiply"] <- multiply_kind
  # An infusion ends with a record of minus its rate.
  kind[is_infusion & amounts < 0] <- other_kind
  kind[is.na(form) | is.na(steady) | compartment == 0] <- NA
  list(
    kind = kind, form = form, steady = steady, compartment = compartment,
    is_infusion = is_infusion
  )
}

# The EVID of each row, stated or implied.
record_kinds <- function(table, name) {
  numbers <- function(key) {
    numbers_in(table, column_like(table, key, name), name)
  }
  column <- column_like(table, "evid", name)
  if (is.null(column)) {
    return(as.double(numbers("amt") != 0 | !numbers("ss") %in% not_steady))
  }
  kinds <- numbers("evid")
  is_packed <- kinds > 100
  if (any(is_packed)) {
    kinds[is_packed] <- packed_codes(
      kinds[is_packed], numbers("amt")[is_packed]
    )$kind
  }
  check_rows(
    !kinds %in% 0:7, table, column, name,
    "That code is not supported. EVID may be 0 (observation), 1 (dose), 2
     (other), 3 (reset), 4 (reset and dose), 5 (replace), 6 (multiply), 7
     (phantom dose), or RxODE's code for a dose.", "unsupported"
  )
  kinds
}

is_observation <- function(data) {
  record_kinds(data, "data") == observation_kind &
    numbers_in(data, column_like(data, "mdv", "data"), "data") == 0
}
