# Two dimensions.

cases <- plane_cases()

test_that("the error falls at order 5 at rest, and at order 4 in time", {
  withr::local_seed(1)
  at <- data.frame(x = stats::runif(100), y = stats::runif(100))
  orders <- function(case, pars, time) {
    at$time <- time
    errors <- vapply(c(4, 8, 16), function(elements) {
      solved <- solve_model(case$model, pars, at, resolution = elements)
      max(abs(solved$u - case$exact(pars, at)))
    }, 1)
    -diff(log2(errors))
  }
  expect_gt(min(orders(cases$tensor, c(b = 0.5, k = 4), Inf)), 4.5)
  mode <- list(
    model = plane_model(
      d(u) ~ div(0.02 * grad(u)), init = list(u = ~ cos(3 * x) * cos(pi * y)),
      right = u ~ cos(3) * cos(pi * y) * exp(-0.02 * (9 + pi^2) * t)
    ),
    exact = function(pars, at) {
      cos(3 * at$x) * cos(pi * at$y) * exp(-0.02 * (9 + pi^2) * at$time)
    }
  )
  expect_gt(min(orders(mode, NULL, 3)), 3.5)
})

test_that("random problems with closed forms keep their tolerance", {
  withr::local_seed(5)
  for (name in setdiff(names(cases), "disc")) {
    excess <- replicate(3, pde_excess(cases[[name]], log_uniform(1e-3, 1e-2)))
    expect_lt(max(excess), 1, label = name)
  }
})

test_that("no mesh misses a small round patch or pulse", {
  at <- data.frame(x = c(0.1, 0.8), y = 0.3, time = Inf)
  pars <- c(a = 0.4321, r = 0.004)
  expect_within(
    solve_model(cases$disc$model, pars, at, 0.1)$u, cases$disc$exact(pars, at),
    0.1
  )
  model <- plane_model(
    d(u) ~ div(grad(u)) + exp(-((x - 0.4321)^2 + (y - 0.71)^2) / 1e-6) / 1e-6,
    total ~ integral(u)
  )
  at <- data.frame(x = 0.1, y = 0.1, time = 0.01)
  expect_within(solve_model(model, NULL, at, 1e-4)$total, 0.01 * pi, 1e-4)
})

test_that("the estimate is honest where the solution is singular", {
  at <- data.frame(x = c(0.3, -0.02, 0.5), y = c(0.4, -0.05, -0.2), time = Inf)
  case <- checkerboard_case(list(x = c(-0.3, 1), y = c(-1, 0.6)))
  for (pars in list(c(g = 0.05, k = 1), c(g = 0.15, k = 3))) {
    solved <- solve_model(case$model, pars, at, resolution = 8)
    expect_true(all(abs(solved$u - case$exact(pars, at)) < solved$u_error))
  }
})

test_that("a contrast of 16,000 at a corner is solved on a coarse mesh", {
  at <- data.frame(x = c(0.3, -0.2, 0.5), y = c(0.4, -0.5, -0.2), time = Inf)
  case <- cases$checkerboard
  pars <- c(g = 0.01, k = 1)
  expect_within(
    solve_model(case$model, pars, at, resolution = 4)$u, case$exact(pars, at),
    1e-3
  )
})

# Obnosov's (1996) conductance of a checkerboard that is `long` by 1.
board_conductance <- function(k, long) {
  hypergeometric <- function(nu, m) {
    n <- 0:1e5
    1 + sum(cumprod((n - nu) * (n + nu + 1) / (n + 1)^2 * m))
  }
  shape <- function(nu, m) hypergeometric(nu, 1 - m) / hypergeometric(nu, m)
  m <- stats::uniroot(
    function(m) long * shape(-0.5, m) - 1, c(0.5, 0.9999), tol = 1e-14
  )$root
  sqrt(k) * shape(acos(1 - 2 * ((k - 1) / (k + 1))^2) / pi / 2 - 0.5, m)
}

