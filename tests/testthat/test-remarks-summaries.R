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
