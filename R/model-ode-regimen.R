# Gives an ODE model its events, or another regimen in place of its own.

# `terms` are the lags and the like, unless the table is from dosing().
with_table <- function(model, table, order_given = model$states, terms = NULL) {
  model$events <- model$dose_terms <- NULL
  model$events <- read_events(
    by_element(table, model$state_shapes), model, order_given,
    schedule_times(model)
  )
  if (inherits(table, "eabf_dosing")) terms <- table$terms
  model$dose_terms <- find_dosing_compartments(model, terms)
  model
}

# The model with other `events`. What they do not state stays as it was.
with_regimen <- function(model, events) {
  events <- split_events(events, state_names(model))
  model$triggers <- events$triggers %||% model$triggers
  table <- events$table
  terms <- stated_dose_terms(model)
  if (inherits(table, "eabf_dosing")) {
    table$compartments <- table$compartments %||% model$events$compartments
    table$terms <- Map(function(kept, name) {
      utils::modifyList(kept, as.list(table$terms[[name]]))
    }, terms, names(terms))
    table <- on_fitted_clock(table, model$events$reading$origins)
  }
  if (is.null(table)) {
    model$dose_terms <- find_dosing_compartments(model, terms)
  } else {
    model <- with_table(model, table, terms = terms)
    remark_on_event_columns(model)
  }
  model
}
