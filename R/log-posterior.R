#' The log posterior density of a problem
#'
#' The log prior plus the log likelihood, with all their constants, for other
#' samplers and optimisers. The value depends on `pars` alone, never on earlier
#' calls. It can jump, by an amount within the budget, where the mesh changes.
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
    spec <- posterior_spec(problem, control, prior_tuning(problem, control))
    first <- utils::head(which(in_support(pars, problem)), 1)
    check_moving_drives(problem, spec, pars[, first, drop = FALSE])
    spec
  })
  log_density_at(problem, spec, pars, in_support(pars, problem), "posterior")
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
