# The adjoint and the tangents of a PDE, against differences of its density.

# The gap is relative to each derivative, or to a thousandth of the largest.
expect_exact_gradient <- function(model, at, pars, resolution, within = 1e-5,
                                  likelihood = obs ~ dnorm(u, 0.1),
                                  field = NULL) {
  priors <- lapply(names(pars), function(name) {
    new_formula(as.symbol(name), quote(dnorm(0, 100)))
  })
  problem <- suppressWarnings(
    inverse_problem(model, cbind(at, obs = 0.3), likelihood, c(priors, field))
  )
  cells <- setdiff(names(problem$priors), names(pars))
  pars[cells] <- 0.5 * sin(1.7 * seq_along(cells))
  control <- fixed_control(resolution)
  density <- function(x, ...) {
    suppressWarnings(log_posterior(problem, x, control, ...))
  }
  differences <- vapply(names(pars), function(name) {
    step <- 1e-6 * (names(pars) == name)
    (density(pars + step) - density(pars - step)) / 2e-6
  }, 1)
  gaps <- attr(density(pars, TRUE), "gradient")[names(pars)] - differences
  sizes <- pmax(abs(differences), 1e-3 * max(abs(differences)))
  expect_lt(max(abs(gaps) / sizes), within)
}

places <- expand.grid(z = c(0.1, 0.55, 0.9), time = c(0, 0.13, 0.5, 1))
at_rest <- function(table) replace(table, "time", Inf)

test_that("coefficients, sides and starts have exact gradients", {
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u) - v * u) - k * u,
      init = list(u = ~ a * cos(z)), left = u ~ b, right = flux(u) ~ -h * u
    ),
    places, c(D = 0.1, v = 0.3, k = 0.4, a = 1, b = 0.4, h = 0.7), 6
  )
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u) - v * u + b * dz(w)), d(w) ~ dz(D * dz(w)) + u,
      init = list(u = ~ sin(2 * pi * z), w = 0), boundary = "periodic"
    ),
    places, c(D = 0.1, v = 2, b = 0.02), 5
  )
  expect_exact_gradient(
    line_model(
      (1 + c1 * u) * d(u) ~ dz(D * (1 + u^2) * dz(u)) + r * u * (1 - u),
      left = u ~ b, init = list(u = ~ exp(-a * z))
    ),
    places, c(D = 0.1, c1 = 0.5, r = 2, b = 1, a = 2), 32, 1e-4
  )
})

test_that("so do the places and the times of jumps, and moving features", {
  expect_exact_gradient(
    line_model(
      ifelse(z < e, c1, 2) * d(u) ~ dz(ifelse(z < e, D, 0.3) * dz(u)),
      left = u ~ (t < tau) + sin(w * t), geometry = "sphere",
      domain = c(0.05, 1)
    ),
    places, c(D = 0.1, e = 0.43, c1 = 0.5, tau = 0.37, w = 2), 6
  )
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u)) + s * (z < v * t) + exp(-((z - v * t) / 0.05)^2)
    ),
    places, c(D = 0.1, s = 2, v = 0.7123), 8
  )
})

test_that("so do lumped states, sensors, vectors and changes", {
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u)),
      V * d(bath) ~ -flux(u, z = 1) + k * integral(u) - u(z = p),
      right = u ~ K * bath, lumped = "bath", init = list(u = 0, bath = ~b0)
    ),
    places, c(D = 0.1, V = 2, k = 0.2, p = 0.31, K = 1.3, b0 = 1), 6,
    likelihood = obs ~ dnorm(u + bath, 0.1)
  )
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(c(D, 2 * D) * dz(u)) + k * (rev(u) - u),
      m ~ integral((z - integral(z * u[2]))^2 * u[1]),
      init = list(u = ~ c(1, a * z)), left = u[1] ~ b
    ),
    places[-(1:3), ], c(D = 0.1, k = 2, a = 0.7, b = 0.2), 6,
    likelihood = obs ~ dnorm(diff(u[1]) + u[2] + diff(m, over = 0.1), 0.1)
  )
})

test_that("so do steady states, of every kind", {
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * exp(f(z)) * dz(u)) + s, left = u ~ b,
      right = flux(u) ~ -h * u
    ),
    at_rest(places), c(D = 0.1, s = 1, b = 0.3, h = 2), 6,
    field = f(z) ~ cells(z = 0:4 / 4, dnorm(0, 1))
  )
  expect_exact_gradient(
    line_model(d(u) ~ dz(D * dz(u)) - V * u / (K + u), right = u ~ b),
    at_rest(places), c(D = 0.1, V = 1, K = 0.3, b = 2), 16
  )
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u)) + s - k * u,
      right = u ~ b, init = steady_state(
        c(u = 0), before = list(s = ~s0), after = list(u = ~ u * (1 + a * z))
      )
    ),
    places, c(D = 0.1, s = 1, s0 = 0.3, k = 0.5, b = 2, a = 0.2), 6
  )
  expect_exact_gradient(
    line_model(d(u) ~ dz(D * dz(u) - v * u), init = list(u = ~ a * z)),
    at_rest(places), c(D = 0.1, v = 0.2, a = 2), 6, 1e-4
  )
})

