dose_times <- c(0.37, 1.3, 2.9, 7.7, 12.6, 23.1, 25.3, 49.9)

expect_superposed <- function(records, ..., pars = oral_pars,
                              solver = c("auto", "cash_karp")) {
  exact <- superposed(records, dose_times, pars)
  for (each in solver) {
    model <- oral_model(dosing(records), ..., solver = each)
    solution <- suppressMessages(solve_model(model, pars, dose_times, 1e-6))
    expect_within(solution$central, exact, 1e-6)
  }
}

test_that("each kind of record gives its closed form", {
  cases <- list(
    bolus = full_records(TIME = c(0, 5), AMT = 100, CMT = 1:2),
    infusion = full_records(TIME = c(0, 1), AMT = 100, CMT = 2, RATE = 25),
    repeats = full_records(TIME = 1, AMT = 100, II = 6, ADDL = 3),
    steady = full_records(TIME = 0, AMT = 100, II = 12, SS = 1),
    overlapping = full_records(TIME = 0, AMT = 90, RATE = 3, II = 12, SS = 1),
    constant = full_records(TIME = 1, RATE = 7, SS = 1),
    morning_and_evening = full_records(
      TIME = c(0, 12), AMT = c(100, 150), II = 24, SS = 1:2, ADDL = 1
    ),
    resets = full_records(
      TIME = c(0, 7, 12), EVID = c(1, 3, 4), AMT = c(100, 0, 50),
      RATE = c(5, 0, 0), II = c(4, 0, 0), ADDL = c(9, 0, 0)
    )
  )
  for (records in cases) {
    expect_superposed(records)
    expect_superposed(records, solver = "stiff")
  }
})

test_that("random combinations of records and terms give their closed form", {
  skip_on_cran()
  withr::local_seed(1)
  withr::local_options(eabf.backend = "interpreter")
  for (trial in 1:40) {
    records <- random_records()
    p <- random_terms()
    times <- sort(stats::runif(8, 0, 70))
    exact <- superposed(records, times, p, p[3:4], p[5:6], p[7:8])
    model <- estimated_terms(records)
    solution <- suppressMessages(suppressWarnings(
      solve_model(model, p, times, 1e-5),
      classes = "eabf_warning_cancelled"
    ))
    expect_within(solution$central, exact, 1e-5)
  }
})

test_that("the stiff solver settles, and leaves out less than it admits", {
  records <- full_records(
    TIME = 19, AMT = 50, RATE = c(0, 10), II = 6, SS = 1:2
  )
  for (ka in c(2.2, 3000)) {
    expect_superposed(records, solver = "stiff", pars = c(ka = ka, k = 0.024))
  }
})

test_that("lags, bioavailabilities and durations are differentiated", {
  withr::local_seed(2)
  withr::local_options(eabf.backend = "interpreter")
  for (trial in 1:12) {
    model <- estimated_terms(random_records())
    p <- random_terms()
    problem <- suppressMessages(suppressWarnings(
      problem_near(
        model, p, sort(stats::runif(8, 0, 70)), quote(central / 100)
      ),
      classes = "eabf_warning_cancelled"
    ))
    expect_lt(gradient_gap(problem, p), 1e-4)
  }
})

test_that("native code differentiates an infusion and the latest dose", {
  records <- full_records(
    TIME = 0, AMT = 5, RATE = -2, II = 4, SS = 1, ADDL = 1
  )
  model <- ode_model(
    d(X) ~ last_dose() * exp(-b * tad(X)) - V * X / (1 + X),
    init = c(X = 0),
    events = dosing(records, lag = list(X = ~lag), duration = list(X = ~D))
  )
  pars <- c(b = 2, V = 4, lag = 0.7, D = 1.1)
  expect_lt(gradient_gap(problem_near(model, pars), pars), 1e-4)
})

