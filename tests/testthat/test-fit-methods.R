data <- logistic_data()
fit <- sample_posterior(logistic_problem(data), iter = 1000, seed = 1)
draws <- as.matrix(fit)
curves <- function(time) {
  sapply(time, logistic_exact, draws[, "r"], draws[, "K"])
}

test_that("a fit summarises and converts", {
  expect_equal(coef(fit), colMeans(draws))
  expect_equal(vcov(fit), cov(draws))
  for (each in list(fit, short_fit(fit$problem, iter = 101))) {
    theirs <- summary(each)[names(each$diagnostics)]
    expect_equal(each$diagnostics, lapply(theirs, as.numeric))
  }
  expect_output(print(fit), "converged.*within\\s+budget")
  for (convert in c(
    posterior::as_draws_df, posterior::as_draws_array,
    posterior::as_draws_matrix, posterior::as_draws_list,
    posterior::as_draws_rvars
  )) {
    expect_equal(
      posterior::extract_variable(convert(fit), "K"), draws[, "K"],
      ignore_attr = TRUE
    )
  }
  expect_equal(posterior::nchains(posterior::as_draws_df(fit)), 4)
  skip_if_not_installed("coda")
  expect_equal(as.matrix(coda::as.mcmc.list(fit)), draws)
  skip_if_not_installed("bayesplot")
  expect_s3_class(bayesplot::mcmc_trace(fit), "ggplot")
})

test_that("predictions are those of the closed form", {
  exact <- curves(c(12, 1.1))
  credible <- predict(fit, c(12, 1.1), draws = 4000, level = 0.8)
  expect_equal(credible$estimate, colMeans(exact), tolerance = 1e-6)
  expect_equal(
    credible$lower, unname(apply(exact, 2, quantile, 0.1)),
    tolerance = 1e-6
  )
  predictive <- predict(fit, c(12, 1.1), "predictive", draws = 4000, seed = 1)
  expect_within(
    colMeans(pnorm(rep(predictive$upper, each = 4000), exact, 30) + 0 * exact),
    0.95, 0.015
  )
  expect_equal(
    predict(fit, 3, type = "outputs", draws = 4000)$estimate, mean(curves(3)),
    tolerance = 1e-6
  )
  expect_equal(fitted(fit, 4000), colMeans(curves(data$time)), tolerance = 1e-6)
  expect_equal(residuals(fit), data$y - fitted(fit))
  expect_equal(predict(fit)$estimate, fitted(fit))
  expect_refusal(predict(fit, new_data = 1), "argument", "new_data")
})

test_that("simulated data have the noise of the likelihood", {
  gappy <- transform(data, y = replace(y, 3, NA))
  simulated <- function(likelihood) {
    problem <- suppressMessages(inverse_problem(
      logistic_model(), transform(gappy, y = round(y)), likelihood,
      logistic_priors
    ))
    matrix(simulate(problem, 3000, seed = 1, pars = c(r = 1, K = 1000))$y, 26)
  }
  x <- logistic_exact(data$time)
  cases <- list(
    list(y ~ dpois(X), x), list(y ~ dnbinom(5, mu = X), x + x^2 / 5),
    list(y ~ dbinom(2000, X / 2000), x * (1 - x / 2000)),
    list(y ~ dt(10, location = X, scale = 3), 9 * 10 / 8),
    list(y ~ dlnorm(log(X), 0.01), (0.01 * x)^2)
  )
  for (case in cases) {
    z <- ((simulated(case[[1]]) - x) / sqrt(case[[2]]))[-3, ]
    expect_within(c(mean(z), sd(z)), c(0, 1), 0.02)
  }
  markov <- simulated(y ~ dnorm(X, 30, correlation = exponential(1)))
  expect_true(all(is.na(markov[3, ])))
  expect_within(cor(markov[2, ], markov[4, ]), exp(-0.8), 0.05)
  smooth <- simulated(y ~ dnorm(X, 30, correlation = matern(1)))
  expect_within(
    cor(smooth[2, ], smooth[4, ]), (1 + 0.8 * sqrt(3)) * exp(-0.8 * sqrt(3)),
    0.05
  )
  expect_equal(
    min(simulated(y ~ dnorm(X, 30, censored_below = 120)), na.rm = TRUE), 120
  )
  from_prior <- attr(simulate(logistic_problem(data), 400, seed = 1), "pars")
  expect_gt(ks.test(from_prior[, "r"], "pgamma", 2, 2)$p.value, 0.01)
  expect_true(all(
    attr(simulate(fit, 5, seed = 1), "pars")[, "K"] %in% draws[, "K"]
  ))
})

