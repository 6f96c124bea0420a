#' The log likelihood of a fit, and the number of observations
#'
#' `logLik()` is [log_likelihood()] at one point: the best mode, or the draw
#' with the highest posterior density. So `AIC()` and `BIC()` work, though they
#' assume a maximum of the likelihood. To compare fits, [loo()] is better.
#'
#' @param object A fit, or modes from [find_modes()]. `nobs()` also takes a
#'   problem.
#' @param ... Unused.
#' @return `logLik()` returns an object of class `logLik`. `nobs()` counts each
#'   response in each row that has it.
#' @importFrom stats logLik nobs
#' @export
#' @example inst/examples/flu.R
#' @examples
#' nobs(problem)
#' logLik(find_modes(problem, seed = 1))
logLik.eabf_fit <- function(object, ...) {
  object <- open_object(object, "fit")
  check_no_dots(...)
  best <- which.max(object$notes[, , "log_posterior"])
  log_lik_at(object, t(draw_columns(object)[, best, drop = FALSE]))
}

#' @rdname logLik.eabf_fit
#' @export
logLik.eabf_modes <- function(object, ...) {
  object <- open_object(object, "modes")
  check_no_dots(...)
  log_lik_at(object, coef.eabf_modes(object))
}

log_lik_at <- function(object, pars) {
  problem <- object$problem
  structure(
    log_likelihood(problem, pars, object$control),
    df = length(problem$priors), nobs = observation_count(problem),
    class = "logLik"
  )
}

#' @rdname logLik.eabf_fit
#' @export
nobs.eabf_problem <- function(object, ...) {
  as.integer(observation_count(check_object(object, "problem")))
}

#' @rdname logLik.eabf_fit
#' @export
nobs.eabf_fit <- function(object, ...) {
  nobs.eabf_problem(object$problem)
}

#' @rdname logLik.eabf_fit
#' @export
nobs.eabf_modes <- function(object, ...) {
  nobs.eabf_problem(object$problem)
}
