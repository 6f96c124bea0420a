ramps_model <- function(knots) {
  ramps <- sprintf(
    "z%d * min(max(t - %.17g, 0), %.17g)", seq_along(knots[-1]),
    utils::head(knots, -1), diff(knots)
  )
  rate <- str2lang(paste(ramps, collapse = "+"))
  formula <- stats::as.formula(bquote(d(A) ~ -A * .(rate)))
  ode_model(formula, init = c(A = 1), t0 = knots[1])
}

test_that("a sum of ramps gives its closed form, at any origin of time", {
  withr::local_seed(1)
  for (origin in c(0, 2e4)) {
    knots <- origin + c(0, sort(stats::runif(11, 0, 10)))
    z <- stats::setNames(stats::rnorm(11, 0, 0.1), paste0("z", 1:11))
    times <- origin + seq(0.1, 12, 0.1)
    area <- function(since) pmax(times - since, 0)^2 / 2
    exposure <- (sapply(knots[-12], area) - sapply(knots[-1], area)) %*% z
    solution <- solve_model(ramps_model(knots), z, times, tolerance = 1e-9)
    expect_within(solution$A, exp(-c(exposure)), 1e-8)
  }
})

test_that("a step's work does not grow with the number of ramps", {
  work <- function(count) {
    length(ramps_model(0:count)$code$derivatives$operation)
  }
  expect_identical(work(40), work(10))
})

test_that("a sum of ramps is differentiated", {
  priors <- lapply(sprintf("z%d ~ dnorm(0, 1)", 1:6), stats::as.formula)
  problem <- inverse_problem(
    ramps_model(0:6), data.frame(time = 1:28 / 4, y = 1), y ~ dnorm(A, 0.1),
    priors
  )
  pars <- stats::setNames(sin(1:6) / 5, paste0("z", 1:6))
  expect_lt(gradient_gap(problem, pars), 1e-5)
})
