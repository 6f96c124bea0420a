time <- seq(0, 10, by = 0.4)
markov <- exp(-abs(outer(time, time, "-")))

test_that("the tolerances are those of the method's table", {
  expect_within(solver_tolerance(26, 30, method = "paper"), 0.1446132, 1e-7)
  expect_within(solver_tolerance(26, 30), 0.7378687, 1e-7)
  expect_within(
    solver_tolerance(26, 30, correlation = markov, method = "paper"), 0.0294523,
    1e-7
  )
  expect_within(solver_tolerance(26, 30, correlation = markov), 0.3329925, 1e-7)
})

test_that("eabf_bound() inverts solver_tolerance()", {
  withr::local_seed(1)
  for (sigma in list(2, ~ dgamma(3, 0.1), ~ dlnorm(0, 1, upper = 3))) {
    for (method in c("sharp", "paper")) {
      eabf <- 10^runif(3, -9, -0.1)
      errors <- sapply(
        eabf, function(x) solver_tolerance(26, sigma, x, markov, method)
      )
      expect_within(
        eabf_bound(errors, 26, sigma, markov, method) / eabf, 1, 1e-9
      )
    }
  }
})

test_that("a prior on sigma enters by its harmonic mean", {
  cases <- list(
    list(~ dgamma(3, 0.1), function(x) dgamma(x, 3, 0.1), 0, Inf),
    list(
      ~ dgamma(3, scale = 2, lower = 1, upper = 4),
      function(x) dgamma(x, 3, 0.5), 1, 4
    ),
    list(
      ~ dinvgamma(3, 2, upper = 2), function(x) dgamma(1 / x, 3, 2) / x^2, 0, 2
    ),
    list(~ dlnorm(1, 0.5, lower = 2), function(x) dlnorm(x, 1, 0.5), 2, Inf),
    list(~ dbeta(3, 2), function(x) dbeta(x, 3, 2), 0, 1),
    list(~ dunif(1, 5), function(x) dunif(x, 1, 5), 1, 5),
    list(~ dcauchy(0, 1, lower = 0.1), dcauchy, 0.1, Inf)
  )
  for (case in cases) {
    area <- function(f) {
      integrate(f, case[[3]], case[[4]], rel.tol = 1e-10)$value
    }
    harmonic <- area(case[[2]]) / area(function(x) case[[2]](x) / x)
    expect_equal(
      solver_tolerance(10, case[[1]]), solver_tolerance(10, harmonic),
      tolerance = 1e-7
    )
  }
})

test_that("a prior with density at zero stops the paper's rule only", {
  for (sigma in list(
    ~ dexp(1), ~ dnorm(0, 1, lower = 0), ~ dcauchy(0, 1, lower = 0)
  )) {
    expect_refusal(
      solver_tolerance(9, sigma, method = "paper"), "paper", "infinite"
    )
  }
  error <- solver_tolerance(9, ~ dexp(1))
  average <- integrate(
    function(s) (2 * pnorm(3 * error / (2 * s)) - 1) * dexp(s), 0, Inf,
    rel.tol = 1e-9
  )
  expect_equal(average$value, 0.05, tolerance = 1e-6)
})

test_that("bad arguments are named", {
  expect_refusal(solver_tolerance(0, 1), "argument", "`n`")
  expect_refusal(solver_tolerance(3), "argument", "`sigma` is missing")
  expect_refusal(solver_tolerance(3, 1, eabf = 1), "argument", "`eabf`")
  expect_refusal(solver_tolerance(3, ~ dnorm(1, 1)), "prior", "negative")
  expect_refusal(eabf_bound(-1, 3, 1), "argument", "`error`")
  expect_refusal(
    solver_tolerance(3, 1, correlation = markov), "correlation", "26 by 26"
  )
  expect_refusal(
    solver_tolerance(2, 1, correlation = matrix(c(1, 2, 2, 1), 2)),
    "correlation", "positive definite"
  )
  expect_refusal(
    solver_tolerance(2, 1, correlation = 2 * diag(2)), "correlation", "diagonal"
  )
})
