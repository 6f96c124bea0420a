free_shock <- burgers_model(~left, ~right, ~z0, ~nu)
shock <- c(left = 2, right = 1, z0 = 1.013, nu = 0.1)
sensors <- data.frame(time = seq(0, 0.5, by = 0.1), z = 2)
line <- data.frame(time = 0.5, z = (1:8192 - 0.5) / 2048)

exact_at <- function(at, pars) {
  burgers_exact(
    at$z, at$time, pars[["left"]], pars[["right"]], pars[["z0"]], pars[["nu"]]
  )
}

error_at <- function(at, pars, cells) {
  solve_model(free_shock, pars, at, resolution = cells)$u - exact_at(at, pars)
}

test_that("the closed form matches the Cole-Hopf integral", {
  values <- reference("burgers_exact")
  expect_within(do.call(burgers_exact, values[1:6]), values$u, 1e-10)
})

test_that("the closed form is finite at small viscosity", {
  z <- seq(-5, 9, by = 0.01)
  expect_within(
    burgers_exact(z, 0.51, 2, 1, 1, 1e-4), ifelse(z < 1.765, 2, 1), 1e-6
  )
  expect_within(
    burgers_exact(z, 2, -1, 1.5, 1, 1e-4), pmin(pmax((z - 1) / 2, -1), 1.5),
    0.015
  )
  expect_equal(burgers_exact(c(0, 1, 2), 0, 2, 1, 1, 0.1), c(2, 1.5, 1))
})

expect_second_order <- function(pars, at, grids) {
  errors <- sapply(grids, function(cells) {
    c(
      4 * mean(abs(error_at(line, pars, cells))),
      max(abs(error_at(at, pars, cells)))
    )
  })
  expect_within(log2(errors[, 1] / errors[, 4]) / 3, 2, 0.25)
  testthat::expect_true(all(errors[, -4] / errors[, -1] > 3))
}

test_that("the scheme is second order, for shocks both ways and fans", {
  expect_second_order(shock, sensors, 2^(7:10))
  expect_second_order(
    c(left = -1, right = -2, z0 = 2.987, nu = 0.1), sensors, 2^(7:10)
  )
  # A fan through zero speed has errors of both signs, which cancel on coarse
  # grids.
  expect_second_order(
    c(left = -0.5, right = 1, z0 = 1.913, nu = 0.1),
    transform(sensors, z = 2.2), 2^(9:12)
  )
})

test_that("mass changes only by the boundary fluxes", {
  for (cells in c(100, 128, 512)) {
    centres <- data.frame(time = 0.3, z = (seq_len(cells) - 0.5) * 4 / cells)
    mass <- 4 * mean(
      solve_model(
        free_shock, replace(shock, "nu", 0.05), centres,
        resolution = cells
      )$u
    )
    expect_within(mass, 2 * 1.013 + (4 - 1.013) + 0.3 * (2^2 - 1^2) / 2, 1e-11)
  }
})

test_that("every build of the kernel agrees, at the boundary too", {
  solve <- function(width, pars) {
    withr::local_options(eabf.vector_width = width)
    suppressWarnings(c(
      solve_model(
        free_shock, pars, line[seq(1, 8192, 64), ],
        resolution = 64
      )$u,
      unlist(cockburn_bound(free_shock, pars, 0.5, 64)[c("initial", "viscous")])
    ), classes = "eabf_warning_boundary")
  }
  for (pars in list(shock, c(left = 1, right = -2, z0 = 0.3, nu = 30))) {
    expect_equal(solve(2, pars), solve(1, pars), tolerance = 1e-11)
    expect_equal(solve(4, pars), solve(2, pars), tolerance = 1e-13)
  }
})

test_that("Cockburn's two viscous terms cover the L1 error, and fall", {
  for (pars in list(shock, c(left = 0.5, right = 1.5, z0 = 1.4, nu = 0.03))) {
    terms <- do.call(rbind, lapply(2^(6:10), function(cells) {
      cbind(
        cockburn_bound(free_shock, pars, 0.5, cells),
        error = 4 * mean(abs(error_at(line, pars, cells)))
      )
    }))
    bound <- terms$initial + terms$residual
    expect_true(all(bound > terms$error))
    expect_within(-diff(log2(bound)), 1, 0.3)
    expect_within(terms$viscous, sqrt(4 * pars[["nu"]]), 0.01)
    expect_equal(terms$total, bound + terms$viscous)
  }
  expect_equal(cockburn_bound(free_shock, shock, c(0.5, 0), 64)$residual[2], 0)
})

test_that("both estimators meet a tolerance", {
  for (estimator in c("richardson", "cockburn")) {
    for (tolerance in 10^-(2:4)) {
      solution <- solve_model(
        free_shock, shock, sensors, tolerance,
        estimator = estimator
      )
      expect_within(solution$u, exact_at(sensors, shock), max(solution$u_error))
      expect_lte(max(solution$u_error), tolerance)
    }
  }
})

test_that("both estimators cover the error and give the right posterior", {
  problem <- burgers_problem()
  for (estimator in c("richardson", "cockburn")) {
    if (estimator == "cockburn") skip_on_cran()
    fit <- sample_posterior(
      problem, error_control(estimator = estimator),
      seed = 1, cores = 2
    )
    expect_agrees(fit, quadrature_answer("burgers"))
    expect_gte(mean(burgers_coverage(fit, 500) >= 1), 0.99)
    expect_equal(error_report(fit)$n_unmet, 0)
    expect_false(audit_posterior(fit)$distorted)
  }
})

test_that("faults get a clear message", {
  expect_refusal(burgers_model(2, 1, 1, 0), "argument", "viscosity")
  expect_refusal(burgers_exact(1, 1, 2, 1, 1, -1), "argument", "viscosity")
  expect_refusal(
    solve_model(free_shock, replace(shock, "nu", -1), sensors), "solver",
    "viscosity must be positive"
  )
  expect_refusal(
    solve_model(free_shock, shock, data.frame(time = 1, z = 5)), "data",
    "outside the model's domain"
  )
  expect_refusal(solve_model(free_shock, shock, 1), "data", "no column z")
  expect_warning(
    solve_model(free_shock, shock, data.frame(time = 2, z = 2), 0.01),
    class = "eabf_warning_boundary"
  )
  expect_refusal(
    solve_model(free_shock, shock, sensors, resolution = 2^30), "limit", "cells"
  )
  expect_refusal(
    solve_model(free_shock, replace(shock, "left", 1e9), sensors), "limit",
    "too large to finish"
  )
  expect_refusal(
    solve_model(free_shock, shock, sensors, resolution = 0.1), "argument",
    "number of cells"
  )
  late <- burgers_problem(data.frame(time = 2, z = 3.9, y = 1.8))
  expect_true(
    "boundary" %in% with_warnings(short_fit(late, fixed_control(64)))$warnings
  )
})
