# Turns the dates in a model's formulas and constants into times.

# A deSolve function gets its constants as they were given.
with_dates_as_times <- function(model) {
  if (!is_calendar_time(model$t0)) {
    return(model)
  }
  is_date <- function(x) is_calendar_time(x) && length(x) == 1
  used <- unlist(lapply(model_expressions(model), all.vars))
  dates <- intersect(names(Filter(is_date, model$constants)), used)
  model$constants[dates] <- lapply(
    model$constants[dates], dates_as_times, model$t0
  )
  map_expressions(model, function(expr) dates_as_times(expr, model$t0))
}

# With no date, no call to a function of its own, and each delay in one form.
with_plain_formulas <- function(model) {
  with_delays_written_out(with_dates_as_times(with_calls_written_out(model)))
}

# A formula of a likelihood or a prior, in the same way.
with_model_names <- function(formula, model) {
  formula[[3]] <- written_out(
    formula[[3]], model$definitions, code_text(bare_formula(formula))
  )
  formula[[3]] <- with_indices_outside(with_model_delays(formula[[3]], model))
  with_model_dates(formula, model)
}

# A formula of a likelihood or a prior may use the model's dates too.
with_model_dates <- function(formula, model) {
  dates <- Filter(
    function(x) is_calendar_time(x) && length(x) == 1, model$constants
  )
  if (is_calendar_time(model$t0)) {
    formula[[3]] <- dates_as_times(replace_names(formula[[3]], dates), model$t0)
  }
  formula
}
