# Credible intervals from draws.

#' Credible intervals
#'
#' The central quantiles of the draws of each parameter. They are posterior
#' intervals, although R's name for the function speaks of confidence.
#'
#' @param object A fit from [sample_posterior()], or the result of [twalk()].
#' @param parm The names or positions of the parameters. By default, all.
#' @param level The probability of each interval, between 0 and 1.
#' @param ... Unused; anything given here gets a warning.
#' @return A matrix with a row for each parameter, and a column for each end.
#' @importFrom stats confint
#' @export
#' @example inst/examples/flu.R
#' @examples
#' confint(sample_posterior(problem, seed = 1), level = 0.9)
confint.eabf_draws <- function(object, parm, level = 0.95, ...) {
  warn_unused_dots(...)
  draws <- as.matrix(object)
  probabilities <- (1 + c(-1, 1) * check_fraction(level)) / 2
  names <- colnames(draws)
  if (!missing(parm)) names <- if (is.numeric(parm)) names[parm] else parm
  unknown <- setdiff(names, colnames(draws))
  if (length(unknown) > 0) {
    warn_eabf("ignored", "{.val {unknown}} in {.arg parm} {?is not a
                          parameter/are not parameters}, and so {?is/are} NA.")
  }
  ends <- t(apply(draws, 2, stats::quantile, probabilities, names = FALSE))
  ends <- ends[match(names, colnames(draws)), , drop = FALSE]
  dimnames(ends) <- list(names, sprintf("%g %%", 100 * probabilities))
  ends
}
