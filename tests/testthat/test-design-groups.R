late_records <- data.frame(
  ID = c(1, 1, 2, 2), TIME = c(100, 110, 0, 5), AMT = c(1, 0, 1, 0)
)

growing <- function(records = late_records, ...) {
  ode_model(
    d(A) ~ -A, d(W) ~ 0.02 * W,
    init = c(A = 0, W = 10), events = dosing(records), ...
  )
}

test_that("a late first record is pointed out if the model moves before it", {
  grown <- function(...) solve_model(growing(...), NULL, late_records)$W
  from_zero <- 10 * exp(0.02 * late_records$TIME)
  expect_within(
    expect_remark(grown(), "start", "group 1 is at t = 100.*`W`"), from_zero,
    1e-5
  )
  expect_within(expect_silent(grown(t0 = 0)), from_zero, 1e-5)
  expect_within(
    expect_silent(grown(t0 = "first")), 10 * exp(0.02 * c(0, 10, 0, 5)), 1e-6
  )
  resting <- ode_model(
    d(A) ~ -A, d(R) ~ supply - loss * (1 + A) * R,
    init = list(A = 0, R = ~ supply / loss), events = dosing(late_records)
  )
  expect_silent(solve_model(
    resting, c(supply = 0.7, loss = 0.03), late_records
  ))
})

test_that("a sample may come before the first dose", {
  records <- rbind(
    data.frame(ID = 1, TIME = -0.5, EVID = 0, AMT = 0, DV = 0), visit(1),
    visit(2)
  )
  expect_within(expect_silent(iv_misfit(records, 5)), 0, 1e-6)
  expect_within(
    iv_misfit(records[records$EVID == 1, ], 5, records[records$EVID == 0, ]), 0,
    1e-6
  )
  grown <- expect_remark(
    solve_model(growing(records), NULL, records), "start", "-0.5"
  )
  expect_within(grown$W[c(2, 5)], c(10 * exp(0.01), 10), 1e-6)
  expect_refusal(growing(records, t0 = 0), "data", "before the model starts")
})

test_that("each group starts at its first row, on the table's own clock", {
  at <- data.frame(id = rep(1:2, each = 2), time = c(3, 5, -2, 1))
  model <- ode_model(d(X) ~ t, init = c(X = 0), t0 = "first")
  expect_equal(solve_model(model, NULL, at, group = "id")$X, c(0, 8, 0, -1.5))
  expect_output(print(model), "first record")
  rested <- ode_model(
    d(X) ~ t - X, init = steady_state(c(X = 0)), t0 = "first"
  )
  expect_within(
    solve_model(rested, NULL, at, group = "id")$X[c(1, 3)], c(3, -2), 1e-6
  )
  fn <- ode_model(function(t, y, p) list(t), init = c(X = 0), t0 = "first")
  expect_within(
    solve_model(fn, NULL, at, group = "id")$X, c(0, 8, 0, -1.5), 1e-6
  )
})

test_that("a fitted group keeps its start, with dates and diff() too", {
  data <- data.frame(
    id = rep(c("a", "b"), each = 3), y = c(NA, 4, 2, NA, 6, 2),
    date = as.Date("2020-03-01") + c(0, 2, 3, 10, 13, 14)
  )
  model <- ode_model(d(C) ~ r, init = c(C = 0), t0 = "first")
  problem <- suppressMessages(
    inverse_problem(model, data, y ~ dpois(diff(C)), r ~ dexp(1), "date", "id")
  )
  expect_equal(
    log_likelihood(problem, 2),
    sum(stats::dpois(c(4, 2, 6, 2), c(4, 2, 6, 2), TRUE))
  )
  fit <- short_fit(problem, iter = 10)
  total <- function(id, days) {
    newdata <- data.frame(id = id, date = as.Date("2020-03-01") + days)
    c(posterior_epred(fit, newdata, 1, "C", pars = c(r = 1)))
  }
  expect_equal(expect_silent(total(c("a", "b"), 20)), c(20, 10))
  expect_refusal(total("b", 5), "data", "before the model starts")
  expect_equal(
    expect_remark(total("c", c(5, 9)), "start", "add a row"), c(0, 4)
  )
})
