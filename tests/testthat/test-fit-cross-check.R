test_that("the checking solvers converge at their orders", {
  model <- ode_model(d(X) ~ cos(t) * X * (1 - X / 9), init = c(X = 1))
  exact <- 9 / (1 + 8 * exp(-sin(2)))
  design <- new_design(model, data.frame(time = 2), "time", NULL, NULL, "at")
  bound <- bind_model(model, design, "X")
  orders <- c(cash_karp_adaptive = 5, dormand_prince = 5, kennedy_carpenter = 4)
  for (stepper in names(orders)) {
    errors <- vapply(c(0.05, 0.025), function(step) {
      control <- new_control(
        estimator = "richardson", start = step, stepper = stepper
      )
      spec <- solver_spec(model, bound, control, "check")
      abs(c(solve_at(spec, matrix(0, 0, 1))$value) - exact)
    }, 1)
    expect_within(-diff(log2(errors)), orders[[stepper]], 0.4)
  }
})

test_that("a fit whose estimate was fooled gets no green verdict", {
  # The pulse is in a state, where no scan of the time can find it.
  for (solver in c("auto", "stiff")) {
    model <- ode_model(
      d(s) ~ 1 + 0 * X, d(X) ~ 60 * exp(-((s - 5.37) / 0.01)^2) - k * X,
      init = c(s = 0, X = 1), solver = solver
    )
    problem <- inverse_problem(
      model, data.frame(time = 4 * 1:4, y = c(0.67, 1.2, 0.8, 0.55)),
      y ~ dnorm(X, 0.05), k ~ dunif(0.01, 0.2)
    )
    fit <- expect_remark(
      sample_posterior(problem, seed = 1), "cross_check", "disagrees"
    )
    expect_equal(error_report(fit)$n_unmet, 0)
    expect_output(print(fit), "! Solver error is in doubt")
    expect_true(audit_posterior(fit, draws = 100)$distorted)
  }
})

test_that("sound fits of every kind are confirmed", {
  robertson <- ode_model(
    d(a) ~ -k * a + 1e4 * b * c, d(b) ~ k * a - 1e4 * b * c - 3e7 * b^2,
    d(c) ~ 3e7 * b^2,
    init = c(a = 1, b = 0, c = 0)
  )
  time <- 10^(-2:5)
  decay <- ode_model(d(A) ~ -k * A, init = c(A = 1))
  problems <- list(
    flu_problem(), pair_problem(),
    inverse_problem(
      robertson, data.frame(
        time, y = solve_model(robertson, c(k = 0.04), time)$b
      ),
      y ~ dlnorm(log(b), 0.01), k ~ dlnorm(-3, 1)
    ),
    inverse_problem(
      decay, data.frame(time = c(1, 50), y = exp(-c(2, 100))),
      y ~ dlnorm(log(A), 0.01), k ~ dexp(1)
    ),
    burgers_problem(data.frame(time = 0.3, z = 1.5, y = 1.4))
  )
  for (problem in problems) {
    fit <- expect_silent(short_fit(problem))
    expect_lt(error_report(fit)$cross_check$bound, 0.05)
    expect_output(print(fit), "within\\s+budget.*agrees")
  }
})

test_that("a check that a function refuses loses no draws", {
  fit <- short_fit(logistic_problem())
  refusing <- function(t, y, p) if (t > 1) stop("no") else list(p[1] * p[2])
  fit$problem <- logistic_problem(
    model = suppressWarnings(ode_model(refusing, init = c(X = 1))),
    data = data.frame(time = 0.5, y = 1)
  )
  fit$problem$bound$design$time <- 2
  checked <- add_checks(fit)
  expect_identical(checked$draws, fit$draws)
  expect_output(print(checked), "in doubt.*could\\s+not\\s+be\\s+checked")
})

test_that("failed proposals are weighed by the density at their edge", {
  skip_on_cran()
  # X = 1 / (1 - k t) blows up before t = 1 when k > 1.
  fit <- function(likelihood, y, ...) {
    model <- ode_model(d(X) ~ k * X^2, init = c(X = 1))
    short_fit(
      inverse_problem(
        model, data.frame(time = 1, y), likelihood, k ~ dunif(0, 2)
      ),
      iter = 500, ...
    )
  }
  for (sampler in c("auto", "twalk")) {
    halved <- expect_remark(
      fit(y ~ dnorm(1 / X, 0.3), 0, sampler = sampler), "failed",
      "Roughly.*`X` changes without bound"
    )
    expect_within(error_report(halved)$lost_mass, 0.5, 0.15)
  }
  expect_output(print(halved), "! Solver error.*is\\s+missing")
  expect_false(audit_posterior(halved)$trusted)
  clipped <- suppressWarnings(fit(y ~ dnorm(1 / X, 0.2), 0.3))
  expect_within(log(error_report(clipped)$lost_mass / pnorm(-1.5)), 0, log(2.5))
  whole <- expect_silent(fit(y ~ dnorm(X, 1), 3))
  expect_gt(error_report(whole)$n_failed, 20)
  expect_true(audit_posterior(whole)$trusted)
})
