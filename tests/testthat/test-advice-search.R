# Advice on modes, and on the mass that a fit leaves out.

slow_decay <- function(prior, rate = quote(k)) {
  model <- x_model(eval(bquote(d(X) ~ -.(rate) * X)), init = c(X = 1))
  data <- data.frame(time = 1:3, y = c(0.85, 0.8, 0.7))
  fit <- sample_posterior(
    inverse_problem(model, data, y ~ dnorm(X, 0.1), prior), seed = 1
  )
  mean(eval(rate, as.data.frame(fit)) > 0.01)
}

# The same probability by quadrature, from the prior's density in log k.
share_decaying <- function(density, from) {
  u <- seq(from, 3, by = 0.01)
  misfit <- colSums((c(0.85, 0.8, 0.7) - exp(-outer(1:3, exp(u))))^2)
  weighted.mean(u > log(0.01), density(u) * exp(-misfit / 0.02))
}

follow_advice(
  slow_decay(k ~ dgamma(0.001, 0.001)),
  "bound the prior to what is plausible" =
    slow_decay(k ~ dgamma(0.001, 0.001, lower = 0.001)),
  "keep its shapes above 0.5" = slow_decay(k ~ dgamma(0.6, 0.001)),
  "put a prior on the logarithm" =
    slow_decay(u ~ dunif(-1000, 3), quote(exp(u))),
  answer = list(
    share_decaying(function(u) exp(0.001 * (u - exp(u))), log(0.001)),
    share_decaying(function(u) exp(0.6 * u - 0.001 * exp(u)), -50),
    share_decaying(function(u) 1, -1000)
  ),
  tolerance = 0.07
)
