test_that("an index in a formula must be that of the parameter's prior", {
  by_subject <- y ~ dnorm(X + b[id], 1)
  expect_remark(
    lines_problem(a ~ dnorm(0, 1), b ~ dnorm(0, 1), likelihood = by_subject),
    "summary", "`b\\[id\\]` is taken as `b`"
  )
  expect_silent(problem <- lines_problem(
    a ~ dnorm(0, 1), b[id] ~ dnorm(m[study], 1), m[study] ~ dnorm(0, 1),
    likelihood = by_subject
  ))
  data <- lines_data()
  expect_equal(
    log_likelihood(problem, c(1, 1:8 / 10, 0, 0)),
    sum(dnorm(data$y, data$time + data$id / 10, log = TRUE))
  )
})

test_that("a summary is advised in the table's own columns", {
  at <- data.frame(time = 1:2, WT = 3)
  solve <- function(...) solve_model(ode_model(..., init = c(A = 0)), NULL, at)
  expect_remark(
    solve(lw ~ log(WT), d(A) ~ mean(lw)), "summary", "at, mean\\(log\\(WT\\)\\)"
  )
  expect_remark(solve(d(A) ~ max(t)), "summary", "at, max\\(time\\)")
  problem <- function(...) {
    inverse_problem(
      ode_model(..., init = c(A = 0)), cbind(at, y = 1), y ~ dnorm(A, 1),
      k ~ dexp(1)
    )
  }
  expect_remark(problem(WT ~ 70, d(A) ~ k * WT), "ignored", "an intermediate")
})
