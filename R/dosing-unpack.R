# Writes out the doses that RxODE packs into the digits of EVID.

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

remark_on_packed_compartments <- function(records, rows, codes, compartments) {
  column <- column_like(records, "cmt")
  given <- column_keys(records[rows, column])
  is_other <- !given %in% c("0", "(default)", NA) & given != codes$compartment &
    (grepl("^[0-9]+$", given) | !is.null(compartments)) &
    !(given == compartments[codes$compartment] %||% FALSE) %in% TRUE
  for (k in utils::head(which(is_other), 1)) {
    warn_eabf("ignored", c(
      "The {.field EVID} in row {rownames(records)[rows[k]]} of {.arg records}
       names compartment {codes$compartment[k]}, so its {.field {column}} of
       {given[k]} is not used.",
      i = "To go by {.field {column}}, give the dose {.code EVID = 1}."
    ))
  }
}
