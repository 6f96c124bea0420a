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

test_that("a moving source is named however it is spelt", {
  for (source in alist(
    10^(-(z - t)^2), 1 / (1 + (z - t)^2), (1 + u) / (1 + (z - t)^2),
    sin(z - t)^200, atan(z - t), expm1(-(z - t)^2), sqrt((z - t)^2),
    exp(-u - (z - t)^2), 1 / sinh(1 + (z - t)^2)
  )) {
    expect_remark(with_source(source), "switch", "moving")
  }
  expect_remark(with_source(quote(exp(-(z - x)^2)), d(x) ~ 1), "switch", "mov")
  for (source in alist(
    sin(z - t), (z - t)^3, exp(-z^2) * exp(-t), z < 1 & t < 1, z / (1 + t),
    u / (z + u), ifelse(t < 1, z, t * z)
  )) {
    expect_silent(with_source(source))
  }
})

test_that("a resolution as fine as a moving source finds it", {
  model <- suppressWarnings(
    with_source(quote(100 * 10^(-((z - 3.3 - 0.01 * t) / 0.03)^2)))
  )
  at <- data.frame(z = 5, time = 1)
  expect_remark(solve_model(model, NULL, at, 0.01), "switch", "resolution")
  expect_silent(fine <- solve_model(model, NULL, at, resolution = 334))
  expect_within(fine$total, 3 * sqrt(pi / log(10)), 0.01)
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
    d(u) ~ 1 / z^2 * dz(z^2 * dz(u)), d(u) ~ dz(z * dz(u)) / z,
    d(u) ~ dz(dz(u)) + 2 / z * dz(u), d(u) ~ D * (dz(dz(u)) + dz(u) / z),
    d(u) ~ z^-2 * dz(z^2 * dz(u))
  )) {
    expect_refusal(slab(formula), "conservation", "geometry")
  }
  expect_refusal(
    slab(d(u) ~ dz(area * dz(u)) / area, area ~ 4 * pi * z^2), "conservation",
    "geometry"
  )
  ball <- slab(d(u) ~ dz(dz(u)), right = u ~ 0, geometry = "sphere")
  n <- 1:20
  expect_within(
    solve_model(ball, NULL, data.frame(z = 0.5, time = 0.1))$u,
    sum(4 * (-1)^(n + 1) * sin(n * pi / 2) / (n * pi) * exp(-n^2 * pi^2 / 10)),
    1e-3
  )
})

test_that("the advice on a capacity leads to the equation that was written", {
  expect_refusal(
    slab(d(u) ~ dz(dz(u)) / ifelse(z < 0.5, 1, 4)), "conservation", "H / C"
  )
  expect_refusal(slab(d(u) ~ dz(dz(u)) / (1 + u)), "conservation", "a state")
  layered <- function(capacity) {
    slab(
      d(H) ~ dz(dz(u)), u ~ H / C, capacity,
      init = c(H = 0), left = H ~ C * 1, right = H ~ 0
    )
  }
  expect_refusal(layered(C ~ ifelse(z < 0.5, 1, 4)), "conservation", "plogis")
  model <- layered(C ~ 1 + 3 * plogis((z - 0.5) / 0.002))
  at <- data.frame(time = 0.3, z = c(0.25, 0.75))
  # By differences on 200 intervals, solved exactly in time.
  z <- 1:199 / 200
  rates <- stats::toeplitz(c(-2, 1, numeric(197))) * 200^2 /
    (2.5 + 1.5 * sign(z - 0.5))
  modes <- eigen(rates)
  left <- modes$vectors %*%
    (exp(0.3 * modes$values) * solve(modes$vectors, 1 - z))
  expect_within(
    solve_model(model, NULL, at, 1e-3)$u, (1 - z - left)[c(50, 150)], 0.002
  )
})

test_that("a constant factor goes inside, and into the flux", {
  expect_refusal(slab(d(u) ~ dz(dz(u)) / C), "conservation", "flux\\(\\)")
  model <- slab(
    d(u) ~ dz(dz(u) / C), total ~ integral(u),
    right = flux(u) ~ 3 / C
  )
  heat <- solve_model(model, c(C = 2), data.frame(z = 0, time = 1))$total * 2
  expect_within(heat, 2 + 3, 1e-3)
})

test_that("a steady start and an endless domain get ways that work", {
  for (init in list(steady_state(c(u = 1)), list(u = steady_state(c(u = 1))))) {
    expect_refusal(slab(d(u) ~ dz(dz(u)), init = init), "unsupported", "t0")
  }
  settled <- slab(
    d(u) ~ dz(dz(u)) + ifelse(t < 0, pi^2, 0) * sin(pi * z),
    init = c(u = 0), left = u ~ 0, right = u ~ 0, t0 = -5
  )
  expect_within(
    solve_model(settled, NULL, data.frame(z = 0.5, time = c(0, 0.1)))$u,
    exp(-pi^2 * c(0, 0.1)), 1e-3
  )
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
  model <- suppressWarnings(with_source(quote(1 + u^2 + (z < t))))
  expect_error(
    solve_model(model, NULL, data.frame(z = 5, time = 9), resolution = 8),
    "moving\\s+jump", class = "eabf_error_solver"
  )
})
