# Steady states of a PDE, as observations and as starts.

rest <- data.frame(z = c(0.25, 0.75), time = Inf)

test_that("a wall of two layers has its closed form, in time and at rest", {
  wall <- line_model(
    ifelse(z < 0.5, 2, 1) * d(u) ~ dz(ifelse(z < 0.5, 1, 4) * dz(u)),
    q ~ flux(u, z = 0), inner ~ flux(u, z = 0.7), left = u ~ 0, right = u ~ 1
  )
  solved <- solve_model(
    wall, NULL, rbind(rest, transform(rest, time = 9)), 1e-7
  )
  expect_within(solved$u, c(0.4, 0.9, 0.4, 0.9), 1e-7)
  expect_within(solved[c("q", "inner")], 1.6, 1e-7)
})

test_that("the steady state is the one that the model comes to", {
  grown <- function(start) {
    model <- line_model(
      d(u) ~ dz(0.1 * dz(u)) + u * (u - 0.3) * (1 - u), init = c(u = start)
    )
    solve_model(model, NULL, rest)$u
  }
  expect_within(vapply(c(0.299, 0.301), grown, numeric(2)), c(0, 0, 1, 1), 1e-6)
  fisher <- line_model(d(u) ~ dz(dz(u)) + u * (1 - u), init = c(u = 1e-9))
  expect_within(solve_model(fisher, NULL, rest)$u, 1, 1e-6)
})

test_that("it comes after every switch, pulse and event", {
  pulsed <- line_model(
    d(u) ~ dz(dz(u)) + (t > 100 & t < 101) + dnorm(t, 5000, 2) + exp(-t),
    events = data.frame(var = "u", time = 300, value = 4, method = "add")
  )
  expect_within(
    expect_remark(
      solve_model(pulsed, NULL, rest, 1e-4)$u, "steady", "no unique"
    ),
    7, 1e-4
  )
  held <- line_model(d(u) ~ dz(dz(u)), left = u ~ ifelse(t < 1e4, 1, 3))
  expect_within(solve_model(held, NULL, rest)$u, 3, 1e-9)
})

test_that("a model with no steady state says so", {
  none <- function(..., pattern) {
    expect_refusal(solve_model(line_model(...), NULL, rest), "solver", pattern)
  }
  none(d(u) ~ dz(dz(u)) + 1, pattern = "no steady state.*balance")
  none(d(u) ~ dz(dz(u)) + 12 * u + 1, boundary = u ~ 0, pattern = "no steady")
  none(d(u) ~ dz(dz(u)), left = u ~ sin(t), pattern = "never stops changing")
  closed <- plane_model(d(u) ~ div(grad(u)) + 10)
  expect_refusal(
    solve_model(closed, NULL, data.frame(x = 0, y = 0, time = Inf)), "solver",
    "no steady state"
  )
})

test_that("a start from rest has what `before`, `after` and `where` say", {
  model <- line_model(
    d(u) ~ dz(dz(u)) + s * pi^2 * sin(pi * z),
    boundary = u ~ 0, constants = list(s = 0), init = steady_state(
      c(u = 0), before = list(s = ~s0), after = list(u = ~ 2 * u), where = ~ fed
    )
  )
  at <- expand.grid(time = c(0, 0.1), fed = 1:0, z = 0.3)
  expect_within(
    solve_model(model, c(s0 = 3), at, 1e-6, group = "fed")$u,
    at$fed * 6 * sin(0.3 * pi) * exp(-pi^2 * at$time), 1e-6
  )
  expect_output(print(model), "at rest from")
  for (init in list(
    list(u = steady_state(c(u = 1))), steady_state(c(u = 1), hold_time = FALSE)
  )) {
    expect_error(line_model(d(u) ~ -u, init = init), class = "eabf_error")
  }
})

test_that("the way to rest does not leap past where an uptake saturates", {
  at <- expand.grid(z = c(0, 0.9), time = c(20, Inf))
  core <- pmax(1 - (1 - at$z) * sqrt(15), 0)^2
  uptakes <- alist(u / (1e-4 + u), u^2 / (1e-8 + u^2), u / (1e-4 + abs(u)))
  for (uptake in uptakes) {
    model <- line_model(
      eval(bquote(d(u) ~ dz(dz(u)) - 30 * .(uptake))),
      init = c(u = 1), right = u ~ 1
    )
    for (rows in list(1:2, 3:4)) {
      solved <- solve_model(model, NULL, at[rows, ], 1e-3)
      expect_within(solved$u, core[rows], 1.5e-3)
    }
  }
})
