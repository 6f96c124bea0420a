# The likelihood, one observation at a time.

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
