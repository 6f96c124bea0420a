# Remarks on a model's own inputs: what it leaves out, or reads by a guess.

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

remark_on_model <- function(model) {
  warn_hidden_jumps(model$hidden_jumps)
  remark_on_held_rhythm(model)
  remark_on_event_columns(model)
  remark_on_dose_terms(model)
  remark_on_interpolation(model)
  if (!calls_r(model)) {
    return(remark_on_unused_forcings(model))
  }
  delays <- inspect_function(model)$delays
  if (length(delays) > 0) warn_eabf("unsupported", delay_message(delays[1]))
}

remark_on_unused_forcings <- function(model) {
  exprs <- model_expressions(model)
  used <- c(unlist(lapply(exprs, all.vars)), unknown_functions(exprs))
  for (name in setdiff(names(model$forcings), used)) {
    warn_eabf("ignored", c(
      "The forcing {.code {name}} is in no equation, so it has no effect.",
      suggestion(name, names(model$input_registers))
    ))
  }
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

remark_on_interpolation <- function(model) {
  known <- if (!calls_r(model)) {
    # An index is an input only once the priors have made its vector one.
    picks <- calls_to(calls_among(model_expressions(model)), "[")
    c(input_names(model), unlist(lapply(picks, function(x) all.vars(x[-2]))))
  }
  for (name in setdiff(names(model$interpolate), known)) {
    warn_eabf("ignored", c(
      "{.arg interpolate} names {.code {name}}, which is not a covariate in a
       formula, so it has no effect.",
      suggestion(name, known)
    ))
  }
}

delay_functions <- c("lagvalue", "lagderiv")

delay_message <- function(code) {
  c(
    paste0(
      "`", as_cli_text(code), "` is a delay, and delay equations are not ",
      "supported."
    ),
    i = "A chain of compartments can stand for a delay."
  )
}

warn_hidden_jumps <- function(jumps) {
  if (length(jumps) == 0) {
    return()
  }
  warn_eabf("switch", c(
    "{.code {jumps[1]}} has a switch that the solver cannot be sure to locate,
     so its error estimate may be too small.",
    i = "Write the model as formulas, where every switch is located. Otherwise
         smooth it, as with {.fn plogis}, or give it as {.arg events} or a step
         {.fn forcing}.",
    i = "Check any fit with {.fn audit_posterior}."
  ))
}
