# Simulation-based calibration (Talts et al. 2018). The benchmarks use it too.

# The ranks, from 0 to 99, of the true parameters among posterior draws. The
# data come from a closed form, and owe nothing to the package.
calibration_ranks <- function(replicates, seed) {
  doses <- data.frame(
    id = c(1, 1, 2, 3, 3), time = c(0, 3, 1, 0, 5), value = c(10, 5, 20, 8, 8)
  )
  data <- data.frame(
    id = rep(1:3, each = 5), time = c(1.5, 2, 4, 6, 9) + rep(0:2 / 5, each = 5)
  )
  data$weight <- c(0.8, 1, 1.3)[data$id]
  model <- ode_model(
    d(A) ~ -k * A, C ~ A / (V * weight),
    init = list(A = 0), events = cbind(doses, var = "A", method = "add")
  )
  priors <- list(
    k ~ dlnorm(-1.5, 0.4), V ~ dlnorm(1, 0.4), sigma ~ dlnorm(-1.5, 0.4),
    range ~ dlnorm(0.5, 0.4)
  )
  elapsed <- outer(data$time, doses$time, "-")
  given <- outer(data$id, doses$id, "==") & elapsed > 0
  withr::with_seed(seed, t(replicate(replicates, {
    truth <- stats::rlnorm(4, c(-1.5, 1, -1.5, 0.5), 0.4)
    level <- (given * exp(-truth[1] * elapsed)) %*% doses$value /
      (truth[2] * data$weight)
    correlation <- outer(data$id, data$id, "==") *
      exp(-abs(outer(data$time, data$time, "-")) / truth[4])
    data$y <- c(
      level * exp(truth[3] * t(chol(correlation)) %*% stats::rnorm(15))
    )
    problem <- inverse_problem(
      model, data, y ~ dlnorm(log(C), sigma, correlation = exponential(range)),
      priors,
      group = "id"
    )
    fit <- suppressWarnings(
      sample_posterior(
        problem,
        chains = 1, iter = 990, thin = 10, warmup = 600
      ),
      classes = "eabf_warning_convergence"
    )
    rowSums(t(as.matrix(fit)) < truth)
  })))
}

rank_p_values <- function(ranks, bins) {
  apply(
    ranks, 2,
    function(rank) {
      stats::chisq.test(tabulate(rank %/% (100 / bins) + 1, bins))$p.value
    }
  )
}
