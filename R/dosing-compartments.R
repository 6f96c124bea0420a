# The compartment that each dose enters.

compartment_column <- function(records, compartments, used = character()) {
  route <- setdiff(column_like(records, route_keys), used)
  is_dose <- record_kinds(records, "records") %in% amount_kinds
  routes <- column_keys(records[is_dose, route])
  fits <- routes %in% c(compartments, 0:length(compartments), NA)
  column_like(records, "cmt") %||% if (length(route) == 1 && all(fits)) route
}

# The name of each dose's compartment; the first for any other record. `used`
# are the names in the model's formulas.
record_compartments <- function(records, compartments, states = NULL,
                                used = character()) {
  column <- compartment_column(records, compartments, used)
  is_dose <- record_kinds(records, "records") %in% amount_kinds
  given <- if (is.null(column)) NA else records[[column]]
  given <- rep_len(
    replace(column_keys(given), is_blank(given), 0), nrow(records)
  )
  check_rows(
    startsWith(given, "-"), records, column, "records",
    "Turning a compartment off is not supported.", "unsupported"
  )
  given[!is_dose | given %in% c("0", "(default)")] <- "1"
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

# `used` are the names in the model's formulas.
remark_on_routes <- function(given, compartments, used) {
  records <- given$records
  remark_on_other_names(records, used)
  column <- setdiff(column_like(records, route_keys), used)
  is_dose <- record_kinds(records, "records") %in% amount_kinds
  routes <- column_keys(records[is_dose, column])
  if (length(column) == 0 || all(routes %in% c("0", "1", NA))) {
    return()
  }
  placing <- compartment_column(records, compartments, used)
  if (identical(placing, column)) {
    if (is.null(given$compartments)) {
      inform_eabf("route", c(
        "{.field {column}} is taken as the number of each dose's compartment:
         {toString(paste(seq_along(compartments), '=', compartments), 200)}.",
        i = "To say where each route leads, give {.arg compartments}."
      ))
    }
  } else if (is.null(placing) ||
    changes_within(routes, column_keys(records[is_dose, placing]))) {
    warn_eabf("ignored", c(
      "{.field {column}} has no effect, so doses by different routes are given
       alike.",
      i = "Without {.field CMT}, give the state of each route in
           {.arg compartments}. Or use {.field {column}} in a formula, as in
           {.code bioavailability = list(A = ~ ifelse({column} == 1, F1, 1))}."
    ))
  }
}