test_that("a table of events takes the same columns", {
  events <- data.frame(
    var = c("gut", "central"), time = c(0, 2), value = c(100, 60),
    method = "add", duration = c(0, 3), ii = 12, addl = c(2, NA), ss = c(1, 0)
  )
  records <- full_records(
    TIME = c(0, 2), AMT = c(100, 60), CMT = 1:2, RATE = c(0, 20), II = 12,
    ADDL = c(2, 0), SS = c(1, 0)
  )
  exact <- superposed(records, dose_times)
  model <- expect_silent(oral_model(events))
  expect_within(solve_model(model, oral_pars, dose_times)$central, exact, 1e-5)
  fn <- function(t, y, p) {
    list(c(-p[["ka"]] * y[1], p[["ka"]] * y[1] - p[["k"]] * y[2]))
  }
  model <- ode_model(fn, init = c(gut = 0, central = 0), events = events)
  solution <- solve_model(model, oral_pars, dose_times, 1e-3)
  expect_within(solution$central, exact, 1e-3)
})

test_that("a column of events that is the group stays a label", {
  events <- data.frame(
    var = "central", time = 0, value = 1:2, method = "add", duration = c(5, 9)
  )
  at <- data.frame(time = 1, duration = c(5, 9))
  solution <- solve_model(oral_model(events), oral_pars, at, group = "duration")
  expect_within(solution$central, 1:2 * exp(-0.15), 1e-7)
})

test_that("bioavailability shortens a given rate and slows a given duration", {
  filling <- function(...) {
    model <- ode_model(d(A) ~ 0, init = c(A = 0), events = dosing(
      data.frame(time = 0, amt = 100, ...),
      bioavailability = list(A = 0.5)
    ))
    solve_model(model, NULL, c(1, 3, 9))$A
  }
  expect_equal(filling(rate = 25), c(25, 50, 50))
  expect_equal(filling(dur = 4), c(12.5, 37.5, 50))
})

test_that("at the time of a steady dose, a point with no place is its trough", {
  trough <- 1 / expm1(1.2)
  at_zero <- function(events, at = 0) {
    model <- ode_model(d(A) ~ -0.1 * A, init = c(A = 0), events = events)
    solve_model(model, NULL, at)$A
  }
  events <- data.frame(
    var = "A", time = 0, value = 1, method = "add", ii = 12, ss = 1
  )
  expect_within(at_zero(events), trough, 1e-7)
  records <- data.frame(TIME = 0, AMT = c(0, 1, 0), II = 12, SS = c(0, 1, 0))
  expect_within(at_zero(dosing(records[2, ])), trough, 1e-7)
  expect_within(at_zero(dosing(records), c(0, 0)), c(0, trough + 1), 1e-7)
})

test_that("a slow approach to a steady state is summed to its end", {
  records <- full_records(TIME = 0, AMT = 1, II = 12, SS = 1)
  model <- ode_model(d(A) ~ -k * A, init = c(A = 0), events = dosing(records))
  for (k in c(1e-2, 1e-4, 1e-6)) {
    exact <- exp(-k) / -expm1(-12 * k)
    expect_within(solve_model(model, c(k = k), 1)$A / exact, 1, 1e-7)
  }
})

test_that("a saturating steady state is that of many doses, or there is none", {
  build <- function(...) {
    ode_model(
      d(A) ~ -V * A / (20 + A), d(area) ~ A, d(E) ~ 1 - 0.02 * (1 + A) * E,
      init = c(A = 0, area = 0, E = 50),
      events = dosing(full_records(AMT = 10, II = 8, ...))
    )
  }
  steady <- build(TIME = 4000, SS = 1)
  at <- 4000 + c(1e-9, 3)
  many <- solve_model(build(TIME = 0, ADDL = 500), c(V = 2), at, 1e-5)
  found <- solve_model(steady, c(V = 2), at, 1e-6)
  expect_within(found[c("A", "E")], unlist(many[c("A", "E")]), 1e-5)
  expect_within(found$area, many$area - many$area[1], 1e-4)
  expect_refusal(
    solve_model(steady, c(V = 1), at), "solver", "no steady state: `[AE]`"
  )
})

