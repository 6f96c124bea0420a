test_that("random pulses and waves keep the true error within the tolerance", {
  skip_on_cran()
  withr::local_seed(1)
  for (solver in c("auto", "stiff")) {
    for (kind in names(random_forcings)) {
      ratios <- replicate(25, forcing_error_ratio(kind, solver))
      expect_lt(max(ratios), 1, label = paste(solver, kind))
    }
  }
})

# The integral of `rate` from 0, under each solver.
expect_area <- function(rate, to, exact, ...) {
  formula <- eval(call("~", quote(d(X)), substitute(rate)))
  for (solver in c("auto", "stiff")) {
    model <- testthat::expect_silent(
      ode_model(formula, init = c(X = 0), solver = solver, ...)
    )
    expect_within(solve_model(model, NULL, to, 1e-7)$X, exact, 1e-7)
  }
}

test_that("a pulse is found however it is written", {
  expect_area(1e-4 / (1e-8 + (t - 5.3)^2), 99, atan(93.7e4) + atan(5.3e4))
  expect_area(100 * exp(-((t %% 24 - 7) / 0.01)^2), 240, 10 * sqrt(pi))
  expect_area(sin(pi * t)^200, 64, 64 * dbinom(100, 200, 0.5))
  expect_area(100 * (plogis(1e4 * (t - 5)) - plogis(1e4 * (t - 5.01))), 99, 1)
  expect_area(50 * (tanh(1e4 * (t - 5)) - tanh(1e4 * (t - 5.01))), 99, 1)
  expect_area(100 * (pnorm(1e4 * (t - 5)) - pnorm(1e4 * (t - 5.01))), 99, 1)
  expect_area(1 + 500 / cosh(1e3 * (t - 5))^2, 99, 100)
  expect_area(100 * exp(-(100 * (t - 5))^8), 60, 2 * gamma(9 / 8))
  expect_area(100 * 2^-(100 * (t - 5))^2, 60, sqrt(pi / log(2)))
  expect_area(max(0, sin(2 * pi * t)), 320, 320 / pi)
  expect_area(sin(t) > 0, 20, 20 - 3 * pi)
  expect_area(
    1e3 * exp(-(1e3 * (u - 20))^2), 60, 2 * sqrt(pi),
    forcings = list(u = data.frame(time = c(0, 30, 60), value = c(0, 30, 0)))
  )
})

test_that("a forcing term may have no value at a single time", {
  expect_area(0.5 / sqrt(t), 4, 2)
  expect_area(2.5 * t^1.5, 4, 32)
  expect_area(exp(-50 * (log(t) + 3)^2) / t, 99, sqrt(pi / 50))
  expect_area(sqrt(2 / pi / t^3) * exp(-50 * (t - 0.2)^2 / t), 99, 1)
  expect_area(
    sin(t - 5.1) / (t - 5.1), 10.2,
    2 * integrate(function(x) sin(x) / x, 0, 5.1, rel.tol = 1e-12)$value
  )
  diverging <- ode_model(d(X) ~ 1 / t, init = c(X = 0))
  expect_refusal(solve_model(diverging, NULL, 1), "solver", "`X`")
})

test_that("a pulse is found behind a state that starts at zero", {
  model <- ode_model(
    d(A) ~ 1 - A, d(X) ~ A * 100 * (100 * t)^50 * exp(-100 * t) / gamma(51),
    d(Y) ~ A * 1e-7 / (1e-14 + (t - 60.3)^2),
    init = c(A = 0, X = 0, Y = 0)
  )
  expect_within(
    solve_model(model, NULL, 99, 1e-7)[c("X", "Y")],
    c(1 - (100 / 101)^51, atan(38.7e7) + atan(60.3e7)), 1e-7
  )
})

test_that("a state that counts the time since a dose is a clock", {
  reset <- data.frame(var = "since", time = 50, value = 0, method = "replace")
  model <- expect_silent(ode_model(
    d(since) ~ 1, d(X) ~ 1e3 * exp(-(1e3 * (since - 3.3))^2),
    d(Y) ~ ifelse(since > 4.3 & since < 4.301, 1e3, 0),
    init = c(since = 0, X = 0, Y = 0), events = reset
  ))
  expect_within(
    solve_model(model, NULL, 99, 1e-7)[c("X", "Y")], c(2 * sqrt(pi), 2), 1e-7
  )
})

test_that("the cuts depend on the parameters alone", {
  withr::local_seed(2)
  model <- ode_model(
    d(X) ~ exp(-((t - tau) / w)^2) / w - X / 9,
    init = c(X = 0)
  )
  problem <- inverse_problem(
    model, data.frame(time = 1:3 * 4, y = 1), y ~ dnorm(X, 0.01),
    list(tau ~ dunif(0, 12), w ~ dlnorm(-1, 3))
  )
  points <- t(prior_draws(problem, 20))[c(1:20, 20:1), ]
  expect_identical(
    log_posterior(problem, points),
    apply(points, 1, log_posterior, problem = problem)
  )
})

test_that("a wave too fast to follow is refused, unless it is switched off", {
  skip_on_cran()
  model <- ode_model(d(X) ~ a * sin(1e9 * t) - X, init = c(X = 1))
  expect_refusal(solve_model(model, c(a = 1), 1), "limit", "too fast")
  expect_within(solve_model(model, c(a = 0), 1)$X, exp(-1), 1e-8)
})

test_that("random forcing terms are integrated as quadrature does", {
  withr::local_seed(3)
  shapes <- alist(
    tan(u / 9), sinh(u / 4), expm1(-u^2), log1p(u^2), log2(1 + u^2), atan(u),
    asinh(9 * u), acosh(2 + u^2), asin(0.9 * sin(u)), acos(0.9 * cos(u)),
    atanh(0.99 * sin(u)), atan2(0.01, u), gamma(0.1 + u^2 / 50), abs(sin(u)),
    lgamma(0.1 + u^2),
    min(u^2, 1), log10(0.01 + u^2), sqrt(0.01 + u^2), (2 + sin(u))^cos(u)
  )
  for (shape in shapes) {
    pars <- c(centre = runif(1, 2, 8))
    model <- ode_model(
      u ~ t - centre, eval(call("~", quote(d(X)), shape)),
      init = c(X = 0)
    )
    f <- Vectorize(function(u) eval(shape))
    edges <- seq(0, 10, by = 0.05) - pars
    exact <- sum(mapply(function(from, to) {
      integrate(f, from, to, rel.tol = 1e-10)$value
    }, edges[-201], edges[-1]))
    expect_within(solve_model(model, pars, 10, 1e-5)$X, exact, 1e-5)
  }
})
