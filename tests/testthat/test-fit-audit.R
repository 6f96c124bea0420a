data <- logistic_data()
euler <- custom_model(function(pars, at, level) {
  list(X = logistic_euler(pars[["r"]], pars[["K"]], level))
}, order = 1)

# Cash-Karp with one step between times this far apart is badly wrong.
sparse <- data.frame(time = c(2.5, 5, 7.5), y = c(110, 26, 5.6))
coarse_problem <- inverse_problem(
  ode_model(d(X) ~ -k * X, init = list(X = 500), solver = "cash_karp"), sparse,
  y ~ dlnorm(log(X), 0.02), k ~ dunif(0.5, 0.7)
)

# The Bayes factor, total variation and shift of that step, by quadrature.
coarse_answer <- function() {
  k <- seq(0.5, 0.7, by = 1e-5)
  z <- -2.5 * k
  one_step <- 1 + z + z^2 / 2 + z^3 / 6 + z^4 / 24 + z^5 / 120 + z^6 / 800
  density <- function(factor) {
    sapply(factor, function(f) prod(dlnorm(sparse$y, log(500 * f^(1:3)), 0.02)))
  }
  used <- density(one_step)
  exact <- density(exp(z))
  moments <- cov.wt(cbind(k), used, method = "ML")
  list(
    bayes_factor = sum(used) / sum(exact),
    tv = sum(abs(used / sum(used) - exact / sum(exact))) / 2,
    shift = (weighted.mean(k, exact) - moments$center) / sqrt(c(moments$cov))
  )
}

test_that("audit and comparison see a coarse solver as quadrature does", {
  skip_on_cran()
  answer <- coarse_answer()
  expect_gt(answer$tv, 0.15)
  expect_warning(
    coarse <- sample_posterior(coarse_problem, fixed_control(2.5), seed = 1),
    class = "eabf_warning_budget"
  )
  audit <- audit_posterior(coarse)
  expect_true(audit$distorted && audit$trusted)
  expect_within(
    audit$bayes_factor, answer$bayes_factor, 4 * audit$bayes_factor_se
  )
  expect_within(audit$tv, answer$tv, 4 * audit$tv_se)
  expect_lt(max(audit$bayes_factor_se, audit$tv_se), 0.02)
  expect_within(audit$shift, answer$shift, 0.05)
  expect_equal(audit$abf, abs(1 - audit$bayes_factor) / 2)
  expect_equal(
    stats::weights(posterior::weight_draws(
      posterior::as_draws(coarse), audit$weights
    )),
    audit$weights
  )
  expect_equal(stats::weights(audit$draws), audit$weights)
  expect_output(print(audit), "has distorted")
  controlled <- sample_posterior(coarse_problem, seed = 2)
  expect_false(audit_posterior(controlled)$distorted)
  comparison <- compare_posteriors(coarse, controlled)
  expect_true(comparison$different && comparison$distances$different)
  expect_within(
    comparison$bayes_factor, answer$bayes_factor,
    4 * comparison$bayes_factor_se + 1e-3
  )
  expect_within(comparison$tv, answer$tv, 0.01)
  expect_gt(comparison$work_saved, 0.5)
  expect_output(print(comparison), "differ in k")
})

test_that("without overlap the audit says so, and the comparison copes", {
  skip_on_cran()
  skip_if_not_installed("bridgesampling")
  fit <- function(level) {
    suppressWarnings(sample_posterior(
      logistic_problem(data, euler), fixed_control(level),
      iter = 500,
      warmup = 200, seed = 1
    ))
  }
  coarse <- fit(0)
  audit <- audit_posterior(coarse, draws = 100)
  expect_false(audit$trusted)
  expect_match(audit$verdict, "distorted.*cannot be trusted")
  evidence <- function(solve) {
    log_sum_exp(logistic_grid(
      data, solve, seq(0.85, 1.25, 0.01), seq(950, 1060, 4)
    ))
  }
  expected <- evidence(function(r, k) logistic_euler(r, k, 0)) -
    evidence(function(r, k) logistic_exact(data$time, r, k))
  comparison <- compare_posteriors(
    coarse, sample_posterior(logistic_problem(data), iter = 500, seed = 1)
  )
  expect_within(log(comparison$bayes_factor), expected, 0.2)
  expect_gt(comparison$tv, 0.8)
})

test_that("the audit does not take a custom solver's word for its error", {
  liar <- custom_model(
    function(pars, at, level) list(m = pars[["p"]] + 2^-level, m_error = 0),
    order = 1
  )
  problem <- inverse_problem(
    liar, data.frame(y = 0), y ~ dnorm(m), p ~ dnorm(0, 5)
  )
  fit <- expect_remark(
    short_fit(problem, iter = 300), "cross_check", "finer level.*disagrees"
  )
  expect_equal(error_report(fit)$n_unmet, 0)
  expect_true(audit_posterior(fit)$distorted)
})
