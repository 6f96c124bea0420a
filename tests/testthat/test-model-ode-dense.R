growth <- function(...) {
  ode_model(d(X) ~ r * X * (1 - X / K), init = c(X = 1), ...)
}

grown <- function(times, pars) {
  pars[["K"]] / (1 + (pars[["K"]] - 1) * exp(-pars[["r"]] * times))
}

test_that("many times are read off curves, to the tolerance", {
  withr::local_seed(1)
  for (i in 1:12) {
    pars <- c(r = stats::rlnorm(1), K = stats::rlnorm(1, 3))
    times <- stats::runif(sample(300:900, 1), 0, 20)
    tolerance <- 10^-stats::runif(1, 1, 6)
    solver <- c("auto", "cash_karp")[1 + i %% 2]
    solved <- solve_model(growth(solver = solver), pars, times, tolerance)
    expect_match(attr(solved, "resolution"), "adaptive")
    expect_within(solved$X, grown(times, pars), tolerance)
  }
})

test_that("the curves have exact derivatives, in both passes", {
  pars <- c(r = 0.7, K = 4)
  times <- 1:300 / 30
  problem <- problem_near(growth(), pars, times)
  slopes <- vapply(1:2, function(i) {
    Im(grown(times, pars + 1e-20i * (1:2 == i))) / 1e-20
  }, times)
  found <- log_posterior(problem, pars, error_control(1e-4), gradient = TRUE)
  expect_equal(
    c(attr(found, "gradient")),
    colSums((problem$data$y - grown(times, pars)) * slopes) -
      (1 + log(pars) / 4) / pars,
    tolerance = 1e-5, ignore_attr = TRUE
  )
  data <- data.frame(time = times, y = grown(times, pars))
  modes <- find_modes(update(problem, data = data), seed = 1)
  expect_equal(
    unname(vcov(modes)), solve(crossprod(slopes)), tolerance = 0.1
  )
})

test_that("a fit takes them only where they are cheaper", {
  levels_used <- function(rows) {
    times <- seq_len(rows) / rows * 10
    data <- data.frame(time = times, y = grown(times, c(r = 0.7, K = 4)))
    fit <- short_fit(inverse_problem(
      growth(), data, y ~ dnorm(X, 0.1), vague_priors(c("r", "K"))
    ))
    expect_true(error_report(fit)$cross_check$agrees)
    unique(fit$level_labels[fit$notes[, , "level"] + 1])
  }
  expect_match(levels_used(1000), "adaptive")
  expect_match(levels_used(33), "^[0-9.]+$")
})

test_that("a stiff system leaves them for the stiff solver", {
  model <- ode_model(d(X) ~ 1e7 * (1 - X^2), init = c(X = 0))
  solved <- solve_model(model, NULL, 1:300)
  expect_match(attr(solved, "resolution"), "stiff")
  expect_within(solved$X, rep(1, 300), 1e-7)
})
