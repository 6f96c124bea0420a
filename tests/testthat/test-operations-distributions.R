integral_of <- function(rate, times = 10, pars = NULL, ...) {
  model <- ode_model(new_formula(quote(d(X)), rate), init = c(X = 0), ...)
  solve_model(model, pars, times)$X
}

test_that("a narrow density in time is found by both solvers", {
  for (solver in c("cash_karp", "stiff")) {
    for (rate in alist(
      dnorm(t, 5.3, 0.001), dlogis(t, 5.3, 0.001), dlnorm(t, 1.7, 1e-4),
      dgamma(t, 1e6, 2e5), dweibull(t, 3000, 5.3), dexp(t - 5.3, 1000),
      dunif(t, 5.3, 5.301), dbeta(t - 5, 3e4, 7e4)
    )) {
      expect_equal(
        integral_of(rate, solver = solver), 1,
        tolerance = 1e-5, label = deparse1(rate)
      )
    }
  }
})

test_that("pgamma() is a ramp that is found, and has a gradient in its shape", {
  area <- function(t, shape, rate) {
    t * pgamma(t, shape, rate) - shape / rate * pgamma(t, shape + 1, rate)
  }
  times <- c(0.5, 5.2, 10)
  for (solver in c("cash_karp", "stiff")) {
    for (shape in c(0.4, 1, 7, 1e6)) {
      expect_within(
        integral_of(
          quote(pgamma(t, a, a / 5)), times, c(a = shape),
          solver = solver
        ),
        area(times, shape, shape / 5), 1e-6
      )
    }
    # Two steep ramps make a narrow pulse.
    box <- quote(pgamma(t, 1e6, 1e6 / 5.3) - pgamma(t, 1e6, 1e6 / 5.32))
    expect_within(integral_of(box, solver = solver), 0.02, 1e-7)
    model <- ode_model(
      d(X) ~ pgamma(t - 0.3, a, b) - pchisq(X, a),
      init = c(X = 1), solver = solver
    )
    pars <- c(a = 2.5, b = 0.8)
    expect_lt(gradient_gap(problem_near(model, pars), pars), 1e-4)
  }
})

test_that("the densities of counts are R's at whole numbers", {
  for (expr in alist(
    dpois(0:60, 7.5), dpois(0:2, 0), dbinom(-1:41, 40, 0.3), dbinom(0:3, 3, 1),
    dbinom(0:3, 3, 0), dpois(c(0, 900), 800, log = TRUE)
  )) {
    ours <- evaluate_vector(expr, list(), "")
    expect_equal(ours, eval(expr), tolerance = 1e-11)
  }
})

test_that("a density is followed across the start of its support", {
  times <- c(0.5, 0.7, 1, 3)
  for (shape in c(1, 1.5, 3)) {
    pars <- c(lag = 0.7, shape = shape)
    expect_within(
      integral_of(quote(dgamma(t - lag, shape, scale = 0.5)), times, pars),
      pgamma(times - 0.7, shape, 2), 1e-6
    )
    expect_within(
      integral_of(quote(dweibull(t - lag, shape)), times, pars),
      pweibull(times - 0.7, shape), 1e-6
    )
  }
  expect_within(integral_of(quote(dlnorm(t)), times), plnorm(times), 1e-6)
  expect_within(
    integral_of(quote(dgamma(t, 0.5)), times), pgamma(times, 0.5), 1e-6
  )
})

test_that("a steep end of a support has its derivative in a lag", {
  times <- c(1, 2, 3)
  doses <- dosing(
    data.frame(time = 0, amt = 1),
    lag = list(X = ~lag), bioavailability = c(X = 0)
  )
  # Each input, with its distribution and its density.
  cases <- list(
    c(quote(dgamma(t - lag, a, 2)), pgamma, dgamma),
    c(quote(dweibull(t - lag, a, 2)), pweibull, dweibull),
    c(quote(ifelse(last_dose() > 0, dgamma(tad(), a, 2), 0)), pgamma, dgamma),
    c(
      quote(dbeta(t - lag, 2, a)), function(x, a, b) pbeta(x, b, a),
      function(x, a, b) dbeta(x, b, a)
    )
  )
  for (case in cases) {
    for (solver in c("cash_karp", "stiff")) {
      model <- ode_model(
        d(X) ~ !!case[[1]],
        init = c(X = 0), solver = solver,
        events = if ("tad" %in% all.names(case[[1]])) doses
      )
      for (a in c(0.9, 1.02, 1.2, 2)) {
        problem <- inverse_problem(
          model, data.frame(time = times, y = 0), y ~ dnorm(X, 1),
          c(lag ~ dunif(0, 1), a ~ dunif(0, 3))
        )
        found <- log_posterior(problem, c(0.4, a), error_control(1e-5), TRUE)
        expect_within(
          attr(found, "gradient")[["lag"]],
          sum(case[[2]](times - 0.4, a, 2) * case[[3]](times - 0.4, a, 2)), 1e-3
        )
      }
    }
  }
})

