# solve_model(), from its arguments to a table of values and errors.

#' Solve a model with an estimate of its error
#'
#' @param model A model from [ode_model()], [pde_model()], [burgers_model()] or
#'   [custom_model()].
#' @param pars A named vector of parameters. Others than the model's are
#'   ignored, so `coef(fit)` will do.
#' @param at The times to solve at, in any order, or a data frame with a column
#'   of times and any others that the model needs (places, covariates,
#'   groups). With no place, a PDE gives just its totals and its lumped
#'   states.
#' @param tolerance The largest absolute error allowed in any output. With
#'   neither this nor `resolution`, the error is held to a share of each
#'   output's largest value: 1e-8 for an ODE, 1e-4 otherwise. Where formulas
#'   have a pulse or a wave in time, or a linear part that drives other states,
#'   errors can cancel in the explicit solver's estimate, so that estimate is
#'   multiplied by 8.
#' @param resolution Solve at this [resolution][error_control] instead.
#'   Richardson's estimate is then twice the difference from the bisected mesh.
#' @param cores The threads that may share the factorisation of a large mesh in
#'   two dimensions. No number in the result depends on it.
#' @inheritParams error_control
#' @inheritParams inverse_problem
#' @return A data frame with the columns of `at`, each output, and each output's
#'   estimated error as `<output>_error`. Its attribute `resolution` names the
#'   resolution used. A tolerance that cannot be met gives a warning, and a
#'   solution that is not finite an error.
#' @export
#' @examples
#' logistic <- ode_model(d(X) ~ r * X * (1 - X / K), init = list(X = 100))
#' solve_model(logistic, c(r = 1, K = 1000), at = 0:5, tolerance = 1e-6)
#' solve_model(logistic, c(r = 1, K = 1000), at = 0:5, resolution = 0.5)
solve_model <- function(model, pars, at, tolerance = NULL, resolution = NULL,
                        estimator = "richardson", time = "time", group = NULL,
                        cores = getOption("mc.cores", 1)) {
  model <- open_model(model)
  pars <- read_pars(pars, model)
  is_table <- !missing(at) && is.data.frame(at) && has_records(model)
  if (is_table && missing(time)) time <- record_time_column(at)
  if (is_table && missing(group)) group <- record_group_column(model, at)
  time <- column_name(time)
  at <- read_places(at, time)
  prepare <- function() {
    control <- solve_control(model, tolerance, resolution, estimator)
    if (is_table) at <- drop_empty_rows(read_like_records(at, model, "at"))
    plan_solve(model, pars, at, control, time, group)
  }
  # The Cockburn ratios, and the outputs of a model in R, depend on the values.
  plan <- if (model_property(model, "calls_r") ||
    identical(estimator, "cockburn")) {
    prepare()
  } else {
    key <- list(
      model, names(pars), pars[names(pars) %in% names(at)], at, tolerance,
      resolution, estimator, time, group
    )
    remembered("solve", key, prepare())
  }
  remark_on_mesh(model, resolution)
  plan$spec$model$threads <- check_cores(cores)
  solved <- best_solution(plan, pars, is.null(tolerance))
  check_solved(solved, plan$model, plan$spec, pars)
  check_unknowns_found(plan, solved)
  if (solved$distance > plan$spec$control$budget) {
    warn_eabf("tolerance", c(
      "The tolerance was not met at the finest resolution: the estimated error
       is up to {signif(max(unlist(solved$error)), 2)}.",
      i = "Allow a larger {.arg tolerance}, or look for a jump or a
           singularity."
    ))
  }
  check_observed_order(model, plan$bound, plan$spec, pars, solved$level)
  solution_table(plan, solved)
}

