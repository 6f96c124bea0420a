test_that("a date is a time in any formula", {
  t0 <- as.Date("2020-03-01")
  day <- t0 + 10
  filled <- function(...) {
    solve_model(ode_model(..., init = c(X = 0), t0 = t0), NULL, t0 + 14)$X
  }
  expect_equal(filled(d(X) ~ t > !!day), 4)
  expect_equal(filled(d(X) ~ t > as.Date("2020-03-11")), 4)
  expect_equal(filled(d(X) ~ t > start, constants = list(start = day)), 4)
  expect_equal(filled(d(X) ~ 1, events = when(t > !!day, X ~ 0)), 4)
  expect_refusal(filled(d(X) ~ t > as.Date("March")), "formula", "unreadable")
  expect_refusal(
    ode_model(d(X) ~ t > !!day, init = c(X = 0)), "formula", "`t0`"
  )
  problem <- inverse_problem(
    ode_model(d(X) ~ t > tau, init = c(X = 0), t0 = t0),
    data.frame(time = t0 + 14, y = 4), y ~ dnorm(X, 1),
    tau ~ dunif(!!t0, as.Date("2020-03-21"))
  )
  expect_equal(
    log_posterior(problem, c(tau = 10)), stats::dnorm(0, log = TRUE) - log(20)
  )
})
