# What is asked of a fit to many rows, against the fit itself.

source("bench/common.R")

data <- data.frame(time = 1:2500 / 250)
data$y <- logistic_exact(data$time) +
  withr::with_seed(1, stats::rnorm(2500, 0, 30))
problem <- inverse_problem(
  logistic_model(), data, y ~ dnorm(X, sigma),
  c(r ~ dlnorm(0, 1), K ~ dlnorm(7, 1), sigma ~ dexp(0.01))
)
fit <- sample_posterior(problem, seed = 1)

calls <- alist(
  sample_posterior(problem, seed = 1), loo(fit), waic(fit), summary(fit),
  fitted(fit), predict(fit), audit_posterior(fit), marginal_likelihood(fit),
  log_lik(fit), posterior_epred(fit), posterior_predict(fit)
)
runners <- lapply(calls, function(call) function() eval(call, globalenv()))
times <- do.call(race, c(runners, rounds = 3))
memory <- vapply(runners, function(run) {
  before <- sum(gc(reset = TRUE)[, 2])
  run()
  sum(gc()[, 6]) - before
}, 1)

publish("after-fit", data.frame(
  call = sprintf("`%s()`", vapply(calls, function(x) deparse(x[[1]]), "")),
  seconds = figure(times, 2), "over the fit" = figure(times / times[1], 2),
  "added memory, MB" = figure(memory, 2), check.names = FALSE
))
