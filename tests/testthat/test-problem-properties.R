test_that("a problem's properties follow from its model and its priors", {
  true_of <- function(problem) {
    Filter(
      function(name) problem_property(problem, name), names(problem_properties)
    )
  }
  data <- data.frame(id = rep(1:2, each = 2), time = 1:2, z = 0.5, y = 1)
  problem_of <- function(model, ...) {
    inverse_problem(model, data, y ~ dnorm(X, 1), list(...), group = "id")
  }
  smooth <- c("has_derivatives", "has_adjoint")
  decay <- ode_model(d(X) ~ -k * X, init = c(X = 1))
  expect_setequal(true_of(problem_of(decay, k ~ dexp(1))), smooth)
  expect_setequal(
    true_of(problem_of(decay, k[id] ~ dexp(1))), c(smooth, "may_have_blocks")
  )
  expect_setequal(
    true_of(problem_of(decay, k[id] ~ dexp(r), r ~ dexp(1))), smooth
  )
  heat <- pde_model(d(X) ~ dz(k * dz(X)), domain = c(0, 1), init = c(X = 1))
  expect_setequal(
    true_of(problem_of(heat, k[id] ~ dexp(1))),
    c("has_derivatives", "has_dear_gradients")
  )
  expect_error(problem_property(list(), "is_stiff"), "no property")
})