board <- function(test, long = 1) {
  plane_model(
    eval(bquote(d(u) ~ div(ifelse(.(test), k, 1) * grad(u)))),
    through ~ flux(u, x = 0),
    domain = list(x = c(0, long), y = 0:1), left = u ~ 0, right = u ~ 1
  )
}

test_that("the estimate covers what is left at a corner of long cells", {
  model <- board(quote((x < 1) == (y < 0.5)), 2)
  for (k in 10^(1:6)) {
    solved <- solve_model(model, c(k = k), Inf, 0.03 * sqrt(k))
    gap <- abs(solved$through - board_conductance(k, 2))
    expect_lt(gap, solved$through_error)
  }
})

test_that("jumps along the axes are found however they are spelt", {
  tests <- alist(
    (x - 0.5) * (y - 0.5) > 0, (x - 0.5) / (y - 0.5) < 0,
    pmax(x, y) < 0.5 | pmin(x, y) >= 0.5,
    sin(4 * pi * x) * sin(4 * pi * y) <= 0, (x^2 < 0.25) == (exp(2 * y - 1) < 1)
  )
  for (test in tests) {
    expect_within(solve_model(board(test), c(k = 100), Inf, 1)$through, 10, 0.1)
  }
})

test_that("blocks that touch only at a corner pass nothing", {
  model <- plane_model(
    d(u) ~ div(((x < 0.5) == (y < 0.5)) * grad(u)), left = u ~ 0, right = u ~ 1
  )
  at <- data.frame(x = 0.25, y = 0.25, time = 1)
  expect_within(solve_model(model, NULL, at, 0.01)$u, 0, 1e-6)
})

test_that("no mesh misses a patch that is written with pmax()", {
  model <- plane_model(
    d(u) ~ div(grad(u)) - u +
      pmax(0, 1 - ((x - a)^2 + (y - b)^2) / 1e-4) * 2e4 / pi,
    total ~ integral(u)
  )
  withr::local_seed(1)
  totals <- replicate(5, {
    pars <- c(a = stats::runif(1, 0.1, 0.9), b = stats::runif(1, 0.1, 0.9))
    solve_model(model, pars, Inf, 0.03)$total
  })
  expect_within(totals, rep(1, 5), 0.03)
})

test_that("a mesh that a thin slanted pulse would need is refused by name", {
  model <- plane_model(
    d(u) ~ div(grad(u)) - u + dnorm(0.8 * x + 0.6 * y, 0.7, 1e-4)
  )
  expect_error(
    solve_model(model, NULL, data.frame(x = 0, y = 0, time = Inf)),
    "limit on elements", class = "eabf_error"
  )
})

test_that("the membrane agrees with its reference, on any number of threads", {
  answer <- reference("membrane_solution")
  problem <- membrane_problem(cbind(answer[1:2], deflection = 0))
  pars <- stats::setNames(1.5 * sin(1.7 * 1:64), names(problem$priors))
  at <- cbind(answer[1:2], time = Inf)
  solved <- solve_model(problem$model, pars, at, 1e-3)
  expect_within(solved$u, answer$u, 2e-4)
  expect_identical(
    solve_model(problem$model, pars, at, 1e-3, cores = 2), solved
  )
})

test_that("each kind of side has its closed form", {
  at <- expand.grid(x = c(0, 0.4, 1), y = c(0, 0.7, 2), time = Inf)
  tall <- function(...) {
    model <- plane_model(..., domain = list(y = c(0, 2), x = 0:1))
    solve_model(model, NULL, at, 1e-6)$u
  }
  expect_within(
    tall(
      d(u) ~ div(c(2, 3) * grad(u)),
      left = flux(u) ~ 2 * y, right = flux(u) ~ 4 * y - 2 * u, bottom = u ~ 0,
      top = flux(u) ~ 3 * x
    ),
    at$x * at$y, 1e-6
  )
  expect_within(
    tall(
      d(u) ~ -div(c(0, 1) * u) - u, bottom = u ~ sin(2 * pi * x),
      top = "outflow",
      boundary = "periodic"
    ),
    sin(2 * pi * at$x) * exp(-at$y), 1e-6
  )
  # Two sides that disagree: by symmetry, each of four gives a quarter.
  square <- plane_model(d(u) ~ div(grad(u)), top = u ~ 1, boundary = u ~ 0)
  centre <- data.frame(x = 0.5, y = 0.5, time = Inf)
  expect_within(solve_model(square, NULL, centre, 1e-5)$u, 0.25, 1e-5)
})

