test_that("flux() is what stands inside dz(), whichever sign is before it", {
  total <- function(formula, ...) {
    model <- pde_model(
      formula, total ~ integral(u),
      domain = c(0, 10), init = c(u = 0), ...
    )
    solve_model(model, NULL, data.frame(z = 0, time = 2))$total
  }
  physical <- d(u) ~ -dz(u - 0.1 * dz(u))
  expect_within(expect_silent(total(physical, left = flux(u) ~ 1)), 2, 1e-3)
  expect_within(total(d(u) ~ -dz(-dz(u)), right = flux(u) ~ -1), 2, 1e-3)
  expect_within(
    total(d(u) ~ -(dz(u) + dz(-0.1 * dz(u))), left = flux(u) ~ 1), 2, 1e-3
  )
  mixed <- d(u) ~ dz(0.1 * dz(u)) - dz(u)
  expect_within(
    expect_remark(total(mixed, left = flux(u) ~ -1), "boundary", "each sign"),
    2, 1e-3
  )
  expect_within(
    expect_silent(total(d(u) ~ dz(0.1 * dz(u) - u), left = flux(u) ~ -1)), 2,
    1e-3
  )
  expect_silent(total(mixed, left = u ~ 1))
})

with_source <- function(source, ...) {
  pde_model(
    new_formula(quote(d(u)), bquote(dz(0.1 * dz(u)) + .(source))),
    total ~ integral(u), ...,
    domain = c(0, 10), init = c(u = 0, x = 3.3)[seq_len(1 + ...length())]
  )
}

test_that("a narrow moving source is found however it is spelt", {
  for (shape in alist(
    10^(-s^2), 1 / (1 + s^2)^2, (1 + 0 * u) / (1 + s^4), -expm1(-exp(-s^2)),
    1 / cosh(pmin(s^2, 500)), abs(s) < 1, s > 0 & s < 3
  )) {
    moving <- replace_names(shape, list(s = quote((z - 3.3 - 0.1 * t) / 0.01)))
    model <- expect_silent(with_source(call("*", 100, call("(", moving))))
    area <- sum(eval(shape, list(s = -3e4:3e4 / 1000 + 1e-4, u = 0))) / 1000
    total <- solve_model(model, NULL, data.frame(z = 5, time = 1), 0.01)$total
    expect_within(total, area, 0.01)
  }
})

test_that("a source that no scan can find is named", {
  expect_remark(with_source(quote(exp(-(z - x)^2)), d(x) ~ 1), "switch", "mov")
  expect_remark(with_source(quote(floor(z - t))), "switch", "repeats")
  for (source in alist(
    sin(z - t), (z - t)^3, exp(-z^2) * exp(-t), z < 1 & t < 1, z / (1 + t),
    u / (z + u), ifelse(t < 1, z, t * z), (z < 1) == (t < 1)
  )) {
    expect_silent(with_source(source))
  }
})

test_that("a pulse at rest in a divisor is found", {
  model <- with_source(quote((1 + t) * 1e4 / (1 + ((z - 3.3) / 1e-4)^2)^3))
  total <- solve_model(model, NULL, data.frame(z = 5, time = 1), 1e-3)$total
  expect_within(total, 1.5 * 3 * pi / 8, 0.005)
})

slab <- function(..., init = c(u = 1), domain = 0:1) {
  pde_model(..., domain = domain, init = init)
}

test_that("a Laplacian written out is sent to the geometry that solves it", {
  for (formula in c(
    d(u) ~ dz(dz(u)) + 2 / z * dz(u), d(u) ~ D * (dz(dz(u)) + dz(u) / z),
    d(u) ~ z^-2 * dz(z^2 * dz(u))
  )) {
    expect_refusal(slab(formula), "conservation", "geometry")
  }
  n <- 1:20
  for (ball in list(
    slab(d(u) ~ dz(dz(u)), right = u ~ 0, geometry = "sphere"),
    slab(d(u) ~ 1 / z^2 * dz(z^2 * dz(u)), right = u ~ 0),
    slab(d(u) ~ dz(area * dz(u)) / area, area ~ 4 * pi * z^2, right = u ~ 0)
  )) {
    expect_within(
      solve_model(ball, NULL, data.frame(z = 0.5, time = 0.1))$u,
      sum(
        4 * (-1)^(n + 1) * sin(n * pi / 2) / (n * pi) * exp(-n^2 * pi^2 / 10)
      ),
      1e-3
    )
  }
})

test_that("a capacity means the same on either side of the equation", {
  at <- data.frame(time = 0.3, z = c(0.25, 0.75))
  # By differences on 200 intervals, solved exactly in time.
  z <- 1:199 / 200
  capacity <- 2.5 + 1.5 * sign(z - 0.5)
  rates <- stats::toeplitz(c(-2, 1, numeric(197))) * 200^2 / capacity
  modes <- eigen(rates)
  rest <- 1 - z + z * (1 - z)
  left <- modes$vectors %*%
    (exp(0.3 * modes$values) * solve(modes$vectors, rest))
  for (formula in c(
    C * d(u) ~ dz(dz(u)) + 2, d(u) * C * 2 ~ dz(2 * dz(u)) + 4,
    d(u) ~ dz(dz(u)) / C + 2 / C, d(u) ~ (dz(dz(u)) + 2) / C,
    d(u) ~ 1 / C * dz(dz(u)) + s
  )) {
    model <- slab(
      formula, C ~ ifelse(z < 0.5, 1, 4), s ~ 2 / C,
      init = c(u = 0), left = u ~ 1, right = u ~ 0
    )
    expect_within(
      solve_model(model, NULL, at, 1e-5)$u, (rest - left)[c(50, 150)], 1e-4
    )
  }
})

test_that("a constant factor goes inside, and into the flux", {
  expect_refusal(slab(d(u) ~ C * dz(dz(u))), "conservation", "flux\\(\\)")
  model <- slab(
    d(u) ~ dz(dz(u) / C), total ~ integral(u),
    right = flux(u) ~ 3 / C
  )
  heat <- solve_model(model, c(C = 2), data.frame(z = 0, time = 1))$total * 2
  expect_within(heat, 2 + 3, 1e-3)
})

test_that("an endless domain gets a way that works", {
  soil <- function(depth) {
    slab(d(u) ~ dz(dz(u)), init = c(u = 0), left = u ~ 1, domain = c(0, depth))
  }
  expect_refusal(soil(Inf), "argument", "10 \\* sqrt")
  expect_within(
    solve_model(soil(10 * sqrt(4)), NULL, data.frame(z = 1:3, time = 4))$u,
    2 * pnorm(-(1:3) / sqrt(8)), 1e-3
  )
})

test_that("a failure beside a moving source names that as a possible cause", {
  model <- suppressWarnings(with_source(quote(1 + u^2 + floor(z - t / 9)^2)))
  expect_error(
    solve_model(model, NULL, data.frame(z = 5, time = 9), resolution = 8),
    "moving\\s+jump", class = "eabf_error_solver"
  )
})
