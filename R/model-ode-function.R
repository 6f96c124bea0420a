# ODE models whose right-hand side is a function written for deSolve.

read_ode_function <- function(fn, init) {
  arguments <- names(formals(fn))
  if (length(arguments) < 3 && !"..." %in% arguments) {
    abort_eabf("model", "The model's function must take {.code (t, y, parms)}.")
  }
  named <- !is.null(names(init))
  if (!named) names(init) <- paste0("y", seq_along(init))
  list(
    fn = fn, states = names(init), init = read_init(init, names(init)),
    mentions = mentioned_names(fn),
    wants_list = length(arguments) >= 3 && any(grepl(
      paste0(arguments[3], "$"), deparse(body(fn)),
      fixed = TRUE
    ))
  )
}

# The first comparison with the time in a function, as text.
function_switches <- function(fn) {
  time <- as.symbol(names(formals(fn))[1])
  calls <- list(body(fn))
  while (length(calls <- Filter(is.call, calls)) > 0) {
    for (call in calls) {
      if (rlang::is_call(call, c("<", "<=", ">", ">=")) &&
        as.character(time) %in% all.vars(call)) {
        return(code_text(call))
      }
    }
    calls <- unlist(lapply(calls, as.list), recursive = FALSE)
  }
  character()
}

#' @export
model_inputs.eabf_ode_function <- function(model, design) {
  taken <- c(model_names(model), design$time_column, names(formals(model$fn)))
  columns <- intersect(setdiff(names(design$table), taken), model$mentions)
  is_covariate <- vapply(design$table[columns], function(values) {
    is.numeric(values) && isFALSE(any(varies_within_group(values, design)))
  }, TRUE)
  unique(c(
    design$parameters, columns[is_covariate], names(model$input_registers)
  ))
}

# function(t, y, inputs), which returns the user's list after checking it.
checked_derivatives <- function(model, design) {
  fn <- model$fn
  states <- model$states
  labels <- c(design$inputs, names(model$forcings))
  constants <- model$constants
  as_list <- model$wants_list || !all(vapply(constants, is_literal, TRUE))
  if (!as_list) constants <- vapply(constants, as.double, 1)
  function(t, y, inputs) {
    names(y) <- states
    names(inputs) <- labels
    parms <- c(if (as_list) as.list(inputs) else inputs, constants)
    result <- call_user(
      fn(t, y, parms), "The model's function", c(t = t, inputs)
    )
    slopes <- if (is.list(result) && length(result) > 0) result[[1]]
    if (length(slopes) != length(states) || !is.numeric(slopes)) {
      abort_eabf("user_function", c(
        "The model's function must return a list that starts with
         {length(states)} derivative{?s}.",
        x = "It returned {describe_value(result)}{if (!is.null(slopes))
             paste(', starting with', describe_value(slopes))}."
      ))
    }
    result
  }
}

named_extras <- function(result) {
  extras <- unlist(result[-1])
  if (is.numeric(extras)) extras[rlang::names2(extras) != ""] else numeric()
}

#' @export
model_outputs.eabf_ode_function <- function(model, design, pars) {
  inputs <- stats::setNames(design$covariates[, 1], design$inputs)
  inputs[names(pars)] <- pars
  known <- c(as.list(inputs), model$constants)
  init <- vapply(model$init, evaluate_known, 1, known)
  forcings <- vapply(model$forcings, function(forcing) forcing$value[1], 1)
  call <- checked_derivatives(model, design)
  extras <- named_extras(call(start_time(model$t0), init, c(inputs, forcings)))
  union(model$states, names(extras))
}

#' @export
model_runtime.eabf_ode_function <- function(model, bound, purpose) {
  call <- checked_derivatives(model, bound$design)
  extras <- setdiff(bound$available, model$states)
  list(callback = function(t, y, inputs, observe) {
    result <- call(t, y, inputs)
    as.double(if (observe) named_extras(result)[extras] else result[[1]])
  })
}
