# Under X' = -k X / (K + X), the time to reach X has a closed form.
saturated_level <- Vectorize(function(time, start, k, half) {
  gap <- function(u) (start - exp(u) + half * (log(start) - u)) / k - time
  lowest <- log(start) - k * time / half - 1
  exp(uniroot(gap, c(lowest, log(start)), tol = 1e-13)$root)
})

test_that("saturated elimination never leaps below zero", {
  withr::local_seed(1)
  for (solver in c("auto", "cash_karp", "stiff")) {
    model <- ode_model(
      d(X) ~ -k * X / (K + X), init = c(X = 3), solver = solver
    )
    for (trial in 1:12) {
      pars <- c(k = runif(1, 0.4, 3), K = 10^runif(1, -4, -1))
      times <- c(runif(2, 0, 9), 9)
      tolerance <- 10^runif(1, -5, -1)
      expect_within(
        solve_model(model, pars, times, tolerance)$X,
        saturated_level(times, 3, pars[["k"]], pars[["K"]]), tolerance
      )
    }
  }
})

test_that("a divisor may change sign where that is no pole", {
  area <- function(formula, exact, ...) {
    model <- suppressWarnings(
      ode_model(d(V) ~ -V - 2, formula, init = c(V = 0, y = 0), ...)
    )
    expect_within(solve_model(model, NULL, 3, 1e-5)$y, exact, 1e-5)
  }
  x <- function(t) 2 * exp(-t) - 1
  quadrature <- function(f, from, to) {
    integrate(function(t) f(x(t)), from, to, rel.tol = 1e-10)$value
  }
  area(
    d(y) ~ 1 / (V + 1) * expm1(V + 1),
    quadrature(function(x) expm1(x) / x, 0, 3)
  )
  area(
    d(y) ~ ifelse(t > 2, 1 / (V + 1), 0), quadrature(function(x) 1 / x, 2, 3)
  )
  flip <- data.frame(var = "X", time = 1, value = -5, method = "replace")
  model <- ode_model(
    d(X) ~ 0 * X, d(y) ~ 1 / (1 + X),
    init = c(X = 0, y = 0), events = flip
  )
  expect_within(solve_model(model, NULL, 3)$y, 0.5, 1e-9)
})
