solve_with <- function(..., init, at = c(1, 5), pars = NULL) {
  solve_model(ode_model(..., init = init), pars, at)
}

test_that("random constraints are within the tolerance", {
  withr::local_seed(28)
  for (kind in c("binding", "block")) {
    for (solver in rep(c("auto", "stiff"), 5)) {
      case <- random_constraint_case(kind, solver)
      expect_lt(error_share(case, 10^runif(1, -9, -2)), 1, paste(kind, solver))
    }
  }
})

test_that("Robertson's problem agrees with radau, and is a plain ODE", {
  skip_if_not_installed("deSolve")
  model <- ode_model(
    d(a) ~ 1e4 * b * c - 0.04 * a, d(b) ~ 0.04 * a - 1e4 * b * c - 3e7 * b^2,
    0 ~ a + b + c - 1,
    init = c(a = 1, b = 0, c = 0.5)
  )
  expect_null(model$code$implicit)
  exact <- deSolve::radau(c(1, 0, 0), c(0, 40, 4e5), function(t, y, p) {
    back <- 1e4 * y[2] * y[3] - 0.04 * y[1]
    list(c(back, -back - 3e7 * y[2]^2, sum(y) - 1))
  }, NULL, mass = diag(c(1, 1, 0)), rtol = 1e-11, atol = 1e-14)
  solved <- solve_model(model, NULL, c(0, 40, 4e5))
  expect_within(solved[c("a", "b", "c")], exact[, -1], 1e-8)
})

test_that("any order of the equations finds a matching", {
  withr::local_seed(1)
  for (size in rep(2:7, 5)) {
    hidden <- sample(size)
    choices <- lapply(hidden, function(own) unique(c(sample(size, 2), own)))
    matched <- match_unknowns(choices, size)
    expect_setequal(matched, seq_len(size))
    expect_true(all(mapply(`%in%`, matched, choices)))
  }
})

test_that("a large block and a vector of single ones are solved", {
  half <- c(0.01, 0.1, 0.5, 1, 2, 5)
  time <- seq(0, 10, 0.25)
  solved <- solve_model(ode_model(
    d(total) ~ -total, 0 ~ own + 3 * own / (half + own) - total,
    0 ~ free + free * open / half - total,
    0 ~ open * (1 + sum(free / half)) - 3,
    init = list(
      total = 10, own = ~ 1 + 0 * half, free = ~ 1 + 0 * half, open = 1
    ),
    constants = list(half = half)
  ), NULL, time)
  total <- 10 * exp(-time)
  expect_within(solved$`own[1]`, free_of(total, 3, half[1]), 1e-7)
  expect_within(solved$open, vapply(total, function(x) {
    stats::uniroot(
      function(open) open + sum(x * open / (half + open)) - 3, c(0, 3),
      tol = 1e-13
    )$root
  }, 1), 1e-7)
})

test_that("the guess chooses the root, which is then followed", {
  time <- seq(0, 20, 0.5)
  for (guess in c(-3, 3)) {
    solved <- solve_with(
      0 ~ z^2 - 1.001 - sin(t), init = c(z = guess), at = time
    )
    expect_within(solved$z, sign(guess) * sqrt(1.001 + sin(time)), 1e-9)
  }
  expect_refusal(
    solve_with(d(x) ~ 1, 0 ~ z^3 - z - x, init = c(x = -2, z = -2)), "solver",
    "No root.*t = 2.385"
  )
})

test_that("switches, pulses and events reach a constraint", {
  solved <- solve_with(
    d(x) ~ z, 0 ~ z + abs(z) / 2 - cos(t),
    init = c(x = 0, z = 0), at = c(pi / 2, 3 * pi / 2)
  )
  expect_within(solved$x, c(2 / 3, 2 / 3 - 4), 1e-7)
  solved <- solve_with(
    d(x) ~ z + z^3, 0 ~ z + z^3 - dnorm(t, 3, 0.001) - (t > 4),
    init = c(x = 0, z = 0), at = 50
  )
  expect_within(solved$x, 47, 1e-6)
  solved <- solve_with(
    d(x) ~ 1, 0 ~ z^2 - x, top ~ running_max(z),
    init = c(x = 1, z = 1), events = when(z > 2, x ~ z - 1), at = c(2, 4)
  )
  expect_within(solved[c("z", "top")], c(sqrt(3), sqrt(2), sqrt(3), 2), 1e-7)
})

test_that("constraints hold at steady states, and under a delay", {
  binding <- 0 ~ free + 5 * free / (0.1 + free) - total
  solved <- solve_with(
    d(total) ~ u - free, binding,
    init = steady_state(c(total = 0, free = 1), before = c(u = 1)),
    pars = c(u = 2), at = c(0, Inf)
  )
  expect_within(solved$free, 1:2, 1e-7)
  solved <- solve_with(
    d(total) ~ -total, binding,
    init = c(total = 0, free = 1), at = 1,
    events = dosing(data.frame(TIME = 0, AMT = 9, II = 2, SS = 1))
  )
  expect_within(solved$free, free_of(9 * exp(-1) / (1 - exp(-2)), 5, 0.1), 1e-7)
  solved <- solve_with(
    d(total) ~ -total, binding, late ~ free(t - 2),
    init = c(total = 9, free = 1), history = c(total = 1)
  )
  expect_within(solved$late, free_of(c(1, 9 * exp(-3)), 5, 0.1), 1e-7)
})

test_that("a renewal equation grows at its own rate", {
  solved <- solve_with(
    0 ~ i - 4 * delayed(i, dgamma(2, 1)),
    init = c(i = 1), history = list(i = ~ exp(t))
  )
  expect_equal(solved$i, exp(c(1, 5)), tolerance = 1e-7)
})