test_that("a state may cross the end of a support, with exact gradients", {
  for (solver in c("cash_karp", "stiff")) {
    model <- ode_model(
      d(S) ~ exp(-S / 9),
      d(X) ~ (dgamma(S, a, b) + dlnorm(S, b) + dexp(S, a)) * exp(-S / 9) +
        pweibull(S, a) * plnorm(S, 0, b) * w,
      init = c(S = -1, X = 0), constants = list(w = 0), solver = solver
    )
    pars <- c(a = 3, b = 0.8)
    found <- solve_model(model, pars, 1:4)
    expect_within(
      found$X, with(found, pgamma(S, 3, 0.8) + plnorm(S, 0.8) + pexp(S, 3)),
      1e-6
    )
    expect_lt(gradient_gap(problem_near(model, pars, 1:4), pars), 1e-3)
  }
  problem <- problem_near(model, pars, 1:4)
  interpreted <- log_posterior(problem, pars, gradient = TRUE)
  local_native()
  expect_identical(log_posterior(problem, pars, gradient = TRUE), interpreted)
})

test_that("far tails keep their digits", {
  value <- function(expr) evaluate_vector(expr, list(), "")
  for (expr in alist(
    pnorm(c(-1e5, -300, 9, 30), log.p = TRUE), qnorm(c(1e-300, 0.5 + 1e-12)),
    plogis(c(-1e4, 50), log.p = TRUE), pexp(c(1e-20, 50), log.p = TRUE),
    qnorm(c(-1e-20, -500), log.p = TRUE), lchoose(2000, c(3, 1000)),
    dnorm(c(1e-3, 1), sd = 0) + 1
  )) {
    expect_within(value(expr) / eval(expr), 1, 1e-11)
  }
  expect_within(
    value(quote(pnorm(qnorm(-10^(3:12), log.p = TRUE), log.p = TRUE))) /
      -10^(3:12), 1, 1e-13
  )
})

test_that("arguments are matched as in R, and flags are constants", {
  expect_within(
    integral_of(
      quote(pnorm(sd = 2, 1, lower = up, 0.5)), 1,
      constants = list(up = FALSE)
    ),
    pnorm(1, 0.5, 2, FALSE), 1e-12
  )
  for (rate in alist(
    dgamma(t, 2, rate = 1, scale = 1), dgamma(t, rate = 1), beta(X),
    dbeta(t, 1, 1, ncp = 1), dbeta(t, 1, 1, 1), dchisq(t, 2, 0),
    dnorm(t, 0, 1, FALSE, 1), pnorm(t, l = TRUE)
  )) {
    expect_refusal(integral_of(rate), "formula", "wrong arguments")
  }
  expect_refusal(integral_of(quote(dgamma(t))), "formula", "are x, shape")
  expect_refusal(integral_of(quote(dnorm(t, mu = 1))), "formula", "x, mean, sd")
  expect_refusal(
    ode_model(d(X) ~ 0, o ~ stats::dnorm(t), init = c(X = 1)), "formula",
    "without its package"
  )
  expect_refusal(integral_of(quote(dnorm(t, log = X))), "formula", "be known")
  expect_refusal(integral_of(quote(dnorm(t, log = 2))), "formula", "TRUE or")
  expect_refusal(integral_of(quote(qgamma(t, 2))), "formula", "`qgamma\\(\\)`")
})

test_that("a density is the family only at the top of a likelihood or prior", {
  problem <- inverse_problem(
    ode_model(d(X) ~ 0, init = c(X = 0.3)), data.frame(time = 1, y = 2),
    y ~ dnorm(qlogis(X) + dnorm(X, m), 1), m ~ dnorm(qnorm(0.9), 1)
  )
  expect_equal(
    log_posterior(problem, 0.5),
    dnorm(2, qlogis(0.3) + dnorm(0.3, 0.5), log = TRUE) +
      dnorm(0.5, qnorm(0.9), log = TRUE)
  )
  for (misplaced in c(k ~ dexp(1), y ~ dnorm(X, s), k ~ dgamma(2, rate = 1))) {
    expect_refusal(
      ode_model(d(X) ~ -k * X, misplaced, init = c(X = 1)), "formula",
      "reads as a prior or a likelihood"
    )
  }
  model <- ode_model(
    d(X) ~ 0, a ~ dnorm(t, 1), b ~ dexp(X, 2),
    init = c(X = 1)
  )
  expect_equal(
    unlist(solve_model(model, NULL, 2)[c("a", "b")]),
    c(a = dnorm(2, 1), b = dexp(1, 2))
  )
})

test_that("a PDE finds a narrow density, still or moving", {
  source_model <- function(source) {
    pde_model(
      new_formula(quote(d(u)), bquote(dz(dz(u)) + .(source))),
      total ~ integral(u),
      init = c(u = 0), domain = c(0, 1), left = list(flux(u) ~ 0),
      right = list(flux(u) ~ 0)
    )
  }
  model <- source_model(quote(dnorm(z, 0.37, 0.004) * dexp(t, 2)))
  expect_within(
    solve_model(model, NULL, data.frame(time = 1, z = 0.5))$total, pexp(1, 2),
    1e-4
  )
  model <- source_model(quote(dnorm(z, 0.2 + t / 2, 0.01)))
  expect_within(
    solve_model(model, NULL, data.frame(time = 1, z = 0.5), 1e-4)$total, 1, 1e-4
  )
})
