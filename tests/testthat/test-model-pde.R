cases <- pde_cases()

ring <- function(..., init = list(u = ~ sin(2 * pi * z))) {
  pde_model(
    ..., domain = 0:1, init = init, left = "periodic", right = "periodic"
  )
}

test_that("the error falls at order 4 on a smooth problem", {
  model <- ring(d(u) ~ dz(0.02 * dz(u) - u))
  at <- data.frame(z = 1:200 / 201, time = 0.7)
  exact <- exp(-0.02 * 4 * pi^2 * 0.7) * sin(2 * pi * (at$z - 0.7))
  errors <- vapply(c(8, 16, 32, 64), function(elements) {
    max(abs(solve_model(model, NULL, at, resolution = elements)$u - exact))
  }, 1)
  expect_true(all(-diff(log2(errors)) > 3.5))
  expect_lt(errors[4], 1e-6)
})

test_that("random problems with closed forms keep their tolerance", {
  withr::local_seed(5)
  for (name in names(cases)) {
    excess <- replicate(6, pde_excess(cases[[name]], log_uniform(1e-4, 1e-2)))
    expect_lt(max(excess), 1, label = name)
  }
})

test_that("two meshes that agree at one place alone are not believed", {
  check <- function(case, pars, at, tolerance) {
    solved <- solve_model(case$model, pars, at, tolerance)
    expect_within(solved$u, case$exact(pars, at), tolerance)
  }
  # Here 32 and 64 elements have the same error, of 7e-4.
  at <- data.frame(z = 0.4698, time = c(0.5576768, 0.6259525))
  check(cases$dispersion, c(D = 0.001952794), at, 2e-4)
  # The front has just passed this place.
  check(
    cases$porous, c(h = 0.98534), data.frame(z = -4.303, time = 1.0116), 1e-3
  )
})

test_that("mass is conserved to rounding, in every geometry and on a ring", {
  equations <- list(
    d(u) ~ dz((0.01 + u^2) * dz(u) - z * (1 - z) * u^2), mass ~ integral(u)
  )
  init <- list(u = ~ 1 + (z > 0.37))
  models <- c(list(
    ring(equations, init = init)
  ), lapply(geometries, function(x) {
    pde_model(equations, domain = 0:1, init = init, geometry = x)
  }))
  exact <- c(1.63, 1.63, pi * (2 - 0.37^2), 4 * pi / 3 * (2 - 0.37^3))
  for (k in 1:4) {
    at <- data.frame(z = 0.5, time = c(0, 0.05, 2))
    expect_within(
      solve_model(models[[k]], NULL, at, resolution = 9)$mass, exact[k], 1e-12
    )
  }
})

test_that("a shock moves at its speed, and does not oscillate", {
  model <- pde_model(
    d(u) ~ -dz(u^2 / 2),
    domain = c(0, 4), init = list(u = ~ 1 + (z < 1)), left = u ~ 2,
    right = "outflow"
  )
  at <- data.frame(z = 0:800 / 200, time = 1)
  u <- solve_model(model, NULL, at, resolution = 64)$u
  expect_within(u, 1.5, 0.52)
  expect_within(at$z[which.max(u < 1.5)], 2.5, 0.01)
  far <- data.frame(z = c(2.2, 2.8), time = 1)
  expect_within(solve_model(model, NULL, far, 1e-4)$u, 2:1, 1e-4)
})

test_that("no mesh misses a narrow feature, in place or in time", {
  skip_on_cran()
  spread <- function(variance, z) stats::dnorm(z, 0.4321, sqrt(variance))
  at <- data.frame(z = c(0.3, 0.45), time = 1)
  heat <- function(source, init) {
    model <- pde_model(
      new_formula(quote(d(u)), bquote(dz(0.005 * dz(u)) + .(source))),
      domain = c(-1, 2), init = list(u = init)
    )
    solve_model(model, NULL, at, 1e-3)$u
  }
  spike <- quote(exp(-(z - 0.4321)^2 / 2e-8) / sqrt(2e-8 * pi))
  expect_within(heat(0, new_formula(spike)), spread(0.01, at$z), 1e-3)
  expect_within(
    heat(0, ~ ifelse(abs(z - 0.4321) < 1e-6, 5e5, 0)), spread(0.01, at$z), 1e-3
  )
  steady <- vapply(at$z, function(z) {
    stats::integrate(function(s) spread(0.01 * s, z), 0, 1)$value
  }, 1)
  expect_within(heat(spike, 0), steady, 1e-3)
  expect_within(heat(replace_names(spike, list(z = quote(t))), 0), 1, 1e-3)
})

