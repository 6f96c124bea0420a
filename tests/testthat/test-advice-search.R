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

# X rises from 0 after a lag of 2, so the zeros before it are matched exactly.
after_lag <- data.frame(
  time = c(0.5, 1, 1.5, 2.2, 2.4, 2.6, 2.8, 3, 3.5, 4),
  y = c(0, 0, 0, 0.62, 0.05, 0.98, 0.41, 1.33, 1.2, 2.25)
)

lagged_rise <- function(prior = a ~ dexp(1), rows = after_lag) {
  inverse_problem(
    x_model(d(X) ~ k * (t > 2), init = c(X = 0)), rows,
    y ~ dnorm(X, sqrt(a^2 + (0.1 * X)^2)), c(k ~ dunif(0, 3), prior)
  )
}

mean_rise <- function(...) {
  colMeans(as.data.frame(sample_posterior(lagged_rise(...), seed = 1))[
    c("k", "a")
  ])
}

# By quadrature, over a > `least`.
exact_rise <- function(least, rows = after_lag) {
  grid <- expand.grid(k = seq(0.005, 3, 0.01), a = least + seq(0.002, 4, 0.004))
  x <- outer(pmax(rows$time - 2, 0), grid$k)
  sd <- sqrt(rep(grid$a, each = nrow(rows))^2 + (0.1 * x)^2)
  weights <- exp(colSums(matrix(dnorm(rows$y, x, sd, TRUE), nrow(x))) - grid$a)
  colSums(grid * weights) / sum(weights)
}

follow_advice(
  find_modes(lagged_rise(), starts = c(k = 1, a = 1e-4), seed = 1),
  "bound above zero" = mean_rise(a ~ dexp(1, lower = 0.05)),
  "remove those rows" = mean_rise(rows = after_lag[-(1:3), ]),
  answer = list(exact_rise(0.05), exact_rise(0, after_lag[-(1:3), ])),
  tolerance = 0.02
)

test_that("a spike at an sd of zero does not hide the ordinary mode", {
  expect_warning(
    modes <- find_modes(lagged_rise(), starts = c(k = 1, a = 1e-4), seed = 1),
    "`a`", class = "eabf_warning_spike"
  )
  x <- pmax(after_lag$time - 2, 0)
  best <- optim(c(1, 0.3), function(p) {
    sd <- sqrt(p[2]^2 + (0.1 * p[1] * x)^2)
    p[2] - sum(dnorm(after_lag$y, p[1] * x, sd, log = TRUE))
  }, control = list(reltol = 1e-12))
  expect_equal(unname(coef(modes)), best$par, tolerance = 1e-3)
})

test_that("a spike is named and climbed where there is no other mode", {
  said <- all_said(find_modes(lagged_rise(rows = after_lag[1:3, ]), seed = 1))
  expect_match(said$text, "keeps growing as .?a.? nears zero")
  expect_lt(coef(said$value)[["a"]], 1e-40)
})

test_that("a fit on a spike is not told to run longer", {
  problem <- lagged_rise(rows = after_lag[1:3, ])
  said <- all_said(sample_posterior(problem, seed = 1, iter = 200, warmup = 50))
  expect_match(said$text, "The draws are on a spike")
  expect_match(said$text, "bound above zero")
  expect_no_match(said$text, "continue_sampling")
})

slopes_from <- function(starts) {
  problem <- lines_problem(
    a[id] ~ dnorm(mu, 1), mu ~ dunif(-5, 5), data = lines_data(5)
  )
  coef(find_modes(problem, starts = starts, seed = 1))[["mu"]]
}

follow_advice(
  slopes_from(c(mu = 1, "a[1]" = 1)),
  "it may give only" = slopes_from(c(mu = 1)),
  answer = optimize(function(mu) {
    sum(slopes_log_liks(lines_data(5), mu, 1))
  }, c(-5, 5), maximum = TRUE)$maximum,
  # The climb ends within 0.001 of the top, and the sd of mu is 0.46.
  tolerance = 0.46 * sqrt(2 * 0.001) + 0.001
)
