# Remarks on a model's own inputs: what it leaves out, or reads by a guess.

remark_on_model <- function(model) {
  warn_hidden_jumps(model$hidden_jumps)
  remark_on_held_rhythm(model)
  remark_on_event_columns(model)
  remark_on_dose_terms(model)
  remark_on_interpolation(model)
  remark_on_delays(model)
  if (!model_property(model, "calls_r")) remark_on_unused_forcings(model)
}

remark_on_unused_forcings <- function(model) {
  exprs <- model_expressions(model)
  called <- unknown_functions(exprs, own = names(model$forcings))
  used <- c(unlist(lapply(exprs, all.vars)), called)
  for (name in setdiff(names(model$forcings), used)) {
    warn_eabf("ignored", c(
      "The forcing {.code {name}} is in no equation, so it has no effect.",
      suggestion(name, names(model$input_registers))
    ))
  }
}

# A hazard or an index by occasion may yet read the column. So until the model
# `is_whole`, only what looks like a slip is named.
remark_on_interpolation <- function(model, is_whole = FALSE) {
  known <- if (!model_property(model, "calls_r")) {
    # An index is an input only once the priors have made its vector one.
    picks <- calls_to(calls_among(model_expressions(model)), "[")
    c(input_names(model), unlist(lapply(picks, function(x) all.vars(x[-2]))))
  }
  for (name in setdiff(names(model$interpolate), known)) {
    is_slip <- model_property(model, "calls_r") ||
      !is.null(suggestion(name, known))
    if (is_slip == is_whole) next
    warn_eabf("ignored", c(
      "{.arg interpolate} names {.code {name}}, which is not a covariate in a
       formula, so it has no effect.",
      suggestion(name, known)
    ))
  }
}

remark_on_dose_terms <- function(model) {
  events <- model$events
  for (state in names(model$dose_terms)) {
    own <- events$is_dose & events$state == match(state, model$states) - 1
    stated <- !mapply(identical, model$dose_terms[[state]], usual_dose_terms)
    is_used <- c(
      any(own), any(own), any(events$duration[own] == modelled),
      any(events$rate[own] == modelled)
    )
    for (term in names(usual_dose_terms)[stated & !is_used]) {
      code <- if (term == "rate") modelled_rate_code else modelled_duration_code
      warn_eabf("ignored", c(
        "The {.arg {term}} of {.code {state}} has no effect, as no dose
         {if (any(own)) paste('there has RATE =', code) else 'goes there'}.",
        i = "Check {.field CMT}, {.field RATE} and {.arg compartments}."
      ))
    }
  }
  remark_on_set_amounts(model)
  if (is.null(events) && length(model$dose_terms) > 0) {
    warn_eabf("ignored", "The formulas ask for the latest dose, but the model
                          has no doses in {.arg events}.")
  }
}

remark_on_set_amounts <- function(model) {
  events <- model$events
  terms <- stated_dose_terms(model)[c("lag", "bioavailability")]
  is_set <- events$kind %in% c(replace_kind, multiply_kind)
  states <- intersect(
    model$states[events$state[is_set] + 1], unlist(lapply(terms, names))
  )
  if (length(states) > 0) {
    inform_eabf("set", "A record that replaces or multiplies {.code {states}}
      has no lag and no bioavailability. In rxode2 it has those of a dose.")
  }
}
