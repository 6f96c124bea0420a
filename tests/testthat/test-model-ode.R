times <- seq(0, 10, by = 0.4)
truth <- c(r = 1, K = 1000)

observed_orders <- function(model, exact, steps) {
  errors <- vapply(steps, function(step) {
    max(abs(solve_model(model, truth, times, resolution = step)$X - exact))
  }, 1)
  -diff(log2(errors))
}

test_that("both methods converge at fifth order", {
  for (solver in c("cash_karp", "stiff")) {
    expect_within(
      observed_orders(
        logistic_model(solver = solver), logistic_exact(times), c(0.05, 0.025)
      ),
      5, 0.2
    )
    waving <- ode_model(d(X) ~ cos(t) * X, init = list(X = 1), solver = solver)
    expect_within(
      observed_orders(waving, exp(sin(times)), 0.1 / 2^(0:2)), 5, 0.2
    )
  }
})

test_that("the embedded estimate is the paper's, safe or not", {
  solution <- solve_model(
    logistic_model(), truth, times,
    resolution = 0.1, estimator = "embedded"
  )
  expect_within(max(solution$X_error), 8.2e-6, 5e-8)
  expect_within(max(abs(solution$X - logistic_exact(times))), 3.5e-8, 5e-10)
  skip_if_not_installed("deSolve")
  pars <- c(beta = 1.7, gamma = 0.45)
  epidemic <- solve_model(
    sir_model(1e6), pars, 1:30,
    resolution = 1, estimator = "embedded"
  )
  error <- max(abs(
    epidemic$I - desolve_solution(sir_model(1e6), pars, 1:30)[, "I"]
  ))
  expect_lt(max(epidemic$I_error), error / 5)
})

test_that("the true error is within the tolerance", {
  skip_if_not_installed("deSolve")
  withr::local_seed(1)
  cases <- list(
    list(logistic_model(), truth, times[-1], -7),
    list(sir_model(1e6), c(beta = 1.7, gamma = 0.45), 1:30, -3),
    list(
      lotka_volterra_model(),
      c(alpha = 1.5, beta = 1, gamma = 3, delta = 1, u0 = 1, v0 = 1),
      seq(5, 100, 5), -6
    )
  )
  for (case in cases) {
    for (trial in 1:4) {
      pars <- case[[2]] * exp(runif(length(case[[2]]), -0.5, 0.5))
      exact <- desolve_solution(case[[1]], pars, case[[3]])
      for (tolerance in 10^runif(12, case[[4]], case[[4]] + 6)) {
        rows <- sample(nrow(exact), sample(c(1, 3, nrow(exact)), 1))
        solution <- solve_model(case[[1]], pars, case[[3]][rows], tolerance)
        expect_within(solution[case[[1]]$states], exact[rows, ], tolerance)
      }
    }
  }
})

test_that("stiff problems agree with radau", {
  skip_if_not_installed("deSolve")
  for (problem in stiff_problems()) {
    exact <- desolve_solution(
      problem$model(), NULL, problem$times, 1e-11,
      method = "radau"
    )
    for (solver in c("auto", "stiff")) {
      for (tolerance in 10^-(2:7)) {
        solution <- solve_model(
          problem$model(solver = solver), NULL, problem$times, tolerance
        )
        expect_within(solution[colnames(exact)], exact, tolerance)
        expect_match(attr(solution, "resolution"), "stiff")
      }
    }
  }
})

test_that("the stiff method is L-stable; Cash-Karp says that it is not", {
  fast <- function(solver) {
    ode_model(d(X) ~ -1e9 * X, init = list(X = 1), solver = solver)
  }
  expect_lt(abs(solve_model(fast("stiff"), NULL, 1, resolution = 1)$X), 1e-7)
  expect_refusal(solve_model(fast("cash_karp"), NULL, 1), "solver", "unstable")
})