test_that("a transit model follows the time since each dose", {
  records <- full_records(TIME = c(1, 40), AMT = c(100, 30))
  model <- ode_model(
    since ~ tad(A),
    d(A) ~ last_dose(A) * r * (r * since)^n * exp(-r * since) / gamma(n + 1),
    init = c(A = 0), events = dosing(records, bioavailability = list(A = 0))
  )
  times <- c(0.5, 2, 3, 41, 60)
  solution <- solve_model(model, c(r = 6, n = 7.5), times, 1e-6)
  exact <- outer(times, records$TIME, function(t, from) {
    stats::pgamma(t - from, 8.5, 6)
  }) %*% records$AMT
  expect_within(solution$A, exact, 1e-6)
  expect_equal(solution$since, c(0.5, 1, 2, 1, 20))
  expect_refusal(
    ode_model(d(A) ~ tad(B), init = c(A = 0)), "formula", "tad\\(B\\)"
  )
})

test_that("doses count in a change, and a final rest waits for them", {
  records <- full_records(TIME = 1, AMT = 10, RATE = 2, II = 3, ADDL = 1)
  model <- ode_model(
    d(A) ~ -A, d(gone) ~ A,
    init = c(A = 0, gone = 0), events = dosing(records, lag = list(A = 4))
  )
  expect_within(solve_model(model, NULL, c(2, Inf))$gone, c(0, 20), 1e-6)
  records <- full_records(TIME = 1, AMT = 10, II = 3, SS = 1)
  model <- ode_model(d(A) ~ -k * A, init = c(A = 2), events = dosing(records))
  change <- 10 * exp(-0.2) / -expm1(-0.6) - 2
  problem <- inverse_problem(
    model, data.frame(time = 2, y = change + 1), y ~ dnorm(diff(A), 1),
    k ~ dexp(1)
  )
  expect_within(
    log_likelihood(problem, c(k = 0.2), error_control(1e-6)),
    stats::dnorm(1, log = TRUE), 1e-5
  )
})

test_that("impossible terms and unsupported codes are named", {
  refuse <- function(kind, pattern, ...) {
    expect_refusal(
      oral_model(dosing(full_records(TIME = 0, ...))), kind, pattern
    )
  }
  refuse("unsupported", "EVID.* is 8 in row 1", EVID = 8)
  refuse("unsupported", "RATE.* is -3", AMT = 1, RATE = -3)
  refuse("data", "modelled rate", AMT = 1, RATE = -1)
  refuse("unsupported", "SS.* is 4", AMT = 1, SS = 4)
  refuse("unsupported", "CMT.* is -1", AMT = 1, CMT = -1)
  refuse("data", "DATE.* is 13/1.*DAT1", AMT = 1, DATE = "13/1")
  refuse("data", "CMT.* is 3.*1 = gut, 2 = central", AMT = 1, CMT = 3)
  refuse("data", "CMT.* is blood", AMT = 1, CMT = "blood")
  refuse("data", "ADDL.*interval", AMT = 1, ADDL = 2)
  refuse("data", "SS.*interval", AMT = 1, SS = 1)
  refuse("data", "ADDL.*whole", AMT = 1, II = 1, ADDL = 0.5)
  refuse("data", "modelled duration", AMT = 1, RATE = -2)
  refuse("data", "needs an amount", AMT = NA)
  refuse("data", "not a dose", AMT = 1, EVID = 0)
  refuse("data", "also has a rate", AMT = 1, RATE = 1, DUR = 2)
  records <- full_records(TIME = 0, AMT = 1)
  expect_refusal(dosing(records[-1]), "data", "no column TIME")
  expect_refusal(dosing(records, lag = ~tlag), "argument", "named by")
  expect_refusal(
    oral_model(dosing(records, lag = list(Gut = 1))), "model", "Gut.*`gut`"
  )
  expect_remark(
    oral_model(dosing(records, lag = list(central = 1))), "ignored", "no dose"
  )
  model <- oral_model(dosing(records, lag = list(gut = ~tlag)))
  expect_refusal(
    solve_model(model, c(oral_pars, tlag = -1), 1), "solver", "`gut`.*lag"
  )
})
