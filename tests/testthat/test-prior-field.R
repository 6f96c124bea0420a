# Unknown fields.

still <- plane_model(d(u) ~ 0, init = list(u = ~ f(x, y)))
spots <- data.frame(
  x = c(0.1, 0.9, 0.6), y = c(0.2, 0.3, 0.8), time = 0, obs = 0
)

field_problem <- function(prior, ...) {
  inverse_problem(still, spots, obs ~ dnorm(u, 1), c(prior, ...))
}

test_that("cells are numbered with x fastest, and share one prior", {
  problem <- field_problem(
    f(x, y) ~ cells(y = 0:2 / 2, x = 0:3 / 3, dnorm(m, 2)), m ~ dnorm(0, 1)
  )
  pars <- stats::setNames(c(1:6, 0.5), names(problem$priors))
  expect_equal(solve_model(problem$model, pars, spots[1:3])$u, c(1, 3, 5))
  expect_equal(
    c(log_posterior(problem, pars)),
    sum(dnorm(c(1, 3, 5, 0.5), log = TRUE), dnorm(1:6, 0.5, 2, log = TRUE))
  )
})

test_that("a process on a grid is joined by lines, with Matern's law", {
  problem <- field_problem(
    f(x, y) ~ gaussian_process(list(x = c(0, 0.5, 1), y = 0:1), 1, 2, 0.7)
  )
  knots <- expand.grid(x = c(0, 0.5, 1), y = 0:1)
  shape <- function(at) 1 + abs(at$x - 0.5) * (2 + at$y)
  pars <- stats::setNames(shape(knots), names(problem$priors))
  expect_equal(solve_model(problem$model, pars, spots[1:3])$u, shape(spots))
  s <- sqrt(3) * as.matrix(stats::dist(knots)) / 0.7
  covariance <- 4 * (1 + s) * exp(-s)
  prior <- -(stats::mahalanobis(pars, rep(1, 6), covariance) +
    c(determinant(2 * pi * covariance)$modulus)) / 2
  expect_equal(
    c(log_posterior(problem, pars)),
    prior + sum(dnorm(shape(spots), log = TRUE))
  )
})

test_that("a faulty grid is named", {
  expect_remark(
    field_problem(f(x, y) ~ cells(x = 0:2 / 4, y = 0:1, dnorm())), "knots",
    "span"
  )
  expect_refusal(field_problem(
    f(x, y) ~ random_walk(0:1, dnorm(), 1)
  ), "prior", "one coordinate")
  expect_refusal(
    field_problem(f(x, y) ~ gaussian_process(0:1, 0, 1, 1)), "prior", "a list"
  )
  expect_refusal(
    field_problem(f(x) ~ cells(x = 0:1, dnorm())), "formula", "as its prior"
  )
  expect_refusal(
    field_problem(f(x, y) ~ cells(x = 0:30, y = 0:30, dnorm())), "limit",
    "Too many"
  )
})

test_that("unknown sources have the posterior of a linear model, and plots", {
  skip_on_cran()
  withr::local_seed(1)
  model <- plane_model(d(u) ~ div(grad(u)) - 30 * (u - f(x, y)))
  data <- data.frame(x = stats::runif(30), y = stats::runif(30), time = Inf)
  prior <- f(x, y) ~ cells(x = 0:4 / 4, y = 0:4 / 4, dnorm(0, 1))
  data$obs <- stats::rnorm(30, sin(3 * data$x) * data$y, 0.1)
  problem <- inverse_problem(model, data, obs ~ dnorm(u, 0.1), prior)
  response <- function(at) {
    vapply(1:16, function(k) {
      pars <- stats::setNames(1 * (1:16 == k), names(problem$priors))
      solve_model(problem$model, pars, at[1:3], 1e-3)$u
    }, numeric(nrow(at)))
  }
  basis <- response(data)
  covariance <- solve(crossprod(basis / 0.1) + diag(16))
  centre <- c(covariance %*% crossprod(basis, data$obs) / 0.01)
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  expect_agrees(fit, data.frame(
    variable = names(problem$priors), mean = centre, sd = sqrt(diag(covariance))
  ))
  map <- ggplot2::autoplot(fit)
  expect_s3_class(expect_silent(ggplot2::ggplot_build(map)), "ggplot_built")
  some <- cbind(map$data[c(700, 2500, 4000), ], time = Inf)
  basis <- response(some[c("x", "y", "time")])
  spread <- sqrt(rowSums(basis %*% covariance * basis))
  expect_within((some$value - basis %*% centre) / spread, 0, 0.5)
  expect_within(some$sd / spread, 1, 0.3)
  band <- ggplot2::autoplot(
    fit, "field", slice = list(y = 0.6), variable = "f"
  )$data
  expect_within(band$value[c(1, 120)], centre[c(9, 12)], 0.2)
  expect_refusal(
    ggplot2::autoplot(fit, "field", slice = list(z = 1)), "argument", "slice"
  )
})