test_that("a deSolve function works unchanged", {
  skip_if_not_installed("deSolve")
  styles <- list(
    function(time, state, parameters) {
      with(as.list(c(state, parameters)), {
        list(c(-beta * S * I / N, beta * S * I / N - gamma * I), total = S + I)
      })
    },
    function(t, y, p) {
      list(
        c(-1, 1) * p$beta * y[1] * y[2] / p$N - c(0, p$gamma * y[2]),
        total = sum(y)
      )
    },
    function(t, y, p) {
      list(
        c(-1, 1) * p[1] * y["S"] * y["I"] / p[3] - c(0, p[2] * y[2]),
        c(total = sum(y))
      )
    }
  )
  pars <- c(beta = 1.7, gamma = 0.5)
  exact <- desolve_solution(sir_model(), pars, 1:14)
  for (fn in styles) {
    model <- ode_model(
      fn,
      init = list(S = ~ N - 1, I = 1), constants = list(N = 763)
    )
    expect_within(
      solve_model(model, pars, 1:14, 1e-4)[c("S", "I", "total")],
      cbind(exact, rowSums(exact)), 1e-4
    )
  }
  stiff <- ode_model(
    function(t, y, p) list(-1e6 * (y - cos(t)) - sin(t)),
    init = c(X = 1)
  )
  expect_within(solve_model(stiff, NULL, 1:3, 1e-5)$X, cos(1:3), 1e-5)
})

test_that("faults in a user's function are named", {
  solve <- function(fn) {
    solve_model(ode_model(fn, init = c(X = 1, Y = 1)), c(k = 2), 1:3)
  }
  expect_refusal(
    solve(function(t, y, p) if (y[1] > 2) stop("too {big}") else list(y)),
    "user_function", "too \\{big\\}"
  )
  expect_refusal(solve(function(t, y, p) -y), "user_function", "list")
  expect_refusal(
    solve(function(t, y, p) list(1:3)), "user_function", "2 derivatives"
  )
  expect_refusal(solve(function(t, y) y), "model", "parms")
})

test_that("a solution that blows up is an error, never a number", {
  skip_on_cran()
  for (solver in c("auto", "cash_karp", "stiff")) {
    for (formula in c(
      d(X) ~ X^2, d(X) ~ exp(X), d(X) ~ -1 / X, d(X) ~ sqrt(X - 2)
    )) {
      model <- ode_model(formula, init = list(X = 1), solver = solver)
      result <- tryCatch(
        solve_model(model, NULL, 1:3, 1e-3),
        eabf_error = class,
        eabf_warning = class
      )
      expect_match(
        result[1], "eabf_error_(solver|limit)|eabf_warning_tolerance"
      )
    }
  }
})

test_that("solve_model() keeps the order and columns of `at`", {
  at <- data.frame(time = c(3, 0, 1, 3), K = 1000, label = letters[1:4])
  solution <- solve_model(logistic_model(), c(r = 1, other = 5), at)
  expect_named(solution, c("time", "K", "label", "X", "X_error"))
  expect_within(solution$X, logistic_exact(at$time), 1e-6)
  expect_warning(
    solve_model(logistic_model(), truth, 1, 1e-18),
    class = "eabf_warning_tolerance"
  )
  expect_refusal(solve_model(logistic_model(), c(r = 1), 1), "symbol", "`K`")
  expect_refusal(solve_model(logistic_model(), truth, -1), "data", "before")
  expect_refusal(solve_model(logistic_model(), c(1, 2), 1), "argument", "name")
  expect_refusal(
    solve_model(logistic_model(), truth, 1, resolution = 1e-12), "limit",
    "steps"
  )
  expect_refusal(
    solve_model(logistic_model(), truth, 1, estimator = "cockburn"), "argument",
    "cockburn"
  )
})

test_that("intermediates come in any order, and faults in a model are named", {
  model <- ode_model(d(X) ~ -b, b ~ a * X, a ~ 2 * pi, init = list(X = ~X0))
  expect_within(solve_model(model, c(X0 = 3), 0.5)$b, 6 * pi * exp(-pi), 1e-7)
  expect_output(print(model), "X0")
  one <- list(X = 1)
  expect_refusal(
    ode_model(d(X) ~ a, a ~ b, b ~ a, init = one), "model", "circle"
  )
  expect_refusal(ode_model(d(X) ~ 1, d(X) ~ 2, init = one), "model", "twice")
  expect_refusal(ode_model(d(X) ~ 1, d(Y) ~ 2, init = one), "model", "`Y`")
  expect_refusal(ode_model(d(X) ~ 1, init = list(X = 1, Z = 2)), "model", "`Z`")
  expect_refusal(ode_model(d(X) ~ 1, init = list(X = ~X)), "model", "state")
  expect_refusal(
    ode_model(d(X) ~ k, init = one, constants = list(k = 1:2)), "model",
    "length 2"
  )
  expect_refusal(
    ode_model(d(X) ~ 1, init = one, constant = 1), "argument", "constant"
  )
  expect_refusal(ode_model(d(t) ~ 1, init = list(t = 1)), "model", "time")
  expect_refusal(ode_model(d(X) ~ 1), "argument", "`init` is missing")
})
