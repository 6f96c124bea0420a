# Calls a deSolve function as the core will, and checks what it returns.

# function(t, y, inputs, system), which returns the user's list after checking
# it. See src/r_callback_system.h for the last two.
checked_derivatives <- function(model, design, as_list) {
  fn <- model$fn
  under_way <- if (isTRUE(design$inspection$has_delays)) new.env()
  if (!is.null(under_way)) fn <- with_lags(fn, lag_functions(model, under_way))
  states <- model$states
  labels <- c(design$inputs, names(model$forcings))
  constants <- model$constants
  if (!as_list) constants <- vapply(constants, as.double, 1)
  before <- names(model$steady_start$before)
  function(t, y, inputs, system = NULL) {
    names(y) <- states
    resting <- inputs[seq_along(inputs) > length(labels)]
    inputs <- inputs[seq_along(labels)]
    names(inputs) <- labels
    parms <- c(if (as_list) as.list(inputs) else inputs, constants)
    if (length(resting) > 0) {
      parms[before] <- resting[seq_along(before)]
      if (model$steady_start$hold_time) t <- resting[length(resting)]
    }
    if (!is.null(under_way)) {
      list2env(list(system = system, y = y, parms = parms), under_way)
    }
    result <- call_user(
      fn(t, y, parms), "The model's function", c(t = t, inputs)
    )
    dydt <- if (is.list(result) && length(result) > 0) result[[1]]
    if (length(dydt) != length(states) || !is.numeric(dydt)) {
      abort_eabf("user_function", c(
        "The model's function must return a list that starts with
         {length(states)} derivative{?s}.",
        x = "It returned {describe_value(result)}{if (!is.null(dydt))
             paste(', starting with', describe_value(dydt))}."
      ))
    }
    result
  }
}

# The function's arguments at t0 in one group. Its code suggests whether it
# wants its parameters `as_list`, and a trial has the last word.
starting_point <- function(model, design, group, pars) {
  inputs <- stats::setNames(design$covariates[, group], design$inputs)
  is_measured <- design$input_parameter >= 0 & inputs < 0
  own <- design$input_parameter >= 0 & !is_measured
  inputs[is_measured] <- design$measured[is_measured, group]
  inputs[own] <- pars[
    design$parameters[1 + design$input_parameter[own] + inputs[own]]
  ]
  known <- c(as.list(inputs), model$constants)
  start <- list(
    state = vapply(model$init, evaluate_known, 1, known),
    inputs = c(inputs, vapply(model$forcings, function(x) x$value[1], 1))
  )
  works <- function(as_list) {
    call <- checked_derivatives(model, design, as_list)
    !is.null(unless_refused(suppressWarnings(
      call(start_time(model$t0), start$state, start$inputs)
    )))
  }
  likely <- design$inspection$needs_list
  start$as_list <- !all(vapply(model$constants, is_literal, TRUE)) ||
    xor(likely, !works(likely) && works(!likely))
  start
}

# The columns of a table that a function names, if nothing else has those names.
named_columns <- function(model, design, names) {
  taken <- c(model_names(model), design$time_column, names(formals(model$fn)))
  intersect(setdiff(names(design$table), taken), names)
}
