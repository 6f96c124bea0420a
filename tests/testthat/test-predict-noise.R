# A level of 10 that is known, and data that end well above it.
level_fit <- function(likelihood, y = c(10, 9, 11, 13)) {
  short_fit(inverse_problem(
    ode_model(d(X) ~ 0, init = list(X = ~x)), data.frame(time = 1:4, y = y),
    likelihood, x ~ dunif(10 - 1e-6, 10 + 1e-6)
  ), iter = 2000)
}

test_that("a forecast under correlated noise starts from the last residuals", {
  kernels <- list(
    function(s) exp(-s / 3),
    function(s) (1 + sqrt(3) * s / 3) * exp(-s / sqrt(3))
  )
  fits <- list(
    level_fit(y ~ dnorm(X, 2, correlation = exponential(3))),
    level_fit(y ~ dnorm(X, 2, correlation = matern(3)))
  )
  times <- c(6, 4.5)
  for (k in 1:2) {
    all <- kernels[[k]](abs(outer(c(1:4, times), c(1:4, times), "-")))
    weights <- all[5:6, 1:4] %*% solve(all[1:4, 1:4])
    mean <- 10 + c(weights %*% c(0, -1, 1, 3))
    covariance <- 4 * (all[5:6, 5:6] - weights %*% all[1:4, 5:6])
    sds <- sqrt(diag(covariance))
    draws <- posterior_predict(fits[[k]], times, seed = 1)
    expect_within((colMeans(draws) - mean) / sds, 0, 0.06)
    expect_within((stats::cov(draws) - covariance) / outer(sds, sds), 0, 0.1)
    band <- predict(fits[[k]], times, "predictive", draws = 4000, seed = 1)
    expect_within(band$estimate, mean, 1e-5)
    expect_within((band$upper - mean) / sds, stats::qnorm(0.95), 0.12)
    simulated <- simulate(fits[[k]], 2000, 1, newdata = 4.5)
    expect_within((mean(simulated$y) - mean[2]) / sds[2], 0, 0.09)
    expect_within(predict(fits[[k]], times)$estimate, 10, 1e-5)
    expect_within(mean(posterior_predict(fits[[k]], 4, seed = 1)), 10, 0.13)
  }
})

test_that("a what-if keeps the residuals, on the scale of the noise", {
  fit <- level_fit(y ~ dlnorm(log(X), 0.2, correlation = exponential(3)))
  band <- predict(fit, 5, "predictive", pars = c(x = 20), seed = 1)
  expect_within(band$estimate, 20 * 1.3^exp(-1 / 3), 1e-4)
})

test_that("a response in another's mean is simulated first", {
  problem <- inverse_problem(
    ode_model(d(A) ~ 0, init = list(A = ~a)),
    data.frame(time = 1, y1 = 9, y2 = 5),
    c(y2 ~ dnorm(-(y1 - A), 0.1), y1 ~ dnorm(A, 1)), a ~ dunif(3.99, 4.01)
  )
  expect_tied <- function(draws) {
    expect_within(stats::cor(draws)[1, 2], -1 / sqrt(1.01), 0.003)
  }
  fit <- short_fit(problem, iter = 300)
  expect_tied(simulate(problem, 600, 1)[c("y1", "y2")])
  expect_tied(simulate(fit, 600, 1, newdata = 7)[c("y1", "y2")])
  expect_tied(posterior_predict(fit, seed = 1))
  expect_tied(posterior_predict(fit, 7, seed = 1))
  expect_within(
    mean(posterior_predict(fit, variable = "y2", seed = 1)), -5, 0.03
  )
  weighted <- update(problem, likelihood = y1 ~ dnorm(A, y1 / 10))
  expect_remark(simulate(weighted, seed = 1), "simulate", "y1 reads y1")
})

test_that("a large table is predicted in blocks, with the same result", {
  fit <- short_fit(fed_problem(), iter = 20)
  newdata <- data.frame(ID = c(1, 7, NA, 7), TIME = 1:4, WT = 70, FED = 0)
  regimen <- dosing(data.frame(TIME = 0, AMT = 1))
  answers <- function() {
    list(
      predict(fit), predict(fit, type = "outputs"),
      suppressMessages(predict(fit, newdata, events = regimen))
    )
  }
  whole <- answers()
  small <- replace(limits, "stored", list(list(most = 400, what = "")))
  local_binding("limits", small)
  local_binding("numbers_in_block", 40)
  expect_equal(answers(), whole, tolerance = 1e-5)
})
