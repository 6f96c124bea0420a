solvers <- c("auto", "cash_karp", "stiff")

test_that("a tank drains, stays empty and fills again", {
  withr::local_seed(1)
  for (solver in solvers) {
    tank <- ode_model(
      flow ~ k * sqrt(h), d(h) ~ ifelse(t > 20, k, 0) - flow,
      init = c(h = 4), solver = solver
    )
    for (k in runif(8, 0.3, 3)) {
      times <- sort(runif(5, 0, 20))
      tolerance <- 10^runif(1, -6, -2)
      root <- c(pmax(2 - k * times / 2, 0), 0.5)
      solution <- solve_model(
        tank, c(k = k), c(times, 20 + (2 * log(2) - 1) / k), tolerance
      )
      expect_within(solution[c("h", "flow")], c(root^2, k * root), tolerance)
    }
  }
})

test_that("roots of differences, and of states still empty, are solvable", {
  for (solver in solvers) {
    levels <- ode_model(
      d(a) ~ -sqrt(a - b), d(b) ~ sqrt(a - b),
      init = c(a = 4, b = 0), solver = solver
    )
    expect_within(solve_model(levels, NULL, c(1, 5), 1e-5)$a, c(2.5, 2), 1e-5)
    chain <- ode_model(
      d(a) ~ -a, d(b) ~ a - b, d(c) ~ b - c, d(e) ~ c - e, d(f) ~ e - f,
      d(y) ~ f^n,
      init = c(a = 1, b = 0, c = 0, e = 0, f = 0, y = 0), solver = solver
    )
    expect_within(
      solve_model(chain, c(n = 0.5), 400, 1e-6)$y, 16 / sqrt(24), 1e-6
    )
  }
})

test_that("a state that falls steadily to zero may round below it", {
  model <- ode_model(
    d(V) ~ ifelse(t < 1 / q, -q, 0), d(y) ~ sqrt(V),
    init = c(V = 1, y = 0)
  )
  # The root of what rounding leaves in V is itself near 1e-7.
  for (q in 1:9 / 7) {
    expect_within(solve_model(model, c(q = q), 9, 1e-5)$y, 2 / 3 / q, 1e-5)
  }
})

test_that("a function's roots are solvable, without R's warnings", {
  # The velocity is negative for good reason, and must stay so.
  fn <- function(t, y, p) list(c(-sqrt(y[1]), -1, y[2]))
  for (solver in solvers) {
    model <- ode_model(fn, init = c(h = 4, v = 0, x = 0), solver = solver)
    solution <- expect_silent(solve_model(model, NULL, c(1, 5), 1e-4))
    expect_within(solution[c("h", "x")], c(2.25, 0, -0.5, -12.5), 1e-4)
  }
})

test_that("roots in outputs and likelihoods forgive a state just below zero", {
  model <- ode_model(
    d(C) ~ -ifelse(t < 1, 1 + 1e-9, 0), effect ~ C^0.7,
    init = c(C = 1)
  )
  expect_equal(solve_model(model, NULL, c(0.5, 2))$effect, c(0.5^0.7, 0))
  problem <- inverse_problem(
    model, data.frame(time = c(0.5, 2), y = 0), y ~ dnorm(sqrt(C), s),
    s ~ dexp(1)
  )
  expect_equal(log_posterior(problem, 1), sum(log(dnorm(c(sqrt(0.5), 0)))) - 1)
})

test_that("a solution that really turns negative under a root is refused", {
  for (solver in c("auto", "stiff")) {
    leak <- ode_model(
      d(y) ~ h, d(h) ~ -1 - sqrt(h),
      init = c(y = 0, h = 4), solver = solver
    )
    expect_refusal(
      solve_model(leak, NULL, 5), "solver",
      "`h` needs a root.*t = 1.80.*d\\(h\\) ~ -1 - sqrt"
    )
  }
  # It is negative only between the observations.
  dip <- ode_model(
    d(x) ~ v, d(v) ~ 0.9 - x, d(y) ~ x^n,
    init = c(x = 1.9, v = 0, y = 0)
  )
  expect_refusal(solve_model(dip, c(n = 0.5), 2 * pi), "solver", "`y`")
  expect_within(solve_model(dip, c(n = 1), 2 * pi)$y, 1.8 * pi, 1e-7)
  leak <- ode_model(function(t, y, p) list(-1 - sqrt(y)), init = c(h = 4))
  expect_refusal(solve_model(leak, NULL, 5, 0.01), "solver", "`h` needs a root")
})

test_that("a root in a branch that is not taken may have any argument", {
  model <- ode_model(
    d(h) ~ -h, d(y) ~ ifelse(t < 0.5, sqrt(h - 0.5), 0),
    init = c(h = 1, y = 0)
  )
  exact <- integrate(function(t) sqrt(exp(-t) - 0.5), 0, 0.5, rel.tol = 1e-10)
  expect_within(solve_model(model, NULL, 5)$y, exact$value, 1e-7)
})

test_that("the posterior of a tank that may run dry agrees with quadrature", {
  data <- data.frame(time = 1:4, y = c(2.3, 0.9, 0.3, 0))
  problem <- inverse_problem(
    ode_model(d(h) ~ -k * sqrt(h), init = c(h = 4)), data, y ~ dnorm(h, 0.1),
    k ~ dexp(1)
  )
  k <- seq(0.8, 1.3, by = 1e-3)
  moments <- cov.wt(cbind(k), method = "ML", vapply(k, function(k) {
    dexp(k) * prod(dnorm(data$y, pmax(2 - k * data$time / 2, 0)^2, 0.1))
  }, 1))
  fit <- expect_silent(sample_posterior(problem, iter = 1000, seed = 1))
  expect_agrees(
    fit,
    data.frame(variable = "k", mean = moments$center, sd = sqrt(c(moments$cov)))
  )
  expect_equal(error_report(fit)$n_failed, 0)
})
