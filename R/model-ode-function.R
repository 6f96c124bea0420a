# ODE models whose right-hand side is a function written for deSolve.

ode_function_properties <- list(
  title = "An ODE model",
  defining_fields = c(
    "init", "constants", "t0", "solver", "fn", "triggers", "steady_start",
    "dose_terms", "functions", "shapes", "history"
  ),
  changeable = c("events", "forcings", "constants"),
  is_symbolic = FALSE,
  recompiles = TRUE,
  calls_r = TRUE,
  is_cheap = FALSE,
  prints_in_part = TRUE,
  is_path = TRUE,
  is_field = FALSE,
  is_by_row = FALSE,
  separates_groups = TRUE,
  traces_parameters = FALSE,
  has_changing_covariates = FALSE,
  has_delays = FALSE,
  has_adjoint = FALSE,
  can_batch = FALSE,
  locates_failures = TRUE,
  estimators = c("richardson", "embedded"),
  solve_tolerance = 1e-8,
  prediction_eabf = 1e-6,
  cross_check = "an unrelated solver",
  has_second_method = TRUE,
  cross_check_draws = 3
)

#' @export
model_properties.eabf_ode_function <- function(model) {
  ode_function_properties
}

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

# Its helpers may be defined after the model is.
#' @export
inspect_model.eabf_ode_function <- function(model) {
  inspect_function(model)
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
    !any(varies_within_group(offsets, design), na.rm = TRUE)
  }, TRUE)
  unread <- setdiff(names(is_steady)[!is_steady], model$mentions)
  unique(c(
    setdiff(parameter_names(design), unread), columns[is_covariate],
    names(model$input_registers)
  ))
}

named_extras <- function(result) {
  extras <- unlist(result[-1])
  if (is.numeric(extras)) extras[rlang::names2(extras) != ""] else numeric()
}

#' @export
model_outputs.eabf_ode_function <- function(model, design, pars) {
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
  core$has_delays <- if (isTRUE(design$inspection$has_delays)) TRUE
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
  list(callback = function(t, y, inputs, observe, system) {
    result <- call(t, y, inputs, system)
    as.double(if (observe) named_extras(result)[extras] else result[[1]])
  })
}

# The mesh was cut for the function at typical parameters, and a pulse may move
# with them.
#' @export
check_moving_forcing.eabf_ode_function <- function(model, bound, spec, points) {
  if (!bound$core$followed || length(model$hidden_jumps) > 0) {
    return(FALSE)
  }
  step <- max(level_step(spec$model$ladder, spec$control$first))
  for (point in asplit(points, 2)) {
    point <- stats::setNames(c(point), bound$design$parameters)
    scanned <- scan_function(model, bound$design, bound$core, point, step, 4)
    if (!scanned$complete || length(unlist(scanned$breaks)) > 0) {
      return(warn_unseen_forcing(point))
    }
  }
  FALSE
}
