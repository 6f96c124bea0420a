#' Leave-one-out cross-validation of a fit
#'
#' Pareto-smoothed importance sampling, by [loo::loo()]. Each observation is one
#' response in one row; they come in the order of the likelihoods and then of
#' the data's rows. With correlated noise, each observation's density is
#' conditional on all the others.
#'
#' @param x A fit from [sample_posterior()].
#' @param ... `save_psis` and `is_method` are passed to [loo::loo()]. Anything
#'   else, such as a second fit or `moment_match`, is ignored with a warning.
#'   Compare fits with `loo::loo_compare(loo(fit1), loo(fit2))`.
#' @inheritParams sample_posterior
#' @return An object of class `psis_loo`. `waic()` gives the widely applicable
#'   information criterion, from [loo::waic()].
#' @aliases loo
#' @importFrom loo loo
#' @rawNamespace export(loo)
#' @export
#' @example inst/examples/flu.R
#' @examples
#' loo(sample_posterior(problem, iter = 2000, seed = 1))
loo.eabf_fit <- function(x, ..., cores = getOption("mc.cores", 1)) {
  x <- open_object(x, "fit")
  passed <- loo_arguments(list(...))
  if (nrow(x$draws) < 10) {
    abort_eabf("argument", "The fit has too few draws for cross-validation.")
  }
  if (length(x$problem$indices) > 0) {
    inform_eabf("left_out", "Each fold leaves out one observation, not a whole
      subject. So this measures how well a subject's own other observations
      predict it, and not how well a new subject is predicted.")
  }
  log_likelihood <- unname(log_lik.eabf_fit(x, cores = cores))
  # An observation that no parameter affects, as at t0, has no tail to fit,
  # which loo reports as the worst of tails. A negligible ripple gives it a
  # harmless one.
  constant <- apply(log_likelihood, 2, function(x) all(x == x[1]))
  log_likelihood[, constant] <- log_likelihood[, constant] +
    1e-9 * cpp_uniform(nrow(log_likelihood), 1L, 0L)
  chain <- rep(seq_len(ncol(x$draws)), each = nrow(x$draws))
  scaled <- exp(sweep(log_likelihood, 2, apply(log_likelihood, 2, max)))
  efficiency <- loo::relative_eff(scaled, chain, cores = 1)
  do.call(loo::loo, c(
    list(quote(log_likelihood), r_eff = efficiency, cores = 1), passed
  ))
}

#' @rdname loo.eabf_fit
#' @aliases waic
#' @importFrom loo waic
#' @rawNamespace export(waic)
#' @export
waic.eabf_fit <- function(x, ..., cores = getOption("mc.cores", 1)) {
  check_no_dots(...)
  loo::waic(log_lik.eabf_fit(x, cores = cores))
}

loo_arguments <- function(dots) {
  labels <- rlang::names2(dots)
  known <- !is.na(pmatch(labels, c("save_psis", "is_method")))
  is_fit <- vapply(dots, inherits, TRUE, "eabf_fit")
  if (any(is_fit)) {
    warn_eabf("ignored", c(
      "Several fits in one call to {.fn loo} are not supported: the result is
       for the first alone.",
      i = "Compare them with {.code loo::loo_compare(loo(fit1), loo(fit2))}."
    ))
  }
  # `moment_match = FALSE` asks for nothing.
  is_off <- vapply(dots, isFALSE, TRUE)
  do.call(warn_unused_dots, dots[!known & !is_fit & !is_off], quote = TRUE)
  dots[known]
}
