# Remarks on columns that other programs would read as doses.

# Columns that other programs' dosing tables have, and what they mean there.
dosing_columns <- c(
  rate = "infusions", dur = "infusions", duration = "infusions",
  tinf = "infusions", ii = "repeated doses", addl = "repeated doses",
  ss = "steady-state doses", lag = "lag times", tlag = "lag times",
  alag = "lag times", f = "bioavailability",
  bioavailability = "bioavailability", amt = "dosing records",
  dose = "dosing records", evid = "dosing records",
  cmt = "dosing records"
)

dosing_cures <- c(
  "infusions" = "Give infusions in `events`, with a numeric `rate` or
                 `duration`.",
  "repeated doses" = "Give repeats in `events`, with a numeric `ii` and
                      `addl`.",
  "steady-state doses" = "Give those in `events`, with a numeric `ii` and
                          `ss`.",
  "lag times" = "Give a lag in dosing(), as in `lag = list(gut = ~tlag)`.",
  "bioavailability" = "Give it in dosing(), as in
                       `bioavailability = list(gut = ~F)`.",
  "dosing records" = "Give the table to the model, as `events = dosing(table)`."
)

# The dosing columns of a table that hold anything but zeros and blanks.
dosing_in <- function(table, ignored = character()) {
  known <- lower_case(names(table)) %in% names(dosing_columns)
  Filter(function(column) {
    values <- table[[column]]
    neutral <- if (lower_case(column) %in% c("f", "bioavailability")) 1 else 0
    any(!is_blank(values) & !values %in% c(neutral, ".", "FALSE"))
  }, names(table)[known & !names(table) %in% ignored])
}

# In cli's form. The caller has `columns` and `name`.
dosing_message <- function(columns) {
  meanings <- unique(dosing_columns[lower_case(columns)])
  c(
    paste0(
      "{cli::qty(columns)}Column{?s} {.field {columns}} of {.arg {name}} ",
      "{cli::qty(columns)}{?is/are} not supported, and {?has/have} no effect: ",
      "eabf does not read ", paste(meanings, collapse = " or "),
      " from there."
    ),
    stats::setNames(dosing_cures[meanings], rep("i", length(meanings)))
  )
}

remark_on_event_columns <- function(model, name = "events") {
  extra <- model$events$extra
  columns <- dosing_in(extra, c(
    model$events$shapes,
    if (has_records(model)) unlist(lapply(model_expressions(model), all.vars))
  ))
  # Beside `var` and `value`, these only repeat them, as a `dose` does.
  repeats <- vapply(columns, function(column) {
    switch(lower_case(column),
      amt = isTRUE(all(extra[[column]] == model$events$add)),
      cmt = isTRUE(all(extra[[column]] == model$events$state + 1)),
      evid = all(extra[[column]] %in% 1),
      FALSE
    )
  }, TRUE)
  columns <- columns[!repeats & lower_case(columns) != "dose"]
  if (length(columns) > 0) warn_eabf("unsupported", dosing_message(columns))
}
