# Turns the dates in a model's formulas and constants into times.

# A deSolve function gets its constants as they were given.
with_dates_as_times <- function(model) {
  if (!is_calendar_time(model$t0)) {
    return(model)
  }
  convert <- function(items) lapply(items, dates_as_times, model$t0)
  is_date <- function(x) is_calendar_time(x) && length(x) == 1
  used <- unlist(lapply(model_expressions(model), all.vars))
  dates <- intersect(names(Filter(is_date, model$constants)), used)
  model$constants[dates] <- convert(model$constants[dates])
  parts <- c("derivatives", "intermediates", "init", "quantities")
  for (part in intersect(parts, names(model))) {
    model[part] <- list(convert(model[[part]]))
  }
  for (i in seq_along(model$triggers)) {
    trigger <- model$triggers[[i]]
    trigger$condition <- dates_as_times(trigger$condition, model$t0)
    trigger$values <- convert(trigger$values)
    model$triggers[[i]] <- trigger
  }
  model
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
