# R-hat and the effective sample sizes, as posterior defines them. Two of them
# start from the same ranks, and finding those once saves a good part of a fit.
diagnose <- function(draws) {
  each <- suppressWarnings(vapply(seq_len(dim(draws)[3]), function(i) {
    x <- matrix(draws[, , i], nrow(draws))
    # Splitting the chains drops the middle draw of an odd number.
    ranked <- if (nrow(x) %% 2 == 1 && nrow(x) > 1) -(nrow(x) + 1) / 2 else TRUE
    scores <- function(x) posterior::z_scale(x[ranked, , drop = FALSE])
    bulk <- scores(x)
    c(
      max(
        posterior::rhat_basic(bulk),
        posterior::rhat_basic(scores(abs(x - stats::median(x))))
      ),
      posterior::ess_basic(bulk), posterior::ess_tail(x)
    )
  }, numeric(3)))
  list(rhat = each[1, ], ess_bulk = each[2, ], ess_tail = each[3, ])
}

# Of a matrix with a column for each chain.
mean_error <- function(values) {
  spread <- stats::sd(values)
  if (isTRUE(spread == 0)) {
    return(0)
  }
  spread / sqrt(suppressWarnings(posterior::ess_mean(values / spread)))
}
