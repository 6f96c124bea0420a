# The solver error that normal noise tolerates, without a model.

#' The solver error that data can tolerate
#'
#' `solver_tolerance()` gives the largest absolute error \eqn{K_0}, at any
#' observation, that keeps the expected absolute Bayes factor (EABF) under
#' `eabf` for normal noise. `eabf_bound()` is its inverse.
#'
#' Let \eqn{S} be the sum of the absolute entries of the inverse correlation
#' matrix (\eqn{n} for independent noise) and \eqn{\sigma^* = 1/E[1/\sigma]}.
#' The paper's first-order bound is \eqn{S K_0 / (\sqrt{2\pi}\sigma^*)}. The
#' sharp bound, \eqn{2\Phi(\sqrt{S} K_0 / (2\sigma^*)) - 1}, drops no term and
#' tolerates about \eqn{\sqrt{S}} times the error.
#'
#' Under a prior with density at zero (half-normal, half-Cauchy, exponential),
#' \eqn{\sigma^* = 0}. The paper's rule then tolerates no error, and stops. The
#' sharp method averages its bound over the prior of \eqn{\sigma} instead.
#'
#' @param n The number of observations.
#' @param sigma The standard deviation of the noise: a number, or a prior such
#'   as `~ dgamma(3, 0.1)`.
#' @param eabf The EABF allowed, between 0 and 1.
#' @param correlation The `n` by `n` correlation matrix of the noise, or `NULL`.
#' @param method `"sharp"` or `"paper"`.
#' @param error A vector of absolute solver errors.
#' @return `solver_tolerance()` returns a number, and `eabf_bound()` one for
#'   each `error`.
#' @seealso `vignette("bounds")`; [error_control()] applies the bound in a fit.
#' @export
#' @examples
#' solver_tolerance(26, sigma = 30)
#' solver_tolerance(26, sigma = 30, method = "paper")
#' solver_tolerance(26, sigma = ~ dgamma(3, 0.1))
#' eabf_bound(c(0.1, 1), 26, sigma = 30)
solver_tolerance <- function(n, sigma, eabf = 0.05, correlation = NULL,
                             method = c("sharp", "paper")) {
  check_fraction(eabf)
  noise <- describe_noise(n, sigma, correlation, method)
  if (noise$method == "paper") {
    return(eabf * sqrt(2 * pi) * noise$sigma / noise$total)
  }
  per_sigma <- 2 * sqrt(stats::qchisq(eabf, 1) / noise$total)
  if (noise$sigma > 0) {
    return(per_sigma * noise$sigma)
  }
  guess <- log(per_sigma * prior_quantile(noise$prior, 0.5))
  excess <- function(log_error) sharp_bound(exp(log_error), noise) - eabf
  exp(
    stats::uniroot(
      excess, guess + c(-3, 1),
      extendInt = "upX", tol = 1e-10
    )$root
  )
}

#' @rdname solver_tolerance
#' @export
eabf_bound <- function(error, n, sigma, correlation = NULL,
                       method = c("sharp", "paper")) {
  sizes <- function(x) is.numeric(x) && !anyNA(x) && all(x >= 0)
  check_that(error, sizes, "numbers of zero or more")
  noise <- describe_noise(n, sigma, correlation, method)
  if (noise$method == "paper") {
    return(noise$total * error / (sqrt(2 * pi) * noise$sigma))
  }
  sharp_bound(error, noise)
}

# 2 pnorm(x) - 1 is pchisq(x^2, 1), which keeps its digits for small x.
sharp_bound <- function(error, noise) {
  given <- function(sigma, error) {
    stats::pchisq(noise$total * (error / sigma)^2 / 4, 1)
  }
  if (noise$sigma > 0) {
    return(given(noise$sigma, error))
  }
  vapply(error, function(error) {
    if (error == 0) 0 else prior_mean(noise$prior, function(x) given(x, error))
  }, 1)
}

describe_noise <- function(n, sigma, correlation, method) {
  check_whole(n)
  check_that(
    sigma, function(x) rlang::is_formula(x) || (is_number(x) && x > 0),
    "a positive number or a prior such as ~ dgamma(3, 0.1)"
  )
  noise <- list(
    method = check_choice(method, c("sharp", "paper")), sigma = sigma, total = n
  )
  if (!is.null(correlation)) {
    check_correlation(correlation, n)
    noise$total <- sum(abs(chol2inv(t(factorise_correlation(correlation)))))
  }
  if (rlang::is_formula(sigma)) {
    check_expression_size(list(sigma))
    source <- code_text(bare_formula(sigma))
    noise$prior <- read_prior(sigma[[length(sigma)]], list(), source)
    noise$sigma <- harmonic_mean(noise$prior)
    if (noise$method == "paper") check_harmonic_mean(noise$sigma, noise$prior)
  }
  noise
}

check_harmonic_mean <- function(sigma, prior) {
  if (sigma == 0) {
    abort_eabf("paper", c(
      "Under {.code {prior$text}}, E[1/sigma] is infinite, so the paper's bound
       tolerates no solver error at all.",
      i = "Use {.code method = \"sharp\"}, or a prior that vanishes at zero."
    ))
  }
}
