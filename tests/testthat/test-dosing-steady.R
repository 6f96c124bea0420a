steady_records <- function(...) data.frame(TIME = 0, AMT = 100, II = 12, ...)

test_that("steady states that start together share their trough", {
  records <- transform(steady_records(SS = c(1, 2, 2)), AMT = c(100, 40, 5))
  model <- iv_model(records)
  expect_within(
    expect_silent(solve_model(model, c(k = 0.1), c(0, 1, 12)))$A,
    145 / expm1(1.2) * c(1, exp(1.1), 1), 1e-6
  )
  problem <- problem_near(model, c(k = 0.1), c(0, 5), quote(A / 100))
  expect_lt(gradient_gap(problem, c(k = 0.1)), 1e-5)
  between <- transform(steady_records(SS = c(1, 0, 2)), AMT = c(100, 0, 40))
  expect_within(iv_samples(between), 100 / -expm1(-3.6), 1e-6)
})

test_that("a steady state that cancels another drug says so", {
  solve <- function(records) {
    solve_model(ode_model(
      d(A) ~ -0.1 * A, d(B) ~ -0.1 * B, d(R) ~ 5 - 0.05 * R,
      init = c(A = 0, B = 0, R = 100), events = dosing(records)
    ), NULL, 6)
  }
  both <- steady_records(SS = 1, CMT = 1:2)
  expect_remark(solve(both), "cancelled", "`A` in row 1.*SS = 2")
  both$SS[2] <- 2
  expect_within(
    expect_silent(solve(both))[c("A", "B", "R")],
    c(rep(100 * exp(-0.6) / -expm1(-1.2), 2), 100), 1e-5
  )
  later <- transform(both, TIME = 0:1, SS = 0:1)
  expect_remark(solve(later), "cancelled", "`A` in row 1")
  expect_remark(
    solve(data.frame(TIME = 0, AMT = 1, EVID = 4, CMT = 1:2)), "cancelled",
    "only in the first"
  )
  expect_silent(solve_model(
    oral_model(dosing(transform(later, CMT = 2:1))), oral_pars, 6
  ))
})

test_that("SS = 2 is named where the effects of doses do not add", {
  solve <- function(formula, records = steady_records(SS = 1:2)) {
    solve_model(ode_model(
      d(A) ~ -0.1 * A, formula,
      init = c(A = 0, R = 1), events = dosing(records)
    ), NULL, 6)
  }
  expect_silent(solve(d(R) ~ A / 2 - R * exp(-1)))
  for (formula in c(d(R) ~ 1 - A * R, d(R) ~ 1 + A - R, d(R) ~ A^2 - R)) {
    expect_remark(solve(formula), "steady", "wrong for `R`")
  }
})

test_that("a steady state follows a rhythm that outlasts its interval", {
  rhythmic <- function(interval, formula = ~ cos(2 * pi * t / 24 + 1), ...) {
    ode_model(
      d(A) ~ -k * (1 + 0.6 * wave) * A, call("~", quote(wave), formula[[2]]),
      init = c(A = 0), ...,
      events = dosing(data.frame(TIME = 3, AMT = 100, II = interval, SS = 1))
    )
  }
  lost <- function(t) 0.08 * (t + 7.2 / pi * sin(2 * pi * t / 24 + 1))
  for (interval in c(24, 12, 8, 36, 7)) {
    exact <- sum(100 * exp(lost(3 - interval * 0:300) - lost(4)))
    solved <- expect_silent(solve_model(rhythmic(interval), c(k = 0.08), 4))
    expect_within(solved$A, exact, 1e-5)
  }
  stiff <- solve_model(rhythmic(7, solver = "stiff"), c(k = 0.08), 4, 1e-5)
  expect_within(stiff$A, exact, 1e-5)
  problem <- problem_near(rhythmic(8), c(k = 0.08), 4:6, quote(A / 100))
  expect_lt(gradient_gap(problem, c(k = 0.08)), 1e-5)
  shifts <- solve_model(rhythmic(12, ~ t %% 24 < 12), c(k = 0.08), 4)$A
  lost <- function(t) 0.08 * (t + 0.6 * (12 * (t %/% 24) + pmin(t %% 24, 12)))
  expect_within(shifts, sum(100 * exp(lost(3 - 12 * 0:300) - lost(4))), 1e-5)
  for (formula in c(~ t / 100, ~ cos(t / P))) {
    expect_remark(
      solve_model(rhythmic(12, formula), c(k = 0.08, P = 4), 4), "steady",
      "does not plainly repeat"
    )
  }
  for (formula in c(~ tad() / 12, ~ t > 100)) {
    expect_silent(solve_model(rhythmic(12, formula), c(k = 0.08), 4))
  }
})

test_that("a forcing needs no remark beside a reset", {
  records <- data.frame(TIME = 0, EVID = 4, AMT = 100)
  model <- ode_model(
    d(A) ~ input - k * A,
    init = c(A = 0), events = dosing(records),
    forcings = list(input = data.frame(time = c(0, 10), value = c(0, 10)))
  )
  solved <- expect_silent(solve_model(model, c(k = 1), 2))
  expect_equal(solved$A, 1 + 101 * exp(-2))
})
