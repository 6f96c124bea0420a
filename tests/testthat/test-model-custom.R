trapezoid <- function(pars, at, level) {
  n <- 2^(level + 1)
  data.frame(area = vapply(at$time, function(to) {
    heights <- exp(-pars[["k"]] * to * (0:n) / n)
    (sum(heights) - (heights[1] + heights[n + 1]) / 2) * to / n
  }, 1))
}
area <- function(time, k = 0.7) (1 - exp(-k * time)) / k

test_that("a user's solver is held to a tolerance", {
  model <- custom_model(trapezoid, 2)
  for (tolerance in 10^-(2:7)) {
    expect_within(
      expect_silent(solve_model(model, c(k = 0.7), 3:1, tolerance))$area,
      area(3:1), tolerance
    )
  }
  expect_equal(
    solve_model(model, c(k = 0.7), 1, resolution = 3)$area,
    trapezoid(c(k = 0.7), list(time = 1), 3)$area
  )
  slow <- custom_model(
    function(pars, at, level) cbind(at, x = 1 + 2^(-level / 2)),
    order = 0.5
  )
  expect_within(solve_model(slow, NULL, 1, 0.05)$x, 1, 0.05)
})

test_that("a user's own error estimate replaces Richardson's", {
  series <- custom_model(function(pars, at, level) {
    terms <- 0:2^level
    data.frame(
      x = sum(at$time^terms / factorial(terms)),
      x_error = 3 / factorial(2^level + 1)
    )
  }, order = 20)
  solution <- suppressWarnings(
    solve_model(series, NULL, 1, 1e-4),
    classes = "eabf_warning_order"
  )
  expect_equal(solution$x_error, 3 / factorial(9))
  expect_within(solution$x, exp(1), solution$x_error)
})

test_that("a wrong order is warned about", {
  expect_warning(
    solve_model(custom_model(trapezoid, 4), c(k = 0.7), 1, 1e-5), "order 2",
    class = "eabf_warning_order"
  )
  problem <- inverse_problem(
    custom_model(trapezoid, 4), data.frame(time = 1, y = 0.7),
    y ~ dnorm(area, 0.01), k ~ dexp(1)
  )
  expect_true("order" %in% with_warnings(short_fit(problem))$warnings)
})

test_that("its posterior agrees with quadrature", {
  data <- data.frame(time = 1:3, y = c(0.73, 1.06, 1.27))
  problem <- inverse_problem(
    custom_model(trapezoid, 2), data, y ~ dnorm(area, 0.03), k ~ dexp(1)
  )
  k <- seq(0.4, 1.1, by = 1e-3)
  weights <- vapply(
    k, function(k) dexp(k) * prod(dnorm(data$y, area(1:3, k), 0.03)), 1
  )
  moments <- cov.wt(cbind(k), weights, method = "ML")
  fit <- sample_posterior(
    problem,
    iter = 600, warmup = 200, seed = 1, cores = 2
  )
  expect_agrees(
    fit,
    data.frame(variable = "k", mean = moments$center, sd = sqrt(c(moments$cov)))
  )
})

test_that("the wrong shape is named", {
  solve <- function(fn) solve_model(custom_model(fn, 1), c(k = 1), 1:3)
  expect_refusal(
    solve(function(pars, at, level) data.frame(x = 1:2)), "user_function",
    "3 rows.*2 rows"
  )
  expect_refusal(
    solve(function(pars, at, level) 1:3), "user_function", "data frame"
  )
  expect_refusal(
    solve(function(pars, at, level) data.frame(x = letters[1:3])),
    "user_function", "numeric column x"
  )
  expect_refusal(
    solve(
      function(pars, at, level) if (level < 1) list(x = 3:1) else list(y = 3:1)
    ),
    "user_function", "column x"
  )
  expect_refusal(
    solve(function(pars, at, level) stop("no licence")), "user_function",
    "k = 1.*no licence"
  )
  expect_refusal(
    solve(function(pars, at, level) list(x = rep(NaN, 3))), "solver",
    "not finite"
  )
  expect_refusal(custom_model(function(x) x, 1), "argument", "level")
})