test_that("so do doses and events", {
  doses <- dosing(
    data.frame(time = c(0, 0.3, 0.5), amt = 1, rate = c(0, -2, 0), cmt = "A"),
    lag = list(A = ~lag), bioavailability = list(A = ~share),
    duration = list(A = ~span)
  )
  expect_exact_gradient(
    line_model(
      d(u) ~ dz(D * dz(u)), d(A) ~ -ka * A,
      left = flux(u) ~ -ka * A, lumped = "A", init = c(u = 0, A = 0),
      events = doses
    ),
    places, c(D = 0.1, ka = 2, lag = 0.07, share = 0.8, span = 0.29), 6, 1e-4
  )
  expect_exact_gradient(
    line_model(d(u) ~ dz(D * dz(u)) + s * z, events = list(
      when(integral(u) > K, u ~ u * f + a * (z < 0.5)),
      when(t >= tau, u ~ u + t),
      data.frame(var = "u", time = 0.5, value = 0.2, method = "multiply")
    )),
    places, c(D = 0.1, s = 2, K = 0.3, f = 0.4, a = 0.05, tau = 0.93), 8
  )
})

grid <- expand.grid(x = c(0.1, 0.55), y = c(0.3, 0.9), time = c(0, 0.13, 1))

test_that("so does all of that in two dimensions", {
  expect_exact_gradient(
    plane_model(
      c1 * d(u) ~ div(c(D, E) * grad(u) - c(vx, vy) * u) - k * u,
      init = list(u = ~ exp(-((x - x0)^2 + (y - 0.5)^2) / 0.05)),
      left = u ~ b * y, right = "outflow", top = flux(u) ~ -h * u
    ),
    grid, c(
      c1 = 2, D = 0.01, E = 0.02, vx = 1, vy = 0.1, k = 0.3, x0 = 0.3, b = 0.5,
      h = 1
    ), 2
  )
  sheet <- function(...) {
    plane_model(d(u) ~ div(exp(f(x, y)) * grad(u)) + s, boundary = u ~ 0, ...)
  }
  expect_exact_gradient(
    sheet(), at_rest(grid), c(s = 10), 2,
    field = f(x, y) ~ cells(x = 0:3 / 3, y = 0:2 / 2, dnorm(0, 1))
  )
  expect_exact_gradient(
    plane_model(
      d(u) ~ div(exp(4 * f(x, y) + b * x) * c(1, E) * grad(u)) + 10,
      boundary = u ~ 0, geometry = "cylinder"
    ),
    grid, c(b = 0.7, E = 1.7), 2,
    field = f(x, y) ~ cells(x = 0:3 / 3, y = 0:2 / 2, dnorm(0, 1))
  )
  expect_exact_gradient(
    sheet(geometry = "cylinder"), grid, c(s = 10), 2,
    field = f(x, y) ~ gaussian_process(list(x = 0:2 / 2, y = 0:1), 0, 1, 0.3)
  )
  expect_exact_gradient(
    plane_model(
      d(u) ~ div(ifelse(x < e & y < 0.6, D, 1) * grad(u)) +
        s * ((x - x0)^2 + (y - 0.5)^2 < r^2),
      boundary = u ~ 0
    ),
    at_rest(grid), c(s = 10, e = 0.4, D = 3, x0 = 0.5, r = 0.2), 2
  )
  expect_exact_gradient(
    plane_model(
      d(u) ~ div(D * grad(u)) + r * u * (1 - u) - w, d(w) ~ k * u,
      d(b) ~ -flux(u, y = 1) + u(x = p, y = 0.2),
      lumped = "b", init = list(u = ~ x * y, w = 0, b = 1), top = u ~ b,
      left = "periodic", right = "periodic"
    ),
    grid, c(D = 0.1, r = 2, k = 0.3, p = 0.37), 6, 2e-4
  )
})

test_that("two jumps at one place have each its own derivative", {
  model <- line_model(
    d(u) ~ dz(dz(u)) + 2 * (z < a) - (z < b), left = u ~ 0
  )
  problem <- inverse_problem(
    model, data.frame(z = 1, time = Inf, y = 0), y ~ dnorm(u, 1),
    c(a ~ dunif(0, 1), b ~ dunif(0, 1))
  )
  # The far end is at a^2 - b^2 / 2.
  for (b in 0.5 + c(0, 1e-7, -1e-7)) {
    own <- log_posterior(problem, c(a = 0.5, b = b), gradient = TRUE)
    expect_within(unname(attr(own, "gradient")), -0.125 * c(1, -0.5), 1e-4)
  }
})

test_that("the search's curvature is that of the closed form", {
  at <- data.frame(z = c(0.3, 0.6, 0.8), time = c(0.2, 1, Inf))
  exact <- function(x) {
    with(at, x[2] * z + exp(-x[1] * pi^2 * time) * sin(pi * z))
  }
  model <- line_model(
    d(u) ~ dz(D * dz(u)),
    init = list(u = ~ b * z + sin(pi * z)), left = u ~ 0, right = u ~ b
  )
  modes <- find_modes(seed = 1, inverse_problem(
    model, cbind(at, y = exact(c(0.2, 1))), y ~ dnorm(u, 0.01),
    c(D ~ dunif(0.05, 1), b ~ dunif(0, 3))
  ))
  slopes <- vapply(1:2, function(k) {
    step <- 1e-5 * (1:2 == k)
    (exact(c(0.2, 1) + step) - exact(c(0.2, 1) - step)) / 2e-5
  }, numeric(3))
  expect_within(coef(modes), c(0.2, 1), 1e-3)
  expect_equal(
    unname(vcov(modes)), solve(crossprod(slopes / 0.01)), tolerance = 0.02
  )
})