test_that("a system with a vector and a still state has its closed form", {
  model <- plane_model(
    d(u) ~ div(outer(c(0.1, 0.02), c(1, 1)) * grad(u)), d(w) ~ u[2] - w,
    init = list(u = ~ c(1, 2) * cos(pi * x) * cos(pi * y), w = 0)
  )
  at <- expand.grid(x = c(0, 0.3), y = 0.2, time = c(0.2, 1))
  shape <- cos(pi * at$x) * cos(pi * at$y)
  rates <- c(0.1, 0.02) * 2 * pi^2
  solved <- solve_model(model, NULL, at, 1e-5)
  expect_within(solved[["u[1]"]], shape * exp(-rates[1] * at$time), 1e-5)
  expect_within(
    solved$w,
    2 * shape * (exp(-rates[2] * at$time) - exp(-at$time)) / (1 - rates[2]),
    1e-5
  )
})

test_that("what crosses a side is conserved, with a capacity that jumps", {
  model <- plane_model(
    C * d(u) ~ div(grad(u)), d(bath) ~ -flux(u, x = 1), C ~ 1 + (y < 0.3),
    total ~ integral(C * u) + bath,
    init = list(u = ~ y < 0.3, bath = 2), right = u ~ bath, lumped = "bath",
    geometry = "cylinder"
  )
  at <- data.frame(x = 0.5, y = 0.5, time = c(0.01, 1))
  expect_within(
    solve_model(model, NULL, at, resolution = 3)$total, 2 + 0.6 * pi, 1e-9
  )
})

test_that("a faulty model in two dimensions is named", {
  heat <- d(u) ~ div(D * grad(u))
  at <- data.frame(x = 0.5, y = 0.5, time = 1)
  solve <- function(model, rows = at, ...) {
    solve_model(model, c(D = 1), rows, ...)
  }
  expect_refusal(
    solve(plane_model(heat), resolution = 200), "limit", "two dimensions"
  )
  expect_refusal(
    solve(plane_model(heat), transform(at, y = 2)), "data", "outside"
  )
  expect_refusal(solve(plane_model(heat), at[-2]), "data", "y")
  expect_refusal(
    solve(plane_model(d(u) ~ div(c(D, -D) * grad(u)))), "solver",
    "negative diffusion"
  )
  expect_refusal(
    solve(plane_model(d(u) ~ div(grad(u) + 2 * D * rev(grad(u))))), "solver",
    "negative diffusion"
  )
  expect_refusal(
    solve(plane_model(d(u) ~ -div(c(0, D) * u), boundary = "outflow")),
    "solver",
    "flows in at the bottom"
  )
  expect_refusal(plane_model(d(u) ~ div(u)), "length", "component")
  expect_refusal(plane_model(d(u) ~ dz(dz(u))), "formula", "grad")
  expect_refusal(plane_model(heat, top = "periodic"), "boundary", "faces it")
  expect_refusal(
    plane_model(heat, geometry = "sphere"), "unsupported", "cylinder"
  )
  expect_refusal(
    plane_model(heat, q ~ flux(u, x = 0.5)), "unsupported", "one side"
  )
  expect_refusal(plane_model(heat, q ~ u(x = 0.5)), "formula", "one value")
  expect_refusal(line_model(d(u) ~ 0, top = u ~ 0), "boundary", "one dimension")
  expect_refusal(
    inverse_problem(plane_model(heat), at, y ~ dnorm(u, 1), D ~ dexp(1)),
    "data",
    "Rename the response"
  )
})
