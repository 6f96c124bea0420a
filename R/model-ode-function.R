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
    mentions = mentioned_names(fn)
  )
}

# The columns of a table that a function names, if nothing else has those names.
named_columns <- function(model, design, names) {
  taken <- c(model_names(model), design$time_column, names(formals(model$fn)))
  intersect(setdiff(names(design$table), taken), names)
}

#' @export
model_inputs.eabf_ode_function <- function(model, design) {
  columns <- named_columns(
    model, design, c(model$mentions, design$inspection$reads)
  )
  is_covariate <- vapply(design$table[columns], function(values) {
    is.numeric(values) && isFALSE(any(varies_within_group(values, design)))
  }, TRUE)
  is_steady <- vapply(design$indices, function(index) {
    offsets <- index_offsets(index, design$table, design$name)
    !any(varies_within_group(offsets, design))
  }, TRUE)
  unread <- setdiff(names(is_steady)[!is_steady], model$mentions)
  unique(c(
    setdiff(parameter_names(design), unread), columns[is_covariate],
    names(model$input_registers)
  ))
}

# function(t, y, inputs), which returns the user's list after checking it. See
# src/r_callback_system.h for `inputs`.
checked_derivatives <- function(model, design, as_list) {
  fn <- model$fn
  states <- model$states
  labels <- c(design$inputs, names(model$forcings))
  constants <- model$constants
  if (!as_list) constants <- vapply(constants, as.double, 1)
  before <- names(model$steady_start$before)
  function(t, y, inputs) {
    names(y) <- states
    resting <- inputs[seq_along(inputs) > length(labels)]
    inputs <- inputs[seq_along(labels)]
    names(inputs) <- labels
    parms <- c(if (as_list) as.list(inputs) else inputs, constants)
    if (length(resting) > 0) {
      parms[before] <- resting[seq_along(before)]
      if (model$steady_start$hold_time) t <- resting[length(resting)]
    }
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

# The function's arguments at t0 in one group. Its code suggests whether it
# wants its parameters `as_list`, and a trial has the last word.
starting_point <- function(model, design, group, pars) {
  inputs <- stats::setNames(design$covariates[, group], design$inputs)
  own <- design$input_parameter >= 0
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

named_extras <- function(result) {
  extras <- unlist(result[-1])
  if (is.numeric(extras)) extras[rlang::names2(extras) != ""] else numeric()
}

#' @export
model_outputs.eabf_ode_function <- function(model, design, pars) {
  delays <- design$inspection$delays
  if (length(delays) > 0) abort_eabf("unsupported", delay_message(delays[1]))
  start <- starting_point(model, design, 1, pars)
  call <- checked_derivatives(model, design, start$as_list)
  result <- call(start_time(model$t0), start$state, start$inputs)
  check_derivative_order(names(result[[1]]), model$states)
  union(model$states, names(named_extras(result)))
}

check_derivative_order <- function(labels, states) {
  order <- match(sub("^d[_.]?(.*?)([_.]?dt)?([.].*)?$", "\\1", labels), states)
  if (length(labels) > 0 && all(startsWith(labels, "d")) &&
    setequal(order, seq_along(states)) && is.unsorted(order)) {
    warn_eabf("position", c(
      "The model's function returns {.code {labels}}, but derivatives are taken
       by position, in the order of {.arg init}: {.code {states}}.",
      i = "Put both in the same order."
    ))
  }
}

#' @export
model_core.eabf_ode_function <- function(model, design, available, outputs) {
  core <- NextMethod()
  core$as_list <- starting_point(model, design, 1, design$typical)$as_list
  knots <- design$inspection$knots
  knots <- snap_times(
    knots[is.finite(knots)], c(schedule_times(model), design$time), model$t0
  )
  core$schedules <- lapply(core$schedules, c, list(breaks = knots))
  step <- first_step(core, list(), "sample")
  scanned <- scan_function(model, design, core, design$typical, step)
  core$schedules <- Map(function(schedule, breaks) {
    replace(schedule, "breaks", list(c(knots, breaks)))
  }, core$schedules, scanned$breaks)
  core$followed <- scanned$complete
  core
}

#' @export
model_runtime.eabf_ode_function <- function(model, bound, purpose) {
  call <- checked_derivatives(model, bound$design, bound$core$as_list)
  extras <- setdiff(bound$available, model$states)
  list(callback = function(t, y, inputs, observe) {
    result <- call(t, y, inputs)
    as.double(if (observe) named_extras(result)[extras] else result[[1]])
  })
}