test_that("loo() uses each observation's density", {
  pointwise <- dnorm(t(curves(data$time)), data$y, 30, log = TRUE)
  expected <- suppressWarnings(loo::loo(t(pointwise), r_eff = rep(1, 26)))
  expect_within(
    expect_silent(loo(fit))$pointwise[, "elpd_loo"],
    expected$pointwise[, "elpd_loo"], 0.01
  )
})

test_that("the core smooths each tail just as loo does", {
  withr::local_seed(1)
  draws <- c(stats::filter(stats::rnorm(2000), 0.6, "recursive"))
  # From no tail to one that is too heavy, with an outlier that underflows.
  logs <- outer(draws, c(0.01, 0.3, 1, 3, 30), function(x, by) -(by * x - 1)^2)
  found <- t(cpp_leave_out(logs, 4, 1))
  expect_within(
    found[1:3, 6] / loo::relative_eff(exp(logs[, 1:3]), rep(1:4, each = 500)),
    rep(1, 3), 0.1
  )
  expected <- suppressWarnings(loo::loo(logs, r_eff = found[, 6]))
  own <- expected$pointwise
  expect_equal(found[, 1], own[, "elpd_loo"])
  expect_equal(found[1:2, 2], own[1:2, "mcse_elpd_loo"], tolerance = 0.02)
  expect_equal(found[, 3] - found[, 1], own[, "p_loo"])
  expect_equal(found[, 4], expected$diagnostics$pareto_k)
  expect_equal(found[, 5], expected$diagnostics$n_eff)
})

test_that("loo() is what the loo package makes of the same draws", {
  own <- loo(fit, draws = 1000)
  theirs <- loo(fit, draws = 1000, save_psis = TRUE)
  expect_equal(dim(own), c(1000, 26))
  expect_equal(dim(loo(fit, draws = Inf)), c(draw_count(fit), 26))
  expect_identical(class(own), class(theirs))
  expect_named(own, names(theirs))
  expect_equal(own$estimates, theirs$estimates)
  expect_equal(loo::loo_compare(own, theirs)[2, "elpd_diff"], 0)
  expect_output(print(own), "1000 by 26")
})

test_that("saved weights match the other results, however large the data", {
  many <- data.frame(time = 1:260 / 26)
  many$y <- logistic_exact(many$time) + 30 * sin(1:260)
  large <- sample_posterior(logistic_problem(many), iter = 2100, seed = 1)
  expect_lt(nrow(loo(large)), draw_count(large))
  saved <- loo(large, save_psis = TRUE)$psis_object
  expect_equal(dim(saved), dim(posterior_predict(large)))
})

test_that("with correlated noise that density is conditional on the others", {
  markov <- exp(-abs(outer(data$time, data$time, "-")))
  residuals <- data$y - logistic_exact(data$time)
  expected <- vapply(1:26, function(i) {
    weights <- solve(markov[-i, -i], markov[-i, i])
    dnorm(
      residuals[i], sum(weights * residuals[-i]),
      30 * sqrt(1 - sum(weights * markov[-i, i])), TRUE
    )
  }, 1)
  for (likelihood in c(
    y ~ dnorm(X, 30, correlation = markov),
    y ~ dnorm(X, 30, correlation = exponential(1))
  )) {
    term <- inverse_problem(
      logistic_model(), data, likelihood, logistic_priors
    )$terms$y
    arguments <- term_arguments(
      term, rbind(1, 1000), cbind(logistic_exact(data$time))
    )
    expect_equal(c(pointwise_log_density(term, arguments)), expected)
  }
})