test_that("constraints that cannot be solved are named", {
  expect_refusal(
    solve_with(d(x) ~ -z, 0 ~ z^2 + 1 + x, init = c(x = 2, z = 1)), "solver",
    "No root of `0 ~ z\\^2 \\+ 1 \\+ x` for `z`"
  )
  expect_refusal(
    solve_with(d(x) ~ -z, 0 ~ x - sin(t), init = c(x = 0, z = 1)), "model",
    "higher index"
  )
  expect_refusal(solve_with(
    d(x) ~ -a, 0 ~ a + b - x, 0 ~ 0.3 * (a + b - x),
    init = c(x = 1, a = 1, b = 0)
  ), "solver", "singular")
  expect_refusal(
    solve_with(d(x) ~ -z, 0 ~ 0 * z - x, init = c(x = 1, z = 1)), "solver",
    "constraint may have no root"
  )
  expect_refusal(
    solve_with(d(x) ~ -z, 0 ~ z^3 - x, init = list(x = 1, z = ~x)), "model",
    "first guess"
  )
})

test_that("a root that spans many powers of ten is a root at each time", {
  time <- c(0, 5, 9.99, 10, 10.01, 11, 20)
  for (at in list(time, time[-(1:4)])) {
    solved <- solve_with(
      d(Na) ~ 0.01, 0 ~ H + Na - 1e-14 / H - 0.1 * 1.8e-5 / (1.8e-5 + H),
      pH ~ -log10(H),
      init = c(Na = 0, H = 1e-7), at = at
    )
    expect_within(solved$pH, vapply(at, function(t) {
      stats::uniroot(function(p) {
        10^-p + t / 100 - 10^(p - 14) - 0.1 / (1 + 10^-p / 1.8e-5)
      }, c(0, 14), tol = 1e-12)$root
    }, 1), 1e-6)
  }
})

test_that("a polynomial keeps its positive root, also after a dose", {
  withr::local_seed(1)
  for (start in c(0, 1, 100, 1e6)) {
    dose <- 10^runif(1, 1, 5)
    solved <- solve_with(
      d(x) ~ 0, 0 ~ (x - f) * (0.01 + f) - 5 * f,
      init = c(x = start, f = 1), at = 1:2,
      events = data.frame(var = "x", time = 1, value = dose, method = "add")
    )
    expect_equal(solved$f, free_of(start + c(0, dose), 5, 0.01))
  }
  expect_equal(
    solve_with(0 ~ sin(z) + 0.1, init = c(z = 0.5), at = 1)$z, asin(-0.1)
  )
})

test_that("a root may start where its slope is zero or infinite", {
  solved <- solve_with(
    d(h) ~ 1, 0 ~ q * abs(q) - h, init = c(h = 0, q = 1), at = 0:2
  )
  expect_within(solved$q, sqrt(0:2), 1e-8)
  solved <- solve_with(
    d(x) ~ t > 1, d(y) ~ f + 3 * sqrt(f), 0 ~ f + 3 * sqrt(f) - x,
    init = c(x = 0, y = 0, f = 1), at = c(0.5, 5)
  )
  expect_within(solved[c("f", "y")], c(0, 1, 0, 8), 1e-7)
})

test_that("an event on an unknown fires once at each crossing", {
  solved <- solve_with(
    d(n) ~ 0, 0 ~ x^3 + x - 2 * sin(2 * pi * t),
    init = c(n = 0, x = 0), events = when(x > 0.5, n ~ n + 1), at = 100.5
  )
  expect_equal(solved$n, 101)
})

test_that("an unknown's past under a law follows from the states' history", {
  solved <- solve_with(
    d(x) ~ 0, 0 ~ f + 5 * f / (0.1 + f) - x, late ~ delayed(f, dgamma(2, 1)),
    init = c(x = 10, f = 1), history = c(x = 7)
  )
  share <- pgamma(c(1, 5), 2)
  expect_within(
    solved$late,
    share * free_of(10, 5, 0.1) + (1 - share) * free_of(7, 5, 0.1), 1e-7
  )
})

test_that("a slip in a constraint is named", {
  expect_refusal(solve_with(
    0 ~ (t > 2) * (z - 1), init = c(z = 1)
  ), "solver", "do not settle `z`")
  expect_refusal(
    solve_with(0 ~ z^3 == t, init = c(z = 1)), "formula", "comparison"
  )
  expect_refusal(
    solve_with(d(x) ~ z, z ~ x - z^3, init = c(x = 1)), "model", "constraints"
  )
})

test_that("a long step does not leap over a fold", {
  model <- ode_model(
    d(A) ~ 1 - 0.01 * s, 0 ~ A - s - V * s / (1 + s + s^2),
    init = c(A = 0.1, s = 0.01)
  )
  problem <- inverse_problem(
    model, data.frame(time = c(10, 30, 100), y = c(0.3, 25, 63)),
    y ~ dnorm(s, 1), list(V ~ dunif(1, 100))
  )
  expect_equal(
    suppressWarnings(log_posterior(problem, cbind(V = seq(18, 50, 2)))),
    rep(-Inf, 17)
  )
})

test_that("an unknown's history need not meet its constraint", {
  expect_within(solve_x(
    d(X) ~ -f(t - 1), 0 ~ f + 5 * f / (0.1 + f) - X,
    init = c(X = 10, f = 1), history = list(f = 0), at = c(0.5, 1.5)
  ), c(10, 10 - free_of(10, 5, 0.1) / 2), 1e-8)
})
