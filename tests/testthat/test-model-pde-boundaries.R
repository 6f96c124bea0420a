rod <- function(..., formula = d(u) ~ dz(2 * dz(u)), init = c(u = 0)) {
  pde_model(formula, domain = 0:1, init = init, ...)
}

test_that("values, fluxes and Robin conditions have their closed forms", {
  at <- data.frame(z = c(0, 0.3, 1), time = 30)
  settled <- function(...) solve_model(rod(...), c(h = 3), at, 1e-7)$u
  expect_within(settled(left = u ~ 1, right = u ~ h), 1 + 2 * at$z, 1e-7)
  expect_within(
    settled(left = u ~ 1, right = flux(u) ~ h), 1 + 1.5 * at$z, 1e-7
  )
  expect_within(
    settled(left = flux(u) ~ h * u, right = u ~ 5), 2 + 3 * at$z, 1e-7
  )
  at$time <- 0.4
  moving <- rod(
    init = list(u = ~ z^2), left = u ~ 4 * t, right = flux(u) ~ 4
  )
  expect_within(solve_model(moving, NULL, at, 1e-7)$u, at$z^2 + 1.6, 1e-7)
})

test_that("a shell has its closed form, with a flux for each unit of area", {
  shell <- pde_model(
    d(u) ~ dz(dz(u)),
    domain = 1:2, init = c(u = 0), left = u ~ 0, right = flux(u) ~ 1,
    geometry = "cylinder"
  )
  at <- data.frame(z = c(1.2, 2), time = 50)
  expect_within(solve_model(shell, NULL, at, 1e-6)$u, 2 * log(at$z), 1e-6)
})

test_that("what flows in is carried through, and out", {
  pipe <- rod(
    formula = d(u) ~ -dz(u), left = u ~ sin(3 * t)^4, right = "outflow"
  )
  at <- data.frame(z = c(0.4, 1), time = 1.7)
  expect_within(
    solve_model(pipe, NULL, at, 1e-5)$u, sin(3 * (1.7 - at$z))^4, 1e-5
  )
})

test_that("too many or too few conditions are named, with the cure", {
  at <- data.frame(z = 0.5, time = 1)
  drift <- function(...) {
    solve_model(rod(formula = d(u) ~ -dz(v * u), ...), c(v = 1), at)
  }
  expect_refusal(
    drift(left = u ~ 1, right = u ~ 0), "solver", "too many.*right.*outflow"
  )
  expect_refusal(
    drift(left = "outflow", right = "outflow"), "solver", "too few.*left"
  )
  expect_refusal(rod(left = c(u ~ 1, flux(u) ~ 0)), "boundary", "two for `u`")
  expect_refusal(rod(left = "periodic"), "boundary", "both sides")
  expect_refusal(rod(left = u ~ 1, geometry = "sphere"), "boundary", "centre")
  expect_refusal(rod(left = dz(u) ~ 0), "boundary", "through the flux")
  expect_refusal(rod(left = flux(u) ~ dz(u)), "boundary", "uses a slope")
  expect_refusal(rod(left = "open"), "argument", "outflow")
  expect_refusal(
    rod(formula = d(u) ~ -u, left = u ~ 1), "boundary", "takes none"
  )
  expect_remark(
    rod(
      formula = c(d(u) ~ dz(dz(u)), d(v) ~ dz(dz(v))), init = c(u = 0, v = 0),
      left = u ~ 1
    ),
    "boundary", "no condition for `v`"
  )
})

test_that("a model with the sign that 0.2.0 gave a flux says so", {
  model <- pde_model(
    d(u) ~ -dz(-dz(u)),
    domain = c(0, 1), init = list(u = 0), left = flux(u) ~ 1, right = u ~ 0
  )
  expect_no_match(capture_output(print(model)), "opposite sign")
  model$negated_fluxes <- NULL
  expect_output(print(model), "flux\\(u\\) has the opposite sign")
})
