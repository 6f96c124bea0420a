# Leave-one-out cross-validation and WAIC.

#' Leave-one-out cross-validation of a fit
#'
#' Pareto-smoothed importance sampling, by [loo::loo()]. Each observation is one
#' response in one row; they come in the order of the likelihoods and then of
#' the data's rows. With correlated noise, each observation's density is
#' conditional on all the others. Large data are taken in blocks of
#' observations, so that memory does not limit their size.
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
  x <- open_fit(x)
  passed <- loo_arguments(list(...))
  if (nrow(x$draws) < 10) {
    abort_eabf("argument", "The fit has too few draws for cross-validation.")
  }
  if (length(x$problem$indices) > 0) {
    inform_eabf("left_out", "Each fold leaves out one observation, not a whole
      subject. So this measures how well a subject's own other observations
      predict it, and not how well a new subject is predicted.")
  }
  cores <- check_cores(cores)
  if (!is_held_whole(x)) {
    return(do.call(loo::loo, c(
      by_observation(x, cores, with_ripple),
      list(r_eff = typical_efficiency(x, cores), cores = 1), passed
    )))
  }
  log_likelihood <- with_ripple(unname(log_lik_matrix(x, cores)))
  efficiency <- relative_efficiency(log_likelihood, x)
  do.call(loo::loo, c(
    list(quote(log_likelihood), r_eff = efficiency, cores = 1), passed
  ))
}

# The most log densities that are held at once. loo makes several copies of a
# `whole` matrix, and none of a `block` that it reads by the column.
held_densities <- c(whole = 1e7, block = 4e7)

is_held_whole <- function(fit) {
  draw_count(fit) * observation_count(fit$problem) <=
    held_densities[["whole"]]
}

# An observation that no parameter affects, as at t0, has no tail to fit, which
# loo reports as the worst of tails. A negligible ripple gives it a mild one.
with_ripple <- function(log_likelihood) {
  constant <- apply(log_likelihood, 2, function(x) all(x == x[1]))
  log_likelihood[, constant] <- log_likelihood[, constant] +
    1e-9 * cpp_uniform(nrow(log_likelihood), 1L, 0L)
  log_likelihood
}

relative_efficiency <- function(log_likelihood, fit) {
  chain <- rep(seq_len(ncol(fit$draws)), each = nrow(fit$draws))
  scaled <- exp(sweep(log_likelihood, 2, apply(log_likelihood, 2, max)))
  loo::relative_eff(scaled, chain, cores = 1)
}

# It sets only the length of each tail and the Monte Carlo errors, so among many
# observations a sample will do.
typical_efficiency <- function(fit, cores) {
  all <- observation_order(fit$problem)
  some <- log_lik_matrix(
    fit, cores, wanted = all[spread_evenly(length(all), 100)]
  )
  rep(stats::median(relative_efficiency(with_ripple(some), fit)), length(all))
}

# The arguments for loo's methods that ask for one observation at a time. They
# ask in order, so each block of observations is computed once.
by_observation <- function(fit, cores, adjust = identity) {
  all <- unname(observation_order(fit$problem))
  size <- max(1, held_densities[["block"]] %/% draw_count(fit))
  held_first <- held <- NULL
  read <- function(data_i, draws, ...) {
    first <- (data_i[1] - 1) %/% size * size
    if (!identical(held_first, first)) {
      held <<- NULL
      own <- all[seq(first + 1, min(first + size, length(all)))]
      held <<- log_lik_matrix(fit, cores, wanted = own)
      held_first <<- first
    }
    c(adjust(held[, data_i[1] - first, drop = FALSE]))
  }
  list(read, data = cbind(seq_along(all)), draws = NA)
}

#' @rdname loo.eabf_fit
#' @aliases waic
#' @importFrom loo waic
#' @rawNamespace export(waic)
#' @export
waic.eabf_fit <- function(x, ..., cores = getOption("mc.cores", 1)) {
  check_no_dots(...)
  x <- open_fit(x)
  cores <- check_cores(cores)
  if (is_held_whole(x)) {
    loo::waic(log_lik_matrix(x, cores))
  } else {
    do.call(loo::waic, by_observation(x, cores))
  }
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
