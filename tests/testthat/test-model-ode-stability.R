# A fast state drives a response through a term that saturates. If that state
# blows up on two meshes, their responses still agree.

fast_drivers <- list(
  absorbed = list(
    formulas = c(d(g) ~ -k * g, d(c) ~ k * g - 0.75 * c - 1e-9 * tanh(c)),
    exact = function(t, k) k / (k - 0.75) * (exp(-0.75 * t) - exp(-k * t))
  ),
  ringing = list(
    formulas = c(d(g) ~ -k * c - 0.2 * g, d(c) ~ k * g - 0.2 * c),
    exact = function(t, k) exp(-0.2 * t) * sin(k * t)
  )
)

expect_saturating_response <- function(driver, level, solver, groups) {
  model <- ode_model(
    c(driver$formulas, eval(bquote(
      d(R) ~ 0.05 * (w * c^2 / (0.1 + c^2) - .(level))
    ))),
    init = c(g = 1, c = 0, R = 0), solver = solver
  )
  times <- c(1, 2, 4, 8, 12, 24)
  data <- expand.grid(time = times, id = seq_len(groups), y = 0)
  data$w <- 3 + data$id / 1e9
  problem <- inverse_problem(
    model, data, y ~ dnorm(R, 0.1), k ~ dunif(0, 100),
    group = "id"
  )
  spec <- with_batches(posterior_spec(problem, error_control(), NULL), problem)
  for (k in c(4, 9, 18, 31)) {
    grid <- seq(0, 24, length.out = 24001)
    c <- driver$exact(grid, k)
    inflow <- 0.15 * c^2 / (0.1 + c^2) * exp(0.05 * grid)
    right <- (cumsum(inflow) - inflow / 2) / 1000 * exp(-0.05 * grid)
    solved <- evaluate_at(spec, cbind(k), keep_solutions = TRUE)
    expect_within(
      c(solved$solution), rep(right[1000 * times + 1], groups), 0.01
    )
  }
}

test_that("an unstable mesh is refused, though the outputs do not show it", {
  for (driver in fast_drivers) {
    expect_saturating_response(driver, quote(R), "auto", 1)
    expect_saturating_response(driver, quote(R), "cash_karp", 1)
    expect_saturating_response(driver, quote(R), "cash_karp", 4)
    expect_saturating_response(driver, quote(min(R, 100)), "auto", 1)
  }
})

test_that("so is one on which a driven state blows up", {
  effect <- function(solver) {
    ode_model(
      d(c) ~ -0.3 * c, d(E) ~ k * (tanh(c) - E),
      d(R) ~ E^2 / (0.1 + E^2) - R / 20,
      init = c(c = 1, E = 0, R = 0), solver = solver
    )
  }
  times <- c(4, 8, 12, 24)
  for (k in c(4, 9, 18)) {
    y <- solve_model(effect("stiff"), c(k = k), times)$R
    problem <- inverse_problem(
      effect("auto"), data.frame(time = times, y), y ~ dnorm(R, 0.5),
      k ~ dexp(1)
    )
    expect_within(
      log_likelihood(problem, c(k = k)), 4 * dnorm(0, 0, 0.5, TRUE), 0.05
    )
  }
})
