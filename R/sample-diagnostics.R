# R-hat and the effective sample sizes, as posterior defines them. They would be
# a third of a small fit, so the core does the usual case, on all the threads.
diagnose <- function(draws, cores = 1) {
  each <- matrix(NA_real_, 3, dim(draws)[3])
  if (nrow(draws) >= 20) {
    count <- nrow(draws) %/% 2 * 2 * ncol(draws)
    scores <- stats::qnorm((seq(1, count, by = 0.5) - 3 / 8) / (count + 1 / 4))
    each <- call_core(cpp_diagnose(draws, dim(draws), scores, cores))
  }
  for (i in which(is.na(colSums(each)))) {
    x <- matrix(draws[, , i], nrow(draws))
    each[, i] <- suppressWarnings(
      c(posterior::rhat(x), posterior::ess_bulk(x), posterior::ess_tail(x))
    )
  }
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
