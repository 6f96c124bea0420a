# log_likelihood(), at parameters that the user gives.

#' The log likelihood of a problem
#'
#' The log likelihood alone, with all its constants. The priors play no part, so
#' `pars` may lie outside their support.
#'
#' The error budget is an average over the data that the model could generate.
#' Where the model is far from the data in hand, an error within it can still
#' move their log likelihood a long way. So this function also refines until the
#' estimated error of its result is under four times `eabf` (0.2 by default) or
#' under 1e-9 of the result. At such parameters it is slower and more exact than
#' [log_posterior()]. As there, a value below -1e6 for each observation is
#' computed only to 0.1% of itself.
#'
#' @inheritParams log_posterior
#' @return A number for each set of parameters. It is `-Inf`, with a warning,
#'   where the model has no usable solution. A missed error budget gives a
#'   warning too.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' log_likelihood(problem, c(beta = 1.7, gamma = 0.5, phi = 0.1))
log_likelihood <- function(problem, pars, control = error_control()) {
  problem <- open_problem(problem)
  check_control(control)
  pars <- parameter_columns(pars, problem)
  spec <- remembered("likelihood", list(problem, control), {
    spec <- without_priors(pointwise_spec(problem, control, pars))
    spec$widest_gap <- gap_per_eabf * allowed_eabf(control)
    spec
  })
  evaluate_aloud(problem, spec, pars, TRUE, "likelihood")$log_density
}

# Near a good fit, an error that just meets the budget moves the log likelihood
# by about 2.5 times the EABF.
gap_per_eabf <- 4
