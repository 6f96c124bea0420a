test_that("each law of delays agrees with quadrature", {
  time <- c(0, 1, 3, 8)
  x <- function(t) exp(-0.3 * t) * (1 + 0.5 * cos(t) * (t < 0))
  for (law in alist(
    dgamma(2, 1.2), dgamma(2.5, scale = 0.5), dgamma(0.4, 1.2), dexp(2),
    dlnorm(0, 0.2), dweibull(1.5, 1.2), dunif(0.5, 1.2)
  )) {
    model <- ode_model(
      d(Y) ~ -0.3 * Y, stats::as.formula(bquote(X ~ delayed(Y, .(law)))),
      stats::as.formula(bquote(squared ~ delayed(Y^2, .(law)))),
      init = c(Y = 1), history = list(Y = ~ exp(-0.3 * t) * (1 + 0.5 * cos(t)))
    )
    solved <- solve_model(model, NULL, time, 1e-7)
    expect_within(solved$X, mean_over_law(x, time, law), 1e-7)
    expect_within(
      solved$squared, mean_over_law(function(t) x(t)^2, time, law), 1e-7
    )
  }
})

test_that("a chain and an integral over the past agree, in an equation", {
  flow <- d(X) ~ X * (1 - delayed(X^2, dgamma(shape, mu = 0.8)))
  chain <- ode_model(flow, init = c(X = 0.2), constants = c(shape = 3))
  expect_null(chain$code$implicit)
  expect_named(solve_model(chain, NULL, 1), c("time", "X", "X_error"))
  for (solver in c("auto", "stiff")) {
    model <- ode_model(flow, init = c(X = 0.2), solver = solver)
    expect_within(
      solve_model(model, c(shape = 3), 1:6, 1e-6)$X,
      solve_model(chain, NULL, 1:6)$X, 1e-6
    )
  }
})

test_that("a law finds a pulse or a jump in the history", {
  time <- c(0.5, 1, 2)
  since_start <- pgamma(time, 2.5, 2)
  spread <- function(history) {
    solve_x(
      d(A) ~ 0, X ~ delayed(A, dgamma(2.5, 2)),
      init = c(A = 1), history = list(A = history), at = time
    )
  }
  expect_within(
    spread(~ ifelse(t > -0.5 & t < -0.49, 100, 0)), since_start +
      100 * (pgamma(time + 0.5, 2.5, 2) - pgamma(time + 0.49, 2.5, 2)), 1e-8
  )
  expect_within(
    spread(~ dnorm(t, -0.7, 1e-5)), since_start + dgamma(time + 0.7, 2.5, 2),
    1e-8
  )
})

test_that("a tiny change in a delayed total keeps its digits", {
  model <- ode_model(d(C) ~ 1e6 * exp(-k * t), init = c(C = 0))
  data <- data.frame(time = 1:90, y = c(rep(NA, 69), rep(0, 20), 1))
  # Late on, a delay multiplies the change by its moment generating function.
  factors <- c(exp(1.25), 0.75^-2, 0.75^-2.5)
  laws <- alist(2.5, dgamma(2, 2), dgamma(2.5, 2))
  for (k in 1:3) {
    problem <- suppressMessages(inverse_problem(
      model, data,
      stats::as.formula(bquote(y ~ dpois(diff(delayed(C, .(laws[[k]])))))),
      k ~ dexp(1)
    ))
    mean <- factors[k] * 2e6 * (exp(-44.5) - exp(-45))
    expect_within(log_likelihood(problem, c(k = 0.5)), log(mean), 0.01)
  }
})

test_that("a what-if may change the length of a chain, or end it", {
  model <- ode_model(
    d(A) ~ k, X ~ delayed(A, dgamma(n, 1)),
    init = c(A = 0), constants = c(n = 2)
  )
  fit <- short_fit(problem_near(model, c(k = 1)))
  shapes <- c(1, 3, 2.5)
  exact <- 6 * pgamma(6, shapes) - shapes * pgamma(6, shapes + 1)
  at <- function(...) predict(fit, ..., pars = list(k = 1), draws = 2)$estimate
  expect_within(at(data.frame(time = 6, n = shapes)), exact, 1e-4)
  expect_within(
    at(data.frame(time = 6), constants = list(n = 3)), exact[2], 1e-4
  )
})

test_that("a history that outgrows the law's tail has no solution", {
  spread <- function(g) {
    solve_x(
      d(A) ~ 0, X ~ delayed(A, dexp(0.5)),
      init = c(A = 1), history = list(A = ~ exp(-g * t)), pars = c(g = g),
      at = 0
    )
  }
  for (g in c(0.2, 0.3, 0.4)) expect_within(spread(g), 1 / (1 - 2 * g), 1e-9)
  for (g in c(0.49, 0.6)) expect_refusal(spread(g), "solver", "too fast")
})

test_that("a total under a law has no steady state of doses", {
  expect_refusal(solve_x(
    d(A) ~ -0.1 * A, d(U) ~ A, X ~ U - delayed(U, dexp(0.2)),
    init = c(A = 0, U = 0),
    events = dosing(data.frame(TIME = 0, AMT = 10, SS = 1, II = 12))
  ), "solver", "no steady state.*delayed")
})
