# marginal_likelihood(), by bridge sampling.

#' The marginal likelihood of a fit
#'
#' Estimated by bridge sampling, with the package bridgesampling, under the
#' solver that the fit used.
#'
#' @param fit A fit from [sample_posterior()].
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @return A list of class `eabf_evidence`, with `log_evidence` and its standard
#'   error `se`.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' if (requireNamespace("bridgesampling", quietly = TRUE)) {
#'   marginal_likelihood(sample_posterior(problem, iter = 1000, seed = 1))
#' }
marginal_likelihood <- function(fit, seed = NULL) {
  fit <- open_fit(fit)
  check_installed("bridgesampling", "for the marginal likelihood")
  d <- dim(fit$draws)[3]
  if (draw_count(fit) < 20 * (d + 4)) {
    abort_eabf("argument", "The fit has too few draws for bridge sampling.")
  }
  coordinates <- fit$problem$coordinates
  free <- t(to_free(coordinates, draw_columns(fit, 20000)))
  colnames(free) <- paste0("u", seq_len(d))
  # The first half fits the proposal, so each half should hold every chain.
  free <- free[order(seq_len(nrow(free)) %/% 50 %% 2), , drop = FALSE]
  spec <- fit_spec(fit)
  log_density <- function(u, data) {
    free_log_density(spec, coordinates, matrix(as.double(u)))
  }
  unbounded <- stats::setNames(rep(Inf, d), colnames(free))
  bridge <- with_optional_seed(seed, bridgesampling::bridge_sampler(
    free,
    log_posterior = log_density, data = NULL, lb = -unbounded, ub = unbounded,
    silent = TRUE
  ))
  structure(
    list(
      log_evidence = bridge$logml,
      se = bridgesampling::error_measures(bridge)$cv
    ),
    class = "eabf_evidence"
  )
}

#' @export
print.eabf_evidence <- function(x, ...) {
  warn_unused_dots(...)
  say(sprintf(
    "<eabf log marginal likelihood> %.3f (standard error %.2g)", x$log_evidence,
    x$se
  ))
  invisible(x)
}
