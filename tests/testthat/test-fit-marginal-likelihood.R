test_that("the marginal likelihoods agree with quadrature", {
  skip_if_not_installed("bridgesampling")
  problems <- list(
    flu = flu_problem(), logistic = logistic_problem(reference("logistic")),
    burgers = burgers_problem()
  )
  for (name in names(problems)) {
    evidence <- marginal_likelihood(
      sample_posterior(problems[[name]], seed = 1, cores = 2),
      seed = 1
    )
    expect_within(
      evidence$log_evidence, quadrature_answer(name)$log_evidence[1], 0.05
    )
    expect_lt(evidence$se, 0.02)
  }
  expect_output(print(evidence), "log marginal likelihood")
})

test_that("that of 300 subjects is within its error", {
  data <- lines_data(300)
  fit <- short_fit(lines_problem(normal_slopes, data = data), iter = 200)
  grid <- expand.grid(mu = seq(0.8, 1.2, 0.02), omega = seq(0.3, 0.7, 0.02))
  logs <- mapply(function(mu, omega) {
    sum(slopes_log_liks(data, mu, omega)) + dnorm(mu, 0, 2, TRUE) +
      log(2 * dnorm(omega))
  }, grid$mu, grid$omega)
  evidence <- marginal_likelihood(fit, seed = 1)
  expect_lt(evidence$se, 0.1)
  expect_within(
    evidence$log_evidence, log_sum_exp(logs) + 2 * log(0.02), 3.5 * evidence$se
  )
})

test_that("and so is that of 60 knots", {
  sums <- lower.tri(diag(60), diag = TRUE) + 0
  steps <- sums %*% sums
  y <- withr::with_seed(2, c(steps %*% rnorm(60, 0, 0.2)) + rnorm(60, 0, 0.5))
  fit <- short_fit(iter = 200, inverse_problem(
    ode_model(d(X) ~ f(t), init = c(X = 0)), data.frame(time = 1:60, y),
    y ~ dnorm(X, 0.5),
    c(f(t) ~ random_walk(0:59, dnorm(), tau, method = "step"), tau ~ dexp(2))
  ))
  logs <- vapply(seq(0.01, 1, 0.01), function(tau) {
    dexp(tau, 2, TRUE) + normal_log_density(y, 0, diag(0.25, 60) +
      tcrossprod(steps[, 1]) + tau^2 * tcrossprod(steps[, -1]))
  }, 1)
  evidence <- marginal_likelihood(fit, seed = 1)
  expect_lt(evidence$se, 0.1)
  expect_within(
    evidence$log_evidence, log_sum_exp(logs) + log(0.01), 3.5 * evidence$se
  )
})

test_that("an estimate that few samples or too few modes make is doubted", {
  expect_silent(warn_about_evidence(list(se = 0.02), list()))
  for (se in c(0.9, NaN)) {
    expect_warning(
      warn_about_evidence(list(se = se), list()),
      class = "eabf_warning_monte_carlo"
    )
  }
  expect_warning(
    warn_about_evidence(list(se = 0.02), list(missed_modes = 0.2)),
    class = "eabf_warning_modes"
  )
})
