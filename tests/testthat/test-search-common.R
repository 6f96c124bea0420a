squares <- data.frame(time = 0:7, y = (1.5 * cos(0:7 / 2.4))^2)
seen_as <- function(likelihood, data = squares) {
  inverse_problem(
    ode_model(d(X) ~ 0, init = c(X = 0)), data, likelihood,
    c(
      f(t) ~ random_walk(!!data$time, dnorm(1, 1), tau), tau ~ dlnorm(-0.5, 0.3)
    )
  )
}

# By filtering on a grid: the likelihood, and its part where the walk ends below
# zero.
squares_filter <- function(tau) {
  grid <- seq(-1.995, 2, 0.01)
  steps <- 0.01 * dnorm(outer(grid, grid, "-"), 0, tau)
  masses <- 0.01 * dnorm(grid, 1, 1) * dnorm(squares$y[1], grid^2, 0.1)
  for (y in squares$y[-1]) masses <- steps %*% masses * dnorm(y, grid^2, 0.1)
  c(sum(masses), sum(masses[grid < 0]))
}

test_that("the chains jump between the signs of an unknown function", {
  taus <- qlnorm(ppoints(200), -0.5, 0.3)
  exact <- rowMeans(vapply(taus, squares_filter, c(1, 1)))
  problem <- seen_as(y ~ dnorm(X + f(t)^2, 0.1))
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  expect_within(mean(fit$draws[, , "f[8]"] < 0), exact[2] / exact[1], 0.04)
  expect_output(print(fit), "jumps between")
  evidence <- marginal_likelihood(fit, seed = 1)
  expect_within(evidence$log_evidence, log(exact[1]), 4 * evidence$se)
  modes <- with_warnings(find_modes(problem, seed = 1))
  expect_true("modes" %in% modes$warnings)
  value <- logLik(modes$value)
  expect_within(
    value, log(squares_filter(coef(modes$value)[["tau"]])[1]),
    4 * attr(value, "mc_se") + 0.02
  )
})

test_that("and between those of crossed effects", {
  data <- expand.grid(id = 1:6, time = 1:3)
  data$rater <- data$time
  data$y <- c(1, 2, 0.6)[data$rater] + sin(1:18) / 10
  fit <- expect_silent(sample_posterior(seed = 1, lines_problem(
    a[id] ~ dnorm(0, omega), r[rater] ~ dnorm(0.2, 1), omega ~ dlnorm(-4, 0.3),
    data = data, likelihood = y ~ dnorm(X + r^2, 0.1)
  )))
  # The data cannot tell the signs apart, so the prior's odds stand.
  effects <- as.matrix(fit)[, sprintf("r[%d]", 1:3)]
  expect_within(
    colMeans(effects > 0), colMeans(plogis(0.4 * abs(effects))), 0.04
  )
})

test_that("a fit warns of more modes than it can follow", {
  skip_on_cran()
  level <- data.frame(time = 0:11, y = 0.1)
  many <- with_warnings(sample_posterior(
    seen_as(y ~ dnorm(X + f(t)^2, 0.01), level),
    seed = 1, iter = 300
  ))
  expect_true("modes" %in% many$warnings)
  expect_gte(many$value$mode_doubts$common, mode_settings$weighty)
  expect_output(print(many$value), "never visited a mode")
})

test_that("a function with one mode has no basins", {
  fit <- short_fit(seen_as(y ~ dnorm(X + exp(f(t)), 0.1)))
  expect_false("leaps" %in% fit$run$blocks[[1]]$kernel$updates)
  expect_equal(fit$mode_doubts$common, 0)
})
