#' The log posterior density of a problem
#'
#' The log prior plus the log likelihood, with all their constants, for other
#' samplers and optimisers. The value depends on `pars` alone, never on earlier
#' calls. It can jump, by an amount within the budget, where the mesh changes.
#'
#' Far out in a prior, the budget can ask for many digits of a value that is
#' hopeless in any case. So a log likelihood below -1e6 for each observation is
#' computed only to 0.1% of itself.
#'
#' @param problem A problem from [inverse_problem()].
#' @param pars The parameters: a named vector, an unnamed one in the order of
#'   the priors, or a matrix with a row for each set (which is much faster than
#'   a call for each).
#' @param control From [error_control()] or [fixed_control()].
#' @return A number for each set of parameters. It is `-Inf` outside the prior's
#'   support and, with a warning, where the model has no usable solution. A
#'   missed error budget gives a warning too.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' log_posterior(problem, c(beta = 1.7, gamma = 0.5, phi = 0.1))
#' optim(c(2, 0.5, 0.2), function(x) -log_posterior(problem, x))$par
log_posterior <- function(problem, pars, control = error_control()) {
  problem <- open_object(problem, "problem")
  check_control(control)
  pars <- parameter_columns(pars, problem)
  spec <- remembered("posterior", list(problem, control), {
    pointwise_spec(
      problem, control, pars[, in_support(pars, problem), drop = FALSE]
    )
  })
  log_density_at(problem, spec, pars, in_support(pars, problem), "posterior")
}

# For each observation. Under normal noise it is a misfit of 1,400 sd.
hopeless_log_density <- -1e6

# For evaluations outside a fit, which have no best value to be judged against.
pointwise_spec <- function(problem, control, pars) {
  spec <- posterior_spec(problem, control, prior_tuning(problem, control))
  spec$hopeless_below <- hopeless_log_density * observation_count(problem)
  check_moving_drives(
    problem, spec, pars[, seq_len(min(ncol(pars), 1)), drop = FALSE]
  )
  spec
}

# Warns of any failure at the columns of `pars` that are `wanted`.
log_density_at <- function(problem, spec, pars, wanted, what) {
  result <- evaluate_at(spec, pars)
  if (anyNA(result$level) && any(is.na(result$level) & wanted)) {
    first <- which(is.na(result$level) & wanted)[1]
    where <- stats::setNames(pars[, first], names(problem$priors))
    warn_eabf("failed", c(
      "The log {what} is -Inf at {format_values(where)}.",
      x = "{explain_failure(problem, spec, where)}"
    ))
  }
  warn_about_solutions(result, spec)
  result$log_density
}
