test_that("both modes of the second quarantine stage get their weights", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  answer <- reference("quarantine_posteriors")
  answer <- answer[answer$problem == "wuhan_ii", ]
  weight <- unique(answer$p_lg_R_above_half)
  for (seed in 1:2) {
    fit <- expect_silent(
      sample_posterior(quarantine_problem("wuhan_ii"), seed = seed, cores = 2)
    )
    expect_within(draw_share(fit, lg_R > 0.5), weight, 0.05)
    expect_within(fit$modes$weight[1], weight, 0.05)
    expect_lt(reference_gaps(fit, answer, answer$ess)[["mean"]], 4)
  }
  expect_output(print(fit), "2 modes, with weights 0.8")
})

test_that("modes on curved ridges get their weights", {
  skip_on_cran()
  fit <- expect_silent(sample_posterior(mirror_problem(), seed = 1, cores = 2))
  expect_within(draw_share(fit, a > 0), mirror_weight(), 0.05)
  expect_within(sd(as.matrix(fit)[, "c"]), 1, 0.1)
  expect_equal(fit$modes$searches, c(4, 4))
})

test_that("many equal modes are all sampled, and too many get a warning", {
  skip_on_cran()
  waves <- function(count) {
    inverse_problem(
      ode_model(d(X) ~ 0, init = list(X = ~ sin(pi * a))),
      data.frame(time = 1, y = 0), y ~ dnorm(X, 0.05),
      stats::as.formula(bquote(a ~ dunif(0.5, .(count + 0.5))))
    )
  }
  fit <- expect_silent(sample_posterior(waves(20), seed = 1))
  expect_within(tabulate(round(as.matrix(fit))) / draw_count(fit), 0.05, 0.015)
  many <- with_warnings(short_fit(waves(100)))
  expect_true("search" %in% many$warnings)
})

test_that("weights that few jumps have measured are called unsettled", {
  skip_on_cran()
  result <- with_warnings(
    sample_posterior(flip_flop_problem(), iter = 20, seed = 1)
  )
  expect_true("modes" %in% result$warnings)
  expect_output(print(result$value), "unsettled")
})

test_that("a mode that only the user's start reached is no evidence", {
  skip_on_cran()
  needle <- needle_problem()
  fit <- expect_remark(
    sample_posterior(needle, init = c(a = 30.0001), seed = 1), "search",
    "may have missed a mode"
  )
  expect_within(draw_share(fit, a > 20), 1 / (1 + 1e4 * exp(-11)), 0.02)
})

test_that("an unvisited mode is weighed afresh", {
  fit <- suppressWarnings(sample_posterior(
    flip_flop_problem(),
    sampler = "twalk", chains = 1, iter = 2000, seed = 1
  ))
  is_flipped <- draw_share(fit, ka < ke) == 1
  expect_within(
    fit$missed_modes, abs(1 - is_flipped - flip_flop_weight()), 0.07
  )
})

test_that("uninformed parameters and pressed bounds are named", {
  model <- ode_model(
    d(X) ~ -k * X, d(Y) ~ -hidden * Y,
    init = list(X = ~a, Y = 1)
  )
  problem <- inverse_problem(
    model, data.frame(time = 1:4, y = c(6.2, 3.5, 2.3, 1.4)), y ~ dnorm(X, 0.2),
    list(k ~ dunif(0.1, 0.4), a ~ dunif(1, 1e4), hidden ~ dexp(1))
  )
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  expect_equal(
    fit$prior_remarks,
    list(uninformed = "hidden", at_lower = character(), at_upper = "k")
  )
  expect_output(print(fit), "little about hidden.*upper bound for k")
  expect_length(
    unlist(sample_posterior(flu_problem(), seed = 1)$prior_remarks), 0
  )
})

test_that("a fit of format 1 that missed a mode starts again", {
  fit <- readRDS(test_path("fixtures", "format-1-extra", "two-modes-fit.rds"))
  expect_equal(fit$format_version, 1)
  expect_identical(
    as.array(expect_silent(continue_sampling(fit)))[1:20, , , drop = FALSE],
    as.array(fit)
  )
  fit$run$modes <- fit$run$modes[1]
  longer <- expect_remark(continue_sampling(fit), "restart", "missed a mode")
  expect_within(draw_share(longer, a > 0), 0.5, 0.05)
})
