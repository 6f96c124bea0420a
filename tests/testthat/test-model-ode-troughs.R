births <- function(g, inflow = 0, ...) {
  ode_model(
    d(S) ~ mu - b * S * I - mu * S, d(I) ~ b * S * I - (g + mu) * I + inflow,
    init = c(S = 0.999, I = 0.001),
    constants = list(mu = 1 / 70, g = g, inflow = inflow), ...
  )
}

# By deSolve on log(I), in which a trough is no trouble.
susceptibles <- function(g, times, inflow = 0, b = 3 * g) {
  testthat::skip_if_not_installed("deSolve")
  slopes <- function(t, y, p) {
    list(c(
      (1 - y[1]) / 70 - b * y[1] * exp(y[2]),
      b * y[1] - g - 1 / 70 + exp(log(inflow) - y[2])
    ))
  }
  solved <- deSolve::lsoda(
    c(0.999, log(0.001)), c(0, times), slopes, NULL,
    rtol = 1e-11, atol = 1e-11, hmax = 0.05, maxsteps = 1e6
  )
  unname(solved[-1, 2])
}

test_that("an epidemic returns from a deep trough under every solver", {
  right <- susceptibles(50, 1:50)
  for (solver in c("auto", "stiff", "cash_karp")) {
    solved <- expect_silent(
      solve_model(births(50, solver = solver), c(b = 150), 1:50)
    )
    expect_equal(solved$S, right, tolerance = 1e-6)
  }
  final <- solve_model(births(50), c(b = 150), Inf)
  expect_equal(final$S, (50 + 1 / 70) / 150, tolerance = 1e-6)
})

test_that("the likelihood and its gradient are right past a trough", {
  times <- seq(5, 50, 5)
  y <- susceptibles(50, times)
  right <- function(b) {
    sum(dnorm(y, susceptibles(50, times, b = b), 0.01, log = TRUE))
  }
  for (solver in c("auto", "stiff")) {
    problem <- inverse_problem(
      births(50, solver = solver), data.frame(time = times, y = y),
      y ~ dnorm(S, 0.01), b ~ dunif(140, 160)
    )
    control <- error_control(eabf = 1e-4)
    value <- log_posterior(problem, c(b = 155), control, gradient = TRUE)
    expect_within(value, right(155) - log(20), 1e-3)
    slope <- (right(155.001) - right(154.999)) / 0.002
    expect_equal(unname(c(attr(value, "gradient"))), slope, tolerance = 0.01)
  }
})

test_that("states that grow back only together are followed together", {
  pair <- ode_model(
    d(E) ~ 100 * (1 - sin(t)) * I - 100 * E,
    d(I) ~ 100 * (1 - sin(t)) * E - 100 * I,
    init = c(E = 1, I = 1), solver = "stiff"
  )
  expect_equal(solve_model(pair, numeric(), 2 * pi)$I, 1, tolerance = 1e-6)
})

test_that("a function's state grows back too", {
  model <- ode_model(
    function(t, y, p) list(-30 * sin(t) * y), init = c(X = 1), solver = "stiff"
  )
  expect_within(solve_model(model, numeric(), 2 * pi, 1e-4)$X, 1, 1e-4)
})

test_that("a state that starts far below the others takes off in time", {
  for (solver in c("auto", "stiff")) {
    model <- ode_model(
      d(X) ~ r * X * (1 - X), d(Y) ~ 1 - Y,
      init = c(X = 1e-60, Y = 1), solver = solver
    )
    problem <- inverse_problem(
      model, data.frame(time = 1, y = 0.5), y ~ dnorm(X, 0.05), r ~ dexp(0.01)
    )
    expect_within(
      log_likelihood(problem, c(r = log(1e60))), dnorm(0, 0, 0.05, TRUE), 0.05
    )
    expect_equal(solve_model(model, c(r = 1e-3), Inf)$X, 1, tolerance = 1e-6)
  }
})

test_that("so does one in a batch of groups", {
  model <- ode_model(
    d(X) ~ r * w * X * (1 - X), d(Y) ~ r * X,
    init = c(X = 1e-60, Y = 1), solver = "cash_karp"
  )
  data <- data.frame(id = 1:4, time = 1, w = 1 + 1:4 / 1e9, y = 1.7)
  problem <- inverse_problem(
    model, data, y ~ dnorm(Y, 0.05), r ~ dunif(0, 1000),
    group = "id"
  )
  spec <- with_batches(posterior_spec(problem, error_control(), NULL), problem)
  expect_true(spec$solver$model$batch)
  solved <- evaluate_at(spec, cbind(log(1e60)), keep_solutions = TRUE)
  expect_within(c(solved$solution), rep(1 + log(2), 4), 0.005)
})

test_that("a state that underflows is named only if it would come back", {
  for (solver in c("auto", "stiff", "cash_karp")) {
    model <- births(100, solver = solver)
    expect_equal(
      solve_model(model, c(b = 300), 45)$S, susceptibles(100, 45),
      tolerance = 1e-6
    )
    expect_refusal(
      solve_model(model, c(b = 300), 70), "solver",
      "`I` falls below 1e-300.*logarithm.*inflow"
    )
  }
  logged <- ode_model(
    d(S) ~ (1 - S) / 70 - b * S * exp(L), d(L) ~ b * S - 100 - 1 / 70,
    init = c(S = 0.999, L = log(0.001))
  )
  expect_equal(
    solve_model(logged, c(b = 300), 1:70)$S, susceptibles(100, 1:70),
    tolerance = 1e-5
  )
  expect_equal(
    solve_model(births(100, 1e-20), c(b = 300), 1:70)$S,
    susceptibles(100, 1:70, 1e-20),
    tolerance = 1e-5
  )
})
