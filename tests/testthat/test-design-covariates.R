visits <- data.frame(
  id = rep(1:2, c(4, 2)), time = c(1, 2, 4, 7, 1, 3), w = c(1, 3, NA, 2, 5, 5)
)

intake <- function(...) ode_model(d(A) ~ r * w, init = list(A = ~w), ...)

test_that("a covariate that changes is carried forward, back or along a line", {
  solve <- function(model) solve_model(model, c(r = 1), visits, group = "id")$A
  forward <- expect_remark(solve(intake()), "covariate", "w changes")
  expect_equal(forward, c(2, 3, 9, 18, 10, 20))
  by_rule <- function(rule) {
    expect_silent(solve(intake(interpolate = c(w = rule))))
  }
  expect_equal(by_rule("forward"), forward)
  expect_equal(by_rule("backward"), c(2, 5, 9, 15, 10, 20))
  expect_equal(by_rule("linear"), c(2, 4, 9.6, 16.5, 10, 20))
  expect_refusal(intake(interpolate = c(w = "last")), "argument", "forward")
  expect_remark(intake(interpolate = c(W = "linear")), "ignored", "`w`")
})

test_that("a column of text may change too", {
  at <- data.frame(time = 0:3, diet = c("lean", "rich", "rich", "lean"))
  model <- ode_model(
    rate ~ ifelse(diet == "rich", 10, 1), d(A) ~ rate,
    init = c(A = 0)
  )
  solution <- suppressMessages(solve_model(model, NULL, at))
  expect_equal(solution$A, c(0, 1, 11, 21))
  expect_equal(solution$rate, c(1, 10, 10, 1))
})

test_that("values that cannot be placed are refused", {
  solve <- function(at, model = intake(), ...) {
    solve_model(model, c(r = 1), at, ...)
  }
  expect_refusal(solve(visits), "data", "two values at t = 1.*`group`")
  unknown <- transform(visits, w = replace(w, id == 2, NA))
  expect_refusal(
    solve(unknown, group = "id"), "data", "no value of w in group 2"
  )
  starting <- ode_model(d(A) ~ r, init = list(A = ~w))
  expect_refusal(solve(visits[1:2, ], starting), "data", "constant within")
})

test_that("a fit uses rows with no response, and a prediction keeps them", {
  data <- transform(visits, y = c(2, NA, 9, 18, 10, 20))
  problem <- suppressMessages(
    inverse_problem(intake(), data, y ~ dnorm(A, 1), r ~ dexp(1), group = "id")
  )
  expect_equal(
    log_likelihood(problem, c(r = 1)), 5 * stats::dnorm(0, log = TRUE)
  )
  expect_lt(gradient_gap(problem, c(r = 1.2)), 1e-5)
  fit <- short_fit(problem)
  r <- mean(as.matrix(fit))
  at <- function(...) expect_silent(predict(fit, data.frame(id = 1, ...)))
  expect_equal(at(time = 9)$estimate, 1 + 21 * r)
  expect_equal(at(time = 8:9, w = 10)$estimate, 1 + c(19, 29) * r)
  expect_s3_class(ggplot2::autoplot(fit), "ggplot")
  data$y[4] <- data$y[3] <- NA
  expect_remark(
    suppressMessages(
      inverse_problem(
        intake(), data, y ~ dnorm(A, 1), r ~ dexp(1), group = "id"
      )
    ),
    "ignored", "only in rows with no response"
  )
})

test_that("each record at one time sees its own row's covariates", {
  records <- data.frame(
    TIME = c(0, 1, 1, 1, 1), AMT = c(8, 0, 8, 8, 0),
    share = c(1, 1, 0.5, 0.25, 0),
    V = c(2, 2, 4, 4, 4)
  )
  model <- ode_model(
    d(A) ~ 0, conc ~ A / V,
    init = c(A = 0),
    events = dosing(records, bioavailability = list(A = ~share))
  )
  solution <- suppressMessages(solve_model(model, NULL, records))
  expect_equal(solution$conc, c(4, 4, 3, 3.5, 3.5))
})
