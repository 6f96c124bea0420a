test_that("times that differ by rounding are one time", {
  withr::local_seed(1)
  for (gap in c(8 / 24, 0.1, runif(6, 0.01, 9))) {
    given <- Reduce(`+`, rep(gap, 40), 0, accumulate = TRUE)
    troughs <- as.numeric(sprintf("%.15g", gap * 1:40))
    expect_within(
      solve_model(dosed_model(doses(given)), c(k = 1 / gap), troughs)$A,
      cumsum(100 * exp(-(1:40))), 1e-5
    )
  }
  above <- 0.1 * 3
  level <- function(model, at) solve_model(model, c(k = 0), at)$A
  expect_equal(level(dosed_model(doses(0.3), t0 = above), c(0.3, 1)), c(0, 100))
  expect_equal(
    level(dosed_model(doses(0.3 - above)), c(above - 0.3, 1)), 0:1 * 100
  )
  expect_equal(level(dosed_model(doses(24)), 24 + c(0, 1e-9)), c(0, 100))
  expect_equal(level(dosed_model(doses(0)), c(1e-9, 1e9)), c(100, 100))
  tied <- data.frame(
    var = "A", time = c(above, 0.3), value = 2, method = c("add", "multiply")
  )
  expect_equal(level(dosed_model(tied), 1), 4)
})

test_that("an output at a switch or a knot is on it, but for rounding", {
  step <- forcing(data.frame(time = c(0, 0.1 * 3), value = 1:2), "step")
  model <- ode_model(
    d(X) ~ 0, early ~ t <= 0.3, cycle ~ floor(t / 0.1), input ~ u,
    day ~ t %% 0.1 < 0.05,
    init = c(X = 0), forcings = list(u = step)
  )
  for (time in c(0.3, 0.1 * 3)) {
    solution <- solve_model(model, NULL, time)
    expect_within(
      solution[c("early", "cycle", "input", "day")], c(1, 3, 2, 1), 0
    )
  }
  model <- ode_model(d(X) ~ 0, early ~ t <= 0.3, init = c(X = 0))
  expect_equal(solve_model(model, NULL, 0.1 * 3)$early, 1)
})

test_that("rounding makes no interval of diff(), nor parts date-times", {
  data <- data.frame(time = c(0.3, 0.1 * 3, 0.3, 0.6), y = c(NA, 1, 1, 1))
  problem <- suppressMessages(inverse_problem(
    ode_model(d(H) ~ r, init = c(H = 0)), data, y ~ dpois(diff(H)), r ~ dexp(1)
  ))
  expect_equal(log_posterior(problem, 1), 3 * dpois(1, 0.3, TRUE) - 1)
  t0 <- as.POSIXct("2024-01-01", tz = "UTC")
  model <- dosed_model(doses(t0 + 3600), t0 = t0)
  expect_equal(solve_model(model, c(k = 0), t0 + 3600 + 3e-7)$A, 0)
})

at_times <- function(times) replace(pair_data, "time", list(times))

test_that("hms and units are converted to the unit of t0", {
  skip_if_not_installed("hms")
  skip_if_not_installed("units")
  zero <- as.difftime(0, units = "hours")
  clock <- at_times(hms::hms(hours = pair_data$time))
  expect_lt(
    expect_silent(pair_error(clock, pair_doses(rep(zero, 2)), t0 = zero)), 1e-5
  )
  expect_refusal(pair_error(clock), "data", "as.difftime")
  minutes <- at_times(units::set_units(60 * pair_data$time, "min"))
  zero <- units::set_units(0, "h")
  expect_lt(
    expect_silent(
      pair_error(minutes, pair_doses(rep(zero, 2)), t0 = zero)
    ), 1e-5
  )
  expect_remark(pair_error(minutes), "units", "its own unit, min")
  grams <- at_times(units::set_units(pair_data$time, "g"))
  expect_refusal(
    pair_error(grams, NULL, t0 = zero), "data", "do not convert to h"
  )
  fit <- suppressMessages(short_fit(pair_problem(minutes)))
  predicted <- function(time) {
    suppressMessages(predict(fit, data.frame(time, id = "a"))$estimate)
  }
  expect_equal(
    predicted(units::set_units(1, "h")), predicted(units::set_units(60, "min"))
  )
})

test_that("dates and midnights mix, in any zone", {
  day <- as.Date("2024-03-29")
  for (zone in c("UTC", "Europe/London", "Asia/Tokyo")) {
    midnight <- function(days) as.POSIXct(format(day + days), tz = zone)
    for (convert in c(identity, as.POSIXlt)) {
      data <- at_times(convert(midnight(pair_data$time)))
      expect_lt(
        expect_silent(pair_error(data, pair_doses(day), t0 = day)), 1e-5
      )
    }
    data <- at_times(day + pair_data$time)
    expect_lt(pair_error(data, pair_doses(day), t0 = midnight(0)), 1e-5)
  }
  noon <- at_times(midnight(pair_data$time) + 12 * 3600)
  expect_refusal(
    pair_error(noon, pair_doses(day), t0 = day), "data", "midnight"
  )
})

test_that("clocks that disagree are remarked on", {
  t0 <- as.POSIXct("2024-03-29", tz = "Europe/London")
  days <- function(zone) {
    at_times(
      as.POSIXct(format(as.Date("2024-03-29") + pair_data$time), tz = zone)
    )
  }
  problem <- function(data) pair_problem(data, pair_doses(t0), t0 = t0)
  expect_remark(problem(days("Asia/Tokyo")), "zone", "JST.*GMT")
  expect_remark(problem(days("Europe/London")), "zone", "daylight saving")
  expect_silent(problem(at_times(t0 + 3600 * pair_data$time)))
})
