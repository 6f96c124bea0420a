test_that("a fit warns of the signs that an unknown function could have", {
  data <- data.frame(time = 0:7, y = (1.5 * cos(0:7 / 2.4))^2)
  fit_of <- function(likelihood) {
    with_warnings(sample_posterior(seed = 1, iter = 300, inverse_problem(
      ode_model(d(X) ~ 0, init = c(X = 0)), data, likelihood,
      c(f(t) ~ random_walk(0:7, dnorm(1, 1), tau), tau ~ dlnorm(-0.5, 0.3))
    )))
  }
  squared <- fit_of(y ~ dnorm(X + f(t)^2, 0.1))
  expect_true("modes" %in% squared$warnings)
  expect_gt(squared$value$mode_doubts$common, 0.1)
  expect_output(print(squared$value), "never visited a mode")
  positive <- fit_of(y ~ dnorm(X + exp(f(t)), 0.1))
  expect_equal(positive$value$mode_doubts$common, 0)
})