# The root of a linear constraint is a quotient, which the core does not watch.
check_unknowns_found <- function(plan, solved) {
  for (k in plan$unknowns) {
    if (all(is.finite(solved$value[[k]]))) next
    abort_eabf("solver", "The constraints do not settle
      {.code {plan$bound$outputs[k]}} in row
      {which(!is.finite(solved$value[[k]]))[1]} of {.arg at}: they have no root
      there, or any value is one.")
  }
}

# A closed form whose rounding misses the tolerance is better than the failure
# of the steps that then take over.
best_solution <- function(plan, pars, is_relative) {
  spec <- plan$spec
  solved <- solve_columns(spec, pars, is_relative, plan$rows)
  if (solved$status == "solved" || !is_exact_level(spec$model$ladder, 0)) {
    return(solved)
  }
  spec$control$last <- 0
  exact <- solve_columns(spec, pars, is_relative, plan$rows)
  if (exact$status == "solved") exact else solved
}

plan_solve <- function(model, pars, at, control, time, group) {
  if (!is.null(group)) group <- column_name(group)
  shapes <- parameter_shapes(setdiff(names(pars), names(model$input_registers)))
  shapes <- shapes[
    names(shapes) %in% unlist(lapply(model_expressions(model), all.vars))
  ]
  model <- with_parameters(
    model, utils::modifyList(as.list(model$shapes), shapes), model$functions
  )
  model <- with_changing_covariates(model, at, time, group, names(pars), "at")
  design <- new_design(
    model, with_record_columns(at, model, model$mentions, group), time, group,
    names(pars), "at",
    typical = pars
  )
  available <- model_outputs(model, design, pars)
  totals <- totals_alone(model, available, at)
  remark_on_totals(totals, model, at, "at")
  bound <- bind_model(
    model, design, available, totals %||% shown_outputs(available)
  )
  remark_on_design(model, bound, at)
  ratios <- calibrate(
    model, bound, control, "solve",
    cbind(pars, pars * (0.9 + 0.2 * unit_spread(length(pars), 8)))
  )
  spec <- solver_spec(model, bound, control, "solve", list(ratios = ratios))
  list(
    model = model, bound = bound, spec = spec, at = at,
    labels = level_labels(model, spec$model$ladder),
    names = solution_names(at, bound$outputs), rows = order(design$sorted),
    unknowns = which(
      bound$outputs %in% element_names(model$unknowns, model$output_shapes)
    )
  )
}

read_places <- function(at, time, name = "at") {
  if (!missing(at) && (is.data.frame(at) || is.matrix(at))) {
    return(as_plain_table(at, name))
  }
  if (!missing(at) && inherits(at, "POSIXlt")) at <- as.POSIXct(at)
  check_that(
    at, function(x) length(x) > 0 && is.atomic(x) && is.null(dim(x)),
    "a vector of times or a data frame, with at least one row", name
  )
  warn_series_as_times(at, name)
  table <- list(unname(at))
  attributes(table) <- list(
    names = time, class = "data.frame", row.names = seq_along(at)
  )
  table
}

warn_series_as_times <- function(at, name) {
  if (stats::is.ts(at) && !isTRUE(all.equal(c(at), c(stats::time(at))))) {
    warn_eabf("position", c(
      "The values of the time series {.arg {name}} are taken as the times.",
      i = "For its own times, give {.code time(x)}."
    ))
  }
}

# The controller's budget is here an error, not an EABF.
solve_control <- function(model, tolerance, resolution, estimator) {
  if (!is.null(tolerance) && !is.null(resolution)) {
    abort_eabf(
      "argument", "Give {.arg tolerance} or {.arg resolution}, not both."
    )
  }
  if (is.null(resolution)) {
    usual <- model_property(model, "solve_tolerance")
    control <- new_control(
      eabf = check_positive(tolerance %||% usual, "tolerance")
    )
  } else {
    control <- fixed_control(resolution)
  }
  control$estimator <- check_choice(estimator, estimators)
  control
}

solution_names <- function(at, outputs) {
  names <- c(names(at), outputs, sprintf("%s_error", outputs))
  if (anyDuplicated(names)) {
    abort_eabf("data", c(
      "The result would have two columns named
       {.field {names[anyDuplicated(names)]}}.",
      i = "Rename or remove that column of {.arg at}, or rename the output."
    ))
  }
  names
}

solution_table <- function(plan, solved) {
  table <- c(plan$at, solved$value, solved$error)
  attributes(table) <- list(
    names = plan$names, class = "data.frame", row.names = seq_along(plan$rows),
    resolution = plan$labels[solved$level + 1]
  )
  table
}
