# The lag, bioavailability, duration and rate of each dosing compartment.

# As kDoseTerms in src/model/ode/equations.hpp.
usual_dose_terms <- list(lag = 0, bioavailability = 1, duration = 0, rate = 0)

# The terms of each compartment, by its state. NULL if plain events will do.
# `terms` are those of dosing().
find_dosing_compartments <- function(model, terms) {
  events <- model$events
  asking <- Filter(
    function(expr) any(dose_functions %in% all.names(expr)),
    unname(model_expressions(model))
  )
  calls <- calls_to(unlist(lapply(asking, calls_within)), dose_functions)
  is_infused <- events$rate != 0 | events$duration != 0
  if (
    length(calls) + sum(lengths(terms)) == 0 &&
      !any(
        is_infused, events$resets, events$steady > 0,
        events$kind == phantom_kind
      )
  ) {
    return(NULL)
  }
  states <- intersect(model$states, c(
    model$states[events$state[events$is_dose] + 1],
    unlist(lapply(calls, all.vars)), unlist(lapply(terms, names))
  ))
  # The core carries out resets only for a model with a compartment.
  if (length(states) == 0) states <- model$states[1]
  sapply(states, simplify = FALSE, function(state) {
    own <- Filter(Negate(is.null), lapply(terms, `[[`, state))
    replace(usual_dose_terms, names(own), own)
  })
}

# In the form that dosing() keeps them.
stated_dose_terms <- function(model) {
  Map(function(name, usual) {
    Filter(
      function(x) !identical(x, usual), lapply(model$dose_terms, `[[`, name)
    )
  }, names(usual_dose_terms), usual_dose_terms)
}
