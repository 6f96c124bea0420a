#' @importFrom loo loo
#' @export
loo::loo

#' Leave-one-out cross-validation of a fit
#'
#' Pareto-smoothed importance sampling, by [loo::loo()]. Each observation is one
#' response in one row; they come in the order of the likelihoods and then of
#' the data's rows. With correlated noise, each observation's density is
#' conditional on all the others.
#'
#' @param x A fit from [sample_posterior()].
#' @param ... Passed to [loo::loo()].
#' @inheritParams sample_posterior
#' @return An object of class `psis_loo`.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' loo(sample_posterior(problem, iter = 2000, seed = 1))
loo.eabf_fit <- function(x, ..., cores = getOption("mc.cores", 1)) {
  check_object(x, "fit")
  if (nrow(x$draws) < 10) {
    abort_eabf("argument", "The fit has too few draws for cross-validation.")
  }
  log_likelihood <- t(do.call(rbind, lapply(arguments_at_draws(
    x, check_cores(cores)
  ), function(part) {
    values <- pointwise_log_density(part$term, part$arguments)
    values[order(x$problem$bound$design$rows[part$term$points]), , drop = FALSE]
  })))
  # An observation that no parameter affects, as at t0, has no tail to fit,
  # which loo reports as the worst of tails. A negligible ripple gives it a
  # harmless one.
  constant <- apply(log_likelihood, 2, function(x) all(x == x[1]))
  log_likelihood[, constant] <- log_likelihood[, constant] +
    1e-9 * cpp_uniform(nrow(log_likelihood), 1L, 0L)
  chain <- rep(seq_len(ncol(x$draws)), each = nrow(x$draws))
  scaled <- exp(sweep(log_likelihood, 2, apply(log_likelihood, 2, max)))
  efficiency <- loo::relative_eff(scaled, chain, cores = 1)
  loo::loo(log_likelihood, r_eff = efficiency, cores = 1, ...)
}

# For each term, its arguments at the data under at most `most` draws.
arguments_at_draws <- function(fit, cores, most = Inf) {
  pars <- draw_columns(fit, most)
  check_limit(
    4 * ncol(pars) * observation_count(fit$problem), "stored",
    "Thin the fit more."
  )
  solutions <- evaluate_draws(fit_spec(fit), pars, cores, TRUE)$solution
  lapply(fit$problem$terms, function(term) {
    list(term = term, arguments = term_arguments(term, pars, solutions))
  })
}

# A row for each observation, and a column for each column of the arguments.
pointwise_log_density <- function(term, arguments) {
  family <- noise_families[[term$family]]
  y <- array(term$y, dim(arguments[[1]]))
  values <- array(family$log_density(y, arguments), dim(y))
  if (any(term$censored)) {
    values[term$censored, ] <- array(family$log_cdf(y, arguments), dim(y))[
      term$censored,
    ]
  }
  if (is.null(term$correlation)) {
    return(values)
  }
  z <- family$standardise(y, arguments)
  values + conditional_log_gain(z, term$correlation, arguments[[3]][1, ])
}
