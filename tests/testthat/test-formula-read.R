test_that("!! puts a value into every kind of formula", {
  rate <- 0.5
  size <- c(named = 3)
  model <- ode_model(
    d(X) ~ -!!rate * X + !!rate * 0,
    init = list(X = ~ 2 * !!size),
    events = when(t > !!size - 1, X ~ X + !!(size + 1))
  )
  rate <- 9
  expect_within(solve_model(model, NULL, 4)$X, 6 * exp(-2) + 4 * exp(-1), 1e-6)
  problem <- inverse_problem(
    model, data.frame(time = 0, y = 7), y ~ dnorm(X, s * !!rate),
    s ~ dexp(!!size)
  )
  expect_equal(
    log_posterior(problem, c(s = 1)),
    stats::dnorm(1, 0, 9, TRUE) + stats::dexp(1, 3, TRUE)
  )
  expect_refusal(
    ode_model(d(X) ~ !!c(1, 2), init = c(X = 0)), "formula", "length 2"
  )
})

test_that("a double negation of a name with no value still is one", {
  model <- expect_remark(
    ode_model(d(X) ~ !!is_on, init = c(X = 0)), "injection", "two negations"
  )
  expect_equal(solve_model(model, c(is_on = 5), 2)$X, 2)
})

test_that("an unknown name that is in the workspace gets a pointer", {
  volume <- 2
  model <- ode_model(d(X) ~ -X / volume, init = c(X = 1))
  expect_refusal(solve_model(model, NULL, 1), "symbol", "`constants`.*!!volume")
})
