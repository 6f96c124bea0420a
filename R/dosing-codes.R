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

# The records with each of RxODE's codes written out in the usual columns.
unpack_codes <- function(records, compartments) {
  evid <- column_like(records, "evid")
  rows <- which(numbers_in(records, evid, "records") > 100)
  if (length(rows) == 0) {
    return(records)
  }
  record_kinds(records, "records")
  amounts <- numbers_in(records, required_column(records, "amt"), "records")
  codes <- packed_codes(records[[evid]][rows], amounts[rows])
  spans <- infusion_spans(records, rows, codes, amounts[rows])
  remark_on_packed_compartments(records, rows, codes, compartments)
  rates <- c(modelled_rate = modelled_rate_code)
  rates["modelled_duration"] <- modelled_duration_code
  written <- list(
    evid = codes$kind, cmt = codes$compartment, ss = codes$steady,
    amt = amounts[rows] * ifelse(codes$is_infusion, spans, 1),
    rate = ifelse(codes$form == "rate", amounts[rows], rates[codes$form]),
    duration = spans * (codes$form == "duration")
  )
  for (key in names(written)) {
    column <- column_like(records, shape_columns[[key]] %||% key)
    if (is.null(column) && all(written[[key]] %in% c(0, NA))) next
    column <- column %||% toupper(key)
    values <- as.vector(records[[column]] %||% rep(NA_real_, nrow(records)))
    # A plain code leaves a steady state to its column.
    is_set <- key != "ss" | codes$steady > 0
    records[[column]] <- replace(values, rows[is_set], written[[key]][is_set])
  }
  records
}

# How long each infusion that starts in one of `rows` runs; 0 for the others.
infusion_spans <- function(records, rows, codes, amounts) {
  times <- record_times(records, "records")[rows]
  sorted <- order(times)
  keys <- paste(
    people_of(records)[rows], records[[occasion_column]][rows],
    codes$compartment, codes$form, abs(amounts)
  )[sorted]
  turns <- function(is_own) {
    replace(paste(keys, count_within(is_own, keys)), !is_own, NA)[order(sorted)]
  }
  starts <- turns((codes$is_infusion & amounts > 0)[sorted])
  ends <- turns((codes$is_infusion & amounts < 0)[sorted])
  spans <- times[match(starts, ends, incomparables = NA)] - times
  is_unpaired <- (!is.na(starts) & !(spans > 0) %in% TRUE) |
    (!is.na(ends) & !ends %in% starts)
  check_rows(
    is_unpaired, records[rows, ], column_like(records, "evid"), "records",
    "With that code, an infusion starts with its rate as AMT, and ends in a
     later row with minus that rate. This one has no partner."
  )
  replace(spans, is.na(spans), 0)
}
