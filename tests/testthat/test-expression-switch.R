test_that("a switch placed anywhere keeps the error within the tolerance", {
  withr::local_seed(1)
  times <- c(2, 7, 12)
  for (solver in c("auto", "stiff")) {
    jump <- growth_model(ifelse(t < tau, 0.4, -0.3), solver = solver)
    closed <- growth_model(
      ifelse(2 * t + 1 >= 2 * tau + 1, -0.3, 0.4),
      solver = solver
    )
    for (tau in c(0, 2, 12, 10.37, 2 + 1e-13, runif(25, -1, 13))) {
      exact <- exp(
        0.4 * pmin(times, max(tau, 0)) - 0.3 * pmax(times - max(tau, 0), 0)
      )
      tolerance <- 10^runif(1, -9, -2)
      expect_within(
        solve_model(jump, c(tau = tau), times, tolerance)$X, exact, tolerance
      )
      expect_within(
        solve_model(closed, c(tau = tau), times, tolerance)$X, exact, tolerance
      )
    }
  }
})

test_that("kinks, cycles and nested switches in time are located", {
  # Between breaks these are linear, so a single long step is exact.
  area <- function(rate, to) {
    model <- expect_silent(ode_model(
      as.formula(call("~", quote(d(X)), substitute(rate))),
      init = list(X = 0)
    ))
    solve_model(model, c(lag = 1.3), to, resolution = 100)$X
  }
  expect_equal(area(max(t - lag, 0), 3), 1.7^2 / 2)
  expect_equal(area(abs(t - lag), 3), (1.3^2 + 1.7^2) / 2)
  expect_equal(area(t %% 24 < lag, 100), 5 * 1.3)
  expect_equal(area(floor(t / lag), 4), 1.3 * 3 + 0.1 * 3)
  expect_equal(area(ceiling(t) + round(t), 1.7), 2.4 + 1.4)
  expect_equal(area(t > 1 & t <= lag, 3), 0.3)
  expect_equal(area(ifelse(t < 1, t, 3 - t) > 0.6, 5), 1.8)
  expect_equal(area(t == 1, 2), 0)
})

test_that("a switch that cannot be located is warned about", {
  skip_on_cran()
  expect_warning(
    ode_model(function(t, y, p) list(if (t < 3) y else -y), init = c(X = 1)),
    class = "eabf_warning_switch"
  )
  expect_silent(growth_model(ifelse(k < 2, 1, max(X, 0))))
  expect_refusal(
    solve_model(growth_model(floor(1e12 * t) %% 2), NULL, 1, resolution = 1),
    "limit"
  )
})

test_that("round() sends a tie that lasts to the even number, as R does", {
  for (tie in c(-1.5, -0.5, 0.5, 1.5, 2.5)) {
    model <- ode_model(
      d(Y) ~ 1 + 0 * Y, d(in_time) ~ round(min(t - 3, tie)),
      d(in_state) ~ round(min(Y, tie)), d(digits) ~ round(min(Y, tie), 0),
      init = c(Y = -3, in_time = 0, in_state = 0, digits = 0)
    )
    solved <- solve_model(model, c(tie = tie), 6:7)
    expect_within(
      lapply(solved[c("in_time", "in_state", "digits")], diff), round(tie), 1e-7
    )
  }
})
