test_that("the best mode and its covariance are those of an optimiser", {
  problem <- flu_problem()
  modes <- expect_silent(find_modes(problem, seed = 1))
  cost <- function(x) -log_posterior(problem, x, error_control(1e-8))
  best <- stats::optim(c(2, 0.5, 0.2), cost, control = list(reltol = 1e-14))$par
  expect_within(coef(modes) / best, 1, 1e-3)
  expect_named(coef(modes), c("beta", "gamma", "phi"))
  hessian <- stats::optimHess(best, cost, control = list(ndeps = best / 1e4))
  expect_equal(unname(vcov(modes)), solve(hessian), tolerance = 0.01)
  expect_within(modes$table$height, -cost(best), 0.02)
  expect_equal(
    modes$table[c("weight", "searches")], data.frame(1, 4), ignore_attr = TRUE
  )
  expect_identical(find_modes(problem, seed = 1, cores = 2), modes)
})

test_that("two modes are listed best first, with their weights", {
  modes <- expect_silent(find_modes(flip_flop_problem(), seed = 1))
  table <- as.data.frame(modes)
  expect_equal(nrow(table), 2)
  expect_false(is.unsorted(-table$height))
  expect_within(table$weight[table$ka > table$ke], flip_flop_weight(), 0.05)
  expect_output(print(modes), "2 modes from 4\\d\\d climbs.*weight.*reached")
  expect_s3_class(
    ggplot2::ggplot_build(ggplot2::autoplot(modes)), "ggplot_built"
  )
})

test_that("a curved ridge is one mode, and a valley parts two", {
  modes <- find_modes(mirror_problem(), seed = 1)
  expect_equal(sign(modes$pars[, "a"]), c(1, -1))
  expect_within(modes$table$weight[1], mirror_weight(), 0.08)
  ring <- inverse_problem(
    ode_model(d(X) ~ 0, init = list(X = ~ a * b)), data.frame(time = 1, y = 2),
    y ~ dnorm(X, 0.01), list(a ~ dloguniform(1e-3, 1e3), b ~ dunif(0.01, 10))
  )
  expect_equal(nrow(find_modes(ring, seed = 1)$table), 1)
})

test_that("under log-uniform priors it is the best fit within the bounds", {
  data <- data.frame(time = 1:4, y = c(6.2, 3.5, 2.3, 1.4))
  problem <- function(most) {
    inverse_problem(
      ode_model(d(X) ~ -k * X, init = list(X = 10)), data, y ~ dnorm(X, 1),
      stats::as.formula(bquote(k ~ dloguniform(1e-3, .(most))))
    )
  }
  best <- coef(stats::nls(y ~ 10 * exp(-k * time), data, list(k = 0.5)))
  expect_within(coef(find_modes(problem(10), seed = 1)), best, 1e-3)
  expect_within(coef(find_modes(problem(0.3), seed = 1)), 0.3, 1e-4)
})

test_that("starts adds points or fixes the climbs", {
  needle <- needle_problem()
  found <- with_warnings(find_modes(needle, starts = c(a = 30.0001), seed = 1))
  expect_within(coef(found$value), 30, 0.01)
  expect_equal(found$warnings, "search")
  expect_equal(find_modes(flu_problem(), starts = 200, seed = 1)$climbs, 200)
  expect_refusal(find_modes(needle, starts = c(a = 99)), "init", "starts")
  expect_refusal(find_modes(needle, starts = 2.5), "argument", "starts")
  expect_refusal(find_modes(needle, max_seconds = 0), "argument", "max_seconds")
})

test_that("a search that cannot follow a clear pattern says so", {
  skip_on_cran()
  time <- 1:80
  noise <- withr::with_seed(1, stats::rnorm(80, 0, 0.1))
  fit_to <- function(y) {
    find_modes(inverse_problem(
      ode_model(d(A) ~ -k * A, init = list(A = ~a)), data.frame(time, y),
      y ~ dnorm(A, s), c(k ~ dexp(1), a ~ dnorm(0, 5), s ~ dexp(1))
    ), seed = 1)
  }
  expect_remark(fit_to(3 + sin(time / 4) + noise), "search", "clear pattern")
  expect_silent(fit_to(3 + noise))
  expect_silent(fit_to(3 * exp(-time / 20) + 0.1 * sin(time / 4) + noise))
})

test_that("a narrow mode that follows the pattern is found beside a flat one", {
  time <- seq(0.5, 60, 0.5)
  y <- sin(1.3 * time) + withr::with_seed(1, stats::rnorm(120, 0, 0.3))
  problem <- inverse_problem(
    ode_model(d(x) ~ w * v, d(v) ~ -w * x, init = list(x = 0, v = ~a)),
    data.frame(time, y), y ~ dnorm(x, s),
    c(w ~ dloguniform(1e-4, 3), a ~ dloguniform(1e-8, 1e3), s ~ dexp(1))
  )
  for (seed in 1:3) {
    expect_within(coef(find_modes(problem, seed = seed))[["w"]], 1.3, 0.01)
  }
})

test_that("coarse meshes that agree on a wrong value do not stop a climb", {
  problem <- inverse_problem(
    ode_model(d(A) ~ -k * A, init = c(A = 1)),
    data.frame(time = c(1, 50), y = exp(-c(2, 100))),
    y ~ dlnorm(log(A), 0.01), k ~ dexp(1)
  )
  expect_within(coef(expect_silent(find_modes(problem, seed = 1))), 2, 1e-5)
})

test_that("a model written in R is climbed too", {
  skip_on_cran()
  model <- ode_model(
    function(t, y, p) list(p[["r"]] * y * (1 - y / p[["K"]])),
    init = c(X = 100)
  )
  expect_within(
    coef(find_modes(logistic_problem(model = model), seed = 1)) /
      coef(find_modes(logistic_problem(), seed = 1)), 1, 1e-4
  )
})

test_that("published best fits are reached", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  answers <- nominal_answers()
  for (name in c("Bertozzi", "Rahman")) {
    problem <- published_problem(name)
    expect_gt(
      log_likelihood(problem, coef(find_modes(problem, seed = 1, cores = 2))),
      answers$log_likelihood[startsWith(answers$problem, name)] - 1
    )
  }
})
