decay_problem <- function(noise, priors, y = c(0.7, 0.2, 0.3)) {
  inverse_problem(
    ode_model(d(X) ~ -k * X, init = c(X = 1)), data.frame(time = 1:3, y), noise,
    priors
  )
}

test_that("the log likelihood has its constants, and nothing of the priors", {
  problem <- decay_problem(y ~ dnorm(X, s), list(k ~ dunif(0, 1), s ~ dexp(2)))
  exact <- function(k) sum(dnorm(problem$data$y, exp(-k * 1:3), 0.3, TRUE))
  values <- log_likelihood(problem, cbind(s = 0.3, k = c(0.5, 2)))
  expect_within(values, c(exact(0.5), exact(2)), 1e-4)
  expect_equal(
    log_posterior(problem, c(0.5, 0.3)), values[1] + dexp(0.3, 2, TRUE)
  )
  expect_equal(
    expect_remark(log_likelihood(problem, c(1, -1)), "failed", "`sd`"), -Inf
  )
})

test_that("far from the data it is right, and a hopeless value is cheap", {
  exact <- function(sd) sum(dnorm(c(0.7, 0.2, 0.3), exp(-3 * 1:3), sd, TRUE))
  problem <- decay_problem(y ~ dnorm(X, s), list(k ~ dexp(1), s ~ dexp(1)))
  expect_within(log_likelihood(problem, c(3, 4e-4)), exact(4e-4), 0.05)
  expect_within(
    expect_silent(log_posterior(problem, c(3, 1e-18))) / exact(1e-18), 1, 1e-3
  )
  spec <- pointwise_spec(problem, error_control(), cbind(c(3, 1)))
  work <- function(sd) evaluate_at(spec, cbind(c(3, sd)))$work
  expect_lt(work(1e-18), 5 * work(0.1))
})

test_that("lgamma() has R's values", {
  x <- c(-200.5, -2.5, -2, 0, 1e-8, 0.5, 1, 3, 169.9, 170.1, 1e4, 1e300, Inf)
  model <- ode_model(d(X) ~ 0, y ~ lgamma(x), init = c(X = 0))
  values <- vapply(x, function(x) solve_model(model, c(x = x), 0)$y, 1)
  expect_equal(
    asinh(values), asinh(suppressWarnings(lgamma(x))), tolerance = 1e-12
  )
})

test_that("Laplace noise has its density, censored or not", {
  y <- c(0.7, 0.2, 0.3)
  centre <- exp(-0.5 * 1:3)
  laplace <- function(x, location) -abs(x - location) / 0.2 - log(0.4)
  value <- function(noise) {
    log_likelihood(decay_problem(noise, k ~ dexp(1)), 0.5)
  }
  expect_within(value(y ~ dlaplace(X, 0.2)), sum(laplace(y, centre)), 1e-5)
  expect_within(
    value(y ~ dloglaplace(log(X), 0.2)),
    sum(laplace(log(y), log(centre)) - log(y)), 1e-5
  )
  below <- vapply(centre[2:3], function(location) {
    integrate(
      function(x) exp(laplace(x, location)), -9, 0.3, rel.tol = 1e-9
    )$value
  }, 1)
  expect_within(
    value(y ~ dlaplace(X, 0.2, censored_below = 0.3)),
    laplace(0.7, centre[1]) + sum(log(below)), 1e-5
  )
  problem <- decay_problem(y ~ dlaplace(X, 0.2), k ~ dexp(1))
  noise <- simulate(problem, 2000, seed = 1, pars = c(k = 0.5))$y - centre
  expect_within(c(mean(noise), mean(abs(noise))), c(0, 0.2), 0.01)
})

test_that("the log-uniform and Laplace priors integrate to their quantiles", {
  for (prior in c(
    k ~ dloguniform(0.01, 5), k ~ dloguniform(0.01, 5, upper = 1),
    k ~ dlaplace(1, 0.2),
    k ~ dlaplace(-3, 0.1, lower = 0), k ~ dloglaplace(0, 0.3),
    k ~ dloglaplace(0, 0.3, upper = 0.5)
  )) {
    problem <- decay_problem(y ~ dnorm(0 * X, 1), prior)
    density <- function(k) {
      exp(log_posterior(problem, cbind(k)) - log_likelihood(problem, cbind(k)))
    }
    ends <- prior_quantile(problem$priors$k, c(0.05, 0.85))
    expect_within(integrate(density, ends[1], ends[2])$value, 0.8, 1e-4)
  }
  expect_refusal(
    decay_problem(y ~ dnorm(X), k ~ dloguniform(0, 1)), "prior", "positive"
  )
  expect_refusal(
    decay_problem(y ~ dnorm(X), k ~ dloguniform(2, 1)), "prior",
    "no probability"
  )
})