test_that("systems agree with their closed forms", {
  skip_if_not_installed("deSolve")
  at <- expand.grid(z = c(0, 0.2, 0.9), time = c(0.1, 1))
  # Each state stays a multiple of the cosine; `b` has no flux.
  model <- pde_model(
    d(a) ~ dz(0.1 * dz(a) + 0.03 * dz(c)) - 2 * a + b, d(b) ~ 2 * a - b,
    d(c) ~ dz(0.02 * dz(c)) + b,
    domain = 0:1, init = list(a = ~ cos(pi * z), b = 0, c = 0)
  )
  rates <- rbind(
    c(-0.1 * pi^2 - 2, 1, -0.03 * pi^2), c(2, -1, 0), c(0, 1, -0.02 * pi^2)
  )
  sizes <- deSolve::lsoda(
    c(1, 0, 0), c(0, 0.1, 1), function(t, y, p) list(rates %*% y), NULL,
    1e-11, 1e-11
  )[rep(2:3, each = 3), -1]
  solved <- solve_model(model, NULL, at, 1e-6)
  expect_within(solved[c("a", "b", "c")], sizes * cos(pi * at$z), 1e-6)
  waves <- ring(
    d(u) ~ dz(v), d(v) ~ dz(4 * u),
    init = list(u = ~ sin(2 * pi * z), v = 0)
  )
  expect_within(
    solve_model(waves, NULL, at, 1e-5)$u,
    sin(2 * pi * at$z) * cos(4 * pi * at$time), 1e-5
  )
})

test_that("groups have their own profiles, forcings and covariates", {
  profiles <- data.frame(
    dish = rep(c("a", "b"), each = 2), z = 0:1, value = c(1, 1, 0, 4)
  )
  feed <- data.frame(
    dish = rep(c("a", "b"), each = 2), time = c(0, 9), value = c(1, 1, 2, 2)
  )
  model <- pde_model(
    d(u) ~ dz(5 * dz(u)) + gain * feed, total ~ integral(u),
    domain = 0:1, init = list(u = profiles), forcings = list(feed = feed)
  )
  at <- data.frame(dish = c("b", "a"), gain = c(3, 1), time = 2:3, z = 0.2)
  solved <- solve_model(model, NULL, at, 1e-6, group = "dish")
  expect_within(solved[c("u", "total")], c(14, 4, 14, 4), 1e-6)
})

test_that("gradients agree with differences, through places and boundaries", {
  model <- pde_model(
    d(u) ~ dz(ifelse(z < edge, D, 0.3) * exp(f(z)) * dz(u)) - k * u^2 *
      (t < tau),
    domain = 0:1, init = list(u = ~ exp(-z * k)), left = u ~ 1 + rise * g(t)
  )
  problem <- inverse_problem(
    model, expand.grid(z = c(0.2, 0.8), time = c(0.5, 1), y = 0.5),
    y ~ dnorm(u, 0.1),
    c(
      edge ~ dunif(0, 1), D ~ dexp(1), k ~ dexp(1), tau ~ dexp(1),
      rise ~ dnorm(), f(z) ~ random_walk(0:2 / 2, dnorm(), 1),
      g(t) ~ random_walk(0:1, dnorm(), 1)
    )
  )
  pars <- c(
    edge = 0.43, D = 0.1, k = 1.5, tau = 0.7, rise = 0.4, "f[1]" = 0.2,
    "f[2]" = -0.3, "f[3]" = 0.1, "g[1]" = 0, "g[2]" = 1
  )
  control <- fixed_control(64)
  slopes <- attr(log_posterior(problem, pars, control, TRUE), "gradient")
  differences <- vapply(names(pars), function(name) {
    step <- 1e-3 * (names(pars) == name)
    (log_posterior(problem, pars + step, control) -
      log_posterior(problem, pars - step, control)) / 2e-3
  }, 1)
  expect_equal(slopes[names(pars)], differences, tolerance = 1e-3)
})

test_that("a fit has the posterior of the closed form, and all that follows", {
  withr::local_seed(1)
  heat <- cases$sphere
  data <- expand.grid(z = c(0.2, 0.5, 0.8), time = c(0.3, 1))
  data$y <- stats::rnorm(6, heat$exact(c(D = 0.1), data), 0.02)
  fit <- expect_silent(sample_posterior(seed = 1, inverse_problem(
    heat$model, data, y ~ dnorm(u, 0.02), D ~ dlnorm(-2, 1)
  )))
  grid <- seq(0.07, 0.13, length.out = 200)
  weight <- stats::dlnorm(grid, -2, 1) * vapply(grid, function(rate) {
    prod(stats::dnorm(data$y, heat$exact(c(D = rate), data), 0.02))
  }, 1)
  moments <- stats::cov.wt(cbind(grid), weight, method = "ML")
  expect_agrees(fit, data.frame(
    variable = "D", mean = moments$center, sd = sqrt(c(moments$cov))
  ))
  new <- data.frame(z = 0.6, time = 2)
  expect_within(
    predict(fit, new, pars = list(D = 0.05), draws = 5)$estimate,
    heat$exact(c(D = 0.05), new), 1e-3
  )
  expect_lt(audit_posterior(fit, draws = 50)$tv, 0.05)
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_gt(nrow(continue_sampling(readRDS(path), 100)$draws), nrow(fit$draws))
})

