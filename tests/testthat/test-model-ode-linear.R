test_that("random linear systems agree with a matrix exponential", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  for (i in 1:40) {
    case <- random_linear_case(i)
    times <- cumsum(stats::rlnorm(4, -0.5, 1.5))
    model <- do.call(linear_model, case)
    solved <- suppressWarnings(solve_model(model, c(k = 1, b = 1), times))
    exact <- by_exponential(case, times)
    expect_equal(attr(solved, "resolution"), "exact")
    expect_within(
      as.matrix(solved[model$states]), exact, 1e-10 * max(abs(exact), 1)
    )
  }
})

test_that("their gradients agree with differences", {
  withr::local_seed(2)
  for (i in 1:16) expect_lt(linear_gradient_gap(random_linear_case(i)), 1e-6)
})

test_that("rates that meet keep their digits, and their derivatives", {
  model <- ode_model(
    d(A) ~ -ka * A, d(X) ~ ka * A - k * X,
    init = c(A = 1, X = 0)
  )
  times <- c(1e-6, 1, 50, 500)
  for (gap in c(0, 10^-c(15, 11, 7, 4, 2))) {
    pars <- c(ka = 0.5 + gap, k = 0.5)
    apart <- pars[["ka"]] - 0.5
    rise <- if (apart == 0) times else -expm1(-apart * times) / apart
    solved <- solve_model(model, pars, times)
    expect_within(
      solved$X / (pars[["ka"]] * rise * exp(-times / 2)), rep(1, 4), 1e-11
    )
    expect_lt(gradient_gap(problem_near(model, pars), pars), 1e-6)
  }
})

test_that("the estimate covers the rounding of a long crossing", {
  wave <- ode_model(d(X) ~ w * Y, d(Y) ~ -w * X, init = c(X = 0, Y = 1))
  times <- 2^c(0, 10, 20)
  solved <- solve_model(wave, c(w = 4), times, 1e-3)
  errors <- abs(solved$X - sin(4 * times))
  expect_equal(attr(solved, "resolution"), "exact")
  expect_true(all(errors <= solved$X_error & solved$X_error < 1e-3))
  expect_gt(errors[3], 1e-13)
})

test_that("the linear part is all that reads no other state", {
  linear_states <- function(...) {
    model <- ode_model(..., init = c(A = 1, B = 1, C = 1))
    sort(model$states[model$code$linear$states + 1])
  }
  expect_equal(
    linear_states(d(A) ~ -k * A, d(B) ~ (t > 1) * A - B / V, d(C) ~ B - C^2),
    c("A", "B")
  )
  expect_equal(linear_states(d(A) ~ -A, d(B) ~ C - B, d(C) ~ A * B), "A")
  expect_equal(linear_states(d(A) ~ -A, d(B) ~ -t * B, d(C) ~ sin(t) - C), "A")
  expect_length(linear_states(d(A) ~ -A * B, d(B) ~ A - B, d(C) ~ B), 0)
})

test_that("a fast linear part drives a slow one without the stiff solver", {
  skip_if_not_installed("deSolve")
  withr::local_seed(3)
  doses <- data.frame(var = "A", time = c(1, 25), value = 9, method = "add")
  model <- ode_model(
    d(A) ~ -ka * A, d(B) ~ ka * A - k * B, d(X) ~ r * (1 - X * (1 + B^2)),
    init = c(A = 0, B = 0, X = 1), events = doses
  )
  times <- c(2, 12, 30, 60)
  for (i in 1:8) {
    pars <- c(ka = 10^(i / 2), k = stats::rlnorm(1), r = 0.02)
    exact <- deSolve::lsoda(
      c(A = 0, B = 0, X = 1), sort(c(0, times, doses$time)), function(t, y, p) {
        with(as.list(c(y, p)), list(
          c(-ka * A, ka * A - k * B, r * (1 - X * (1 + B^2)))
        ))
      }, pars, 1e-12, 1e-12, events = list(data = doses)
    )
    solved <- solve_model(model, pars, times, 1e-6)
    expect_match(attr(solved, "resolution"), "driven")
    expect_within(solved$X, exact[exact[, 1] %in% times, "X"], 1e-6)
    expect_lt(gradient_gap(problem_near(model, pars, times), pars), 1e-3)
  }
})

test_that("a named step or solver is taken as it is", {
  decay <- function(...) ode_model(d(X) ~ -X, init = c(X = 1), ...)
  resolution <- function(...) attr(solve_model(..., at = 1), "resolution")
  expect_equal(resolution(decay(), NULL), "exact")
  expect_match(resolution(decay(solver = "stiff"), NULL), "stiff")
  expect_match(resolution(decay(solver = "cash_karp"), NULL), "^[0-9.]+$")
  expect_equal(resolution(decay(), NULL, resolution = 0.5), "0.5")
})

test_that("a closed form that just misses the tolerance is kept", {
  spring <- ode_model(d(x) ~ v, d(v) ~ -w^2 * x, init = c(x = 1, v = 0))
  expect_warning(
    solved <- solve_model(spring, c(w = 1000), 1000, tolerance = 1e-9),
    class = "eabf_warning_tolerance"
  )
  expect_within(solved$x, cos(1e6), solved$x_error)
})

test_that("a fit steps through a long chain that is observed often", {
  chain <- ode_model(
    d(x) ~ k * (c(0, head(x, -1)) - x),
    init = list(x = c(1, rep(0, 29)))
  )
  data <- data.frame(time = sqrt(1:500) * 2.5)
  data$y <- dpois(29, data$time)
  problem <- inverse_problem(chain, data, y ~ dnorm(x[30], 0.005), k ~ dexp(1))
  tuning <- learn_tuning(problem, error_control(), rbind(c(0.99, 1, 1.01)))
  expect_gt(tuning$first, 0)
})
