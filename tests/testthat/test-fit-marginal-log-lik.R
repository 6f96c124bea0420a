test_that("a population's likelihood has its subjects integrated out", {
  data <- lines_data(20)
  fit <- short_fit(lines_problem(normal_slopes, data = data), iter = 300)
  top <- -stats::optim(c(1, 0.5), function(x) {
    -sum(slopes_log_liks(data, x[1], x[2]))
  })$value
  expect_silent(value <- logLik(fit))
  expect_within(value, top, 0.2)
  expect_lt(attr(value, "mc_se"), 0.1)
  expect_equal(AIC(fit), -2 * c(value) + 2 * 2)
  expect_equal(BIC(fit), -2 * c(value) + 2 * log(60))
})

test_that("it does so under a prior that is not normal", {
  data <- lines_data(10)
  fit <- short_fit(
    lines_problem(a[id] ~ dgamma(4, rate), rate ~ dexp(0.1), data = data)
  )
  by_quadrature <- function(rate) {
    a <- seq(0.005, 6, 0.01)
    sum(vapply(split(data$y, data$id), function(y) {
      log(0.01 * sum(
        exp(colSums(dnorm(y, outer(1:3, a), log = TRUE))) * dgamma(a, 4, rate)
      ))
    }, 1))
  }
  top <- stats::optimize(by_quadrature, c(1, 10), maximum = TRUE)$objective
  expect_within(logLik(fit), top, 0.15)
})

test_that("so are the values of an unknown function", {
  data <- data.frame(time = 1:10)
  data$y <- withr::with_seed(1, cumsum(1 + cumsum(rnorm(10, 0, 0.3))))
  fit <- short_fit(inverse_problem(
    ode_model(d(X) ~ r(t), init = c(X = 0)), data, y ~ dnorm(X, 0.2),
    r(t) ~ random_walk(0:9, start = dnorm(0, 10), sd = 0.3, method = "step")
  ), iter = 300)
  sums <- lower.tri(diag(10), diag = TRUE) + 0
  covariance <- 0.3^2 * tcrossprod((sums %*% sums)[, -1]) + 0.2^2 * diag(10) +
    10^2 * outer(1:10, 1:10)
  value <- logLik(fit)
  expect_within(value, normal_log_density(data$y, 0, covariance), 0.1)
  expect_identical(attr(value, "df"), 0L)
})

test_that("correlated noise is integrated over too", {
  data <- lines_data(20)
  fit <- short_fit(iter = 300, lines_problem(
    normal_slopes,
    data = data, likelihood = y ~ dnorm(X, 1, correlation = exponential(1))
  ))
  top <- -stats::optim(c(1, 0.5), function(x) {
    -sum(slopes_log_liks(data, x[1], x[2], exp(-abs(outer(1:3, 1:3, `-`)))))
  })$value
  expect_within(expect_silent(logLik(fit)), top, 0.2)
})

test_that("a likelihood that is not marginal says so", {
  scaled <- short_fit(lines_problem(
    e[id] ~ dnorm(0, 1), normal_slopes[-1],
    model = ode_model(d(X) ~ mu + omega * e, init = c(X = 0))
  ))
  expect_remark(AIC(scaled), "conditional", "e\\[id\\] ~ dnorm\\(0, omega\\)")
  centred <- short_fit(lines_problem(
    e[id] ~ dnorm(0, omega), normal_slopes[-1],
    model = ode_model(d(X) ~ mu + e, init = c(X = 0))
  ))
  expect_silent(value <- logLik(centred))
  expect_within(value, logLik(short_fit(lines_problem(normal_slopes))), 0.3)
})