test_that("a fit of an unknown function has the PDE's own error estimate", {
  model <- pde_model(
    d(u) ~ dz(exp(f(z)) * dz(u)),
    domain = 0:1, init = list(u = ~ cos(3 * z))
  )
  problem <- inverse_problem(
    model, data.frame(z = c(0.2, 0.7), time = 0.3, y = c(0.6, -0.4)),
    y ~ dnorm(u, 0.1), c(f(z) ~ random_walk(0:1, dnorm(-2), s), s ~ dexp(5))
  )
  expect_notes_of_whole(short_fit(problem, iter = 10, warmup = 10))
})

test_that("the scratch assay agrees with the reference", {
  skip_on_cran()
  answer <- reference("scratch_assay_posterior")
  fit <- expect_silent(sample_posterior(scratch_problem(), seed = 1, cores = 2))
  expect_agrees(fit, answer, answer$ess)
})

test_that("a faulty model or table gets its cure", {
  build <- function(formula = d(u) ~ dz(D * dz(u)), init = c(u = 1), ...) {
    pde_model(formula, domain = 0:1, init = init, ...)
  }
  at <- data.frame(z = 0.5, time = 1)
  expect_refusal(
    solve_model(build(), c(D = -1), at), "solver", "negative diffusion.*sign"
  )
  expect_refusal(
    solve_model(build(), c(D = 1), data.frame(z = c(0.5, 1.2), time = 1)),
    "data", "1.2.*Widen `domain`"
  )
  expect_refusal(solve_model(build(), c(D = 1), 1), "data", "z")
  expect_refusal(
    build(d(u) ~ D * dz(dz(u))), "conservation", "inside the outer"
  )
  expect_refusal(build(d(u) ~ -u * dz(u)), "conservation", "u\\^2 ?/ ?2")
  expect_refusal(build(d(u) ~ dz(dz(dz(u)))), "conservation", "already")
  expect_refusal(build(d(u) ~ dz(dz((z > 0.5) * u))), "conservation", "jump")
  expect_refusal(build(init = list(u = ~t)), "model", "initial profile")
  expect_refusal(build(d(z) ~ 1, c(z = 1)), "model", "the place")
  expect_refusal(
    build(init = list(u = data.frame(z = 2:3, u = 1))), "data", "outside"
  )
  twice <- build(init = list(u = data.frame(z = c(0, 0, 1), u = 1:3)))
  expect_refusal(solve_model(twice, c(D = 1), at), "data", "Average")
  expect_refusal(
    pde_model(d(u) ~ 0, domain = 1:0, init = c(u = 1)), "argument", "domain"
  )
})

test_that("a damaged model is refused or solved, and never crashes", {
  withr::local_seed(2)
  model <- cases$fisher$model
  paths <- function(x) {
    if (!is.list(x)) {
      return(if (is.numeric(x) && length(x) > 0) list(NULL))
    }
    do.call(
      c, Map(function(k) lapply(paths(x[[k]]), append, k, 0), seq_along(x))
    )
  }
  outcomes <- vapply(sample(paths(model$code), 150, TRUE), function(path) {
    values <- model$code[[path]]
    values[sample(length(values), 1)] <- sample(c(-1, 0, 3, 1e6, NA), 1)
    model$code[[path]] <- values
    inherits(what = c("data.frame", "error"), tryCatch(
      suppressWarnings(
        solve_model(
          model, c(r = 1), data.frame(z = 0, time = 1), resolution = 4
        )
      ),
      error = identity
    ))
  }, TRUE)
  expect_true(all(outcomes))
})

test_that("steps are exact enough for the estimate within a steep front", {
  skip_on_cran()
  case <- pde_cases()$burgers
  pars <- c(nu = 0.00685, jump = 0.906686, z0 = 0.689986)
  at <- data.frame(z = 1.358692, time = 0.427646)
  expect_within(
    solve_model(case$model, pars, at, 4.8e-5)$u, case$exact(pars, at), 4.8e-5
  )
})
