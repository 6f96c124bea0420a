test_that("the logistic and flu posteriors agree with quadrature", {
  expect_agrees(
    expect_silent(sample_posterior(flu_problem(), seed = 1)),
    quadrature_answer("flu")
  )
  problem <- logistic_problem(reference("logistic"))
  expect_agrees(
    expect_silent(sample_posterior(problem, seed = 1)),
    quadrature_answer("logistic")
  )
  expect_agrees(
    sample_posterior(problem, sampler = "twalk", seed = 1, cores = 2),
    quadrature_answer("logistic")
  )
})

test_that("lynx-hare is right on 20 seeds of 20", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  problem <- lynx_hare_problem()
  for (seed in 1:20) {
    fit <- expect_silent(sample_posterior(problem, seed = seed, cores = 2))
    expect_agrees(fit, reference("lynx_hare_posterior"), 10000)
    expect_lt(max(fit$diagnostics$rhat), 1.01)
  }
})

test_that("the one-compartment quantiles are right", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  for (seed in 1:3) {
    fit <- expect_silent(sample_posterior(
      one_compartment_problem(),
      seed = seed, cores = 2
    ))
    expect_lt(quantile_gap(fit, reference("one_compartment_posterior")), 4)
  }
})

test_that("a banana, a correlated normal and a Student t come out right", {
  banana <- known_target(
    quote(-a^2 / 8 - (b - (a^2 - 4) / 2)^2 / 2), c("a", "b"), 100
  )
  expect_agrees(
    sample_posterior(banana, seed = 1),
    data.frame(variable = c("a", "b"), mean = 0, sd = c(2, 3))
  )
  names <- paste0("x", 1:20)
  steps <- sprintf("(%s - 0.95 * %s)^2 / 0.0975", names[-1], names[-20])
  normal <- known_target(
    str2lang(paste0("-(x1^2 + ", paste(steps, collapse = " + "), ") / 2")),
    names
  )
  expect_agrees(
    sample_posterior(normal, seed = 1, cores = 2),
    data.frame(variable = names, mean = 0, sd = 1)
  )
  student <- known_target(
    quote(-3 * log(1 + (a^2 + b^2 + c^2) / 3)), c("a", "b", "c"), 1e4
  )
  quantiles <- data.frame(
    variable = c("a", "b", "c"), q05 = qt(0.05, 3), q50 = 0, q95 = qt(0.95, 3)
  )
  expect_lt(
    quantile_gap(sample_posterior(student, seed = 1), quantiles, Inf), 4
  )
})

test_that("two unequal modes get their weights, or a warning", {
  skip_on_cran()
  # Logs of sums underflow far from both modes, so the larger term is taken.
  density <- quote(max(
    log(0.8) - ((a + 8)^2 + b^2) / 2,
    log(0.2 / 0.09) - ((a - 9)^2 + (b - 5)^2) / 0.18
  ))
  problem <- known_target(density, c("a", "b"), 20, ceiling = 1)
  for (seed in 1:5) {
    in_small <- as.array(expect_silent(sample_posterior(problem, seed = seed)))[
      , , "a"
    ] > 0
    expect_within(mean(in_small), 0.2, 4 * posterior::mcse_mean(in_small + 0))
  }
  stuck <- function(...) {
    with_warnings(sample_posterior(
      problem,
      sampler = "twalk", iter = 1000, warmup = 0, seed = 1, ...
    ))$warnings
  }
  expect_true("convergence" %in% stuck())
  expect_true("modes" %in% stuck(chains = 1))
})

test_that("screening hopeless proposals keeps the target exact", {
  # With the floor above the mode, every test is first made on a coarse solve.
  model <- custom_model(
    function(pars, at, level) list(m = pars[["p"]] + 2^-level),
    order = 1
  )
  problem <- inverse_problem(
    model, data.frame(y = 0), y ~ dnorm(m), p ~ dunif(-20, 20)
  )
  spec <- posterior_spec(problem, error_control(0.01), list())
  mode <- list(
    centre = 0, factor = matrix(1.5), height = 0, weight = 1, mode = 1
  )
  kernel <- first_kernel(list(summit_component(mode, 1)), list(mode))
  kernel$floor <- 1000
  plan <- list(kernel = kernel, done = 0, count = 12000, thin = 1)
  run <- cpp_run_chains(
    spec, list(chain_state(0, 1, cpp_random_state(1, 1))), plan, 1
  )[[1]]
  expect_gt(named_count(run$counts, "screened"), 10000)
  expect_agrees(
    cbind(p = run$draws[1, ]), data.frame(variable = "p", mean = -2^-6, sd = 1)
  )
  expect_lte(max(run$draws[3, ]), 0.01)
})

test_that("the seed decides the draws, whatever the cores", {
  problem <- flu_problem()
  withr::local_seed(5)
  before <- .Random.seed
  fit <- short_fit(problem, chains = 3)
  expect_identical(.Random.seed, before)
  threaded <- short_fit(problem, chains = 3, cores = 2)
  expect_identical(as.array(threaded), as.array(fit))
  expect_identical(error_report(threaded), error_report(fit))
  expect_false(identical(
    as.array(short_fit(problem, chains = 3, seed = 2)), as.array(fit)
  ))
  unseeded <- function(seed) {
    withr::with_seed(seed, as.array(short_fit(problem, seed = NULL)))
  }
  expect_identical(unseeded(1), unseeded(1))
  expect_false(identical(unseeded(1), unseeded(2)))
})

test_that("iter, thin, warmup and init do as they say", {
  problem <- logistic_problem()
  all <- as.array(short_fit(problem, iter = 31))
  expect_equal(dim(all), c(31, 2, 2))
  expect_identical(
    as.array(short_fit(problem, iter = 31, thin = 3)), all[3 * 1:10, , ]
  )
  start <- c(K = 700, r = 2)
  for (init in list(
    start, as.list(start), list(start, start), function() start
  )) {
    fit <- short_fit(
      problem,
      sampler = "twalk", init = init, warmup = 0, iter = 1
    )
    expect_within(coef(fit) / start[c("r", "K")], 1, 0.2)
  }
  expect_refusal(short_fit(problem, init = c(r = -1, K = 1)), "init", "support")
  expect_refusal(short_fit(problem, init = c(r = 1)), "argument", "K")
  expect_refusal(short_fit(problem, iter = 5, thin = 10), "argument", "no draw")
  expect_refusal(short_fit(problem, iter = 1e9), "limit", "stored")
  expect_refusal(short_fit(problem, sampler = "nuts"), "argument", "sampler")
  expect_refusal(
    short_fit(problem, error_control(start = 0.1, finest = 1)), "argument",
    "coarser"
  )
})

test_that("poor convergence and a missed budget are warned about", {
  problem <- flu_problem()
  expect_warning(
    sample_posterior(problem, iter = 20, seed = 1), "continue_sampling",
    class = "eabf_warning_convergence"
  )
  for (control in list(
    error_control(1e-6, start = 1, finest = 0.5),
    error_control(1e-6, finest = 1)
  )) {
    result <- with_warnings(short_fit(problem, control))
    expect_equal(result$warnings, "budget")
    expect_equal(error_report(result$value)$n_unmet, 200)
    expect_output(print(result$value), "over budget at 200 of 200")
  }
  report <- error_report(short_fit(problem, error_control(1e-6)))
  expect_lte(report$eabf_bound, 1e-6)
  expect_equal(report$n_unmet, 0)
  expect_output(print(report), "Solves at each resolution")
})

test_that("vague priors need no starting values", {
  priors <- list(
    r ~ dnorm(0, 100, lower = 0), K ~ dunif(0, 1e6),
    sigma ~ dinvgamma(0.001, 0.001)
  )
  problem <- inverse_problem(
    logistic_model(), logistic_data(), y ~ dnorm(X, sigma), priors
  )
  fit <- sample_posterior(problem, seed = 1, cores = 2)
  expect_within(coef(fit)[1:2] / c(1, 1000), 1, 0.05)
})

test_that("a region with no solution is counted, reported and left out", {
  # X = 1 / (1 - k t) blows up before t = 1 when k > 1.
  model <- ode_model(d(X) ~ k * X^2, init = list(X = 1))
  problem <- inverse_problem(
    model, data.frame(time = 1, y = 0), y ~ dnorm(1 / X, 1), k ~ dunif(0, 2)
  )
  result <- with_warnings(short_fit(problem, iter = 1000, cores = 2))
  expect_equal(result$warnings, "failed")
  expect_gt(error_report(result$value)$n_failed, 20)
  expect_lt(max(as.array(result$value)), 1)
  expect_within(
    coef(result$value), 1 - (dnorm(0) - dnorm(1)) / (pnorm(1) - 0.5), 0.04
  )
  expect_warning(
    expect_equal(log_posterior(problem, 1.5), -Inf), "blows up",
    class = "eabf_warning_failed"
  )
})

test_that("a mean count just below zero is reflected; far below, rejected", {
  data <- data.frame(time = c(1, 60), y = c(4, 0))
  build <- function(offset) {
    model <- ode_model(
      d(X) ~ -k * X,
      init = list(X = 10), constants = list(offset = offset)
    )
    inverse_problem(model, data, y ~ dpois(X - offset), k ~ dunif(0.5, 2))
  }
  fit <- short_fit(build(1e-9))
  expect_equal(error_report(fit)$n_negative, 200)
  expect_output(print(fit), "just below zero")
  expect_within(
    log_posterior(build(1e-9), 1), dpois(4, 10 / exp(1), TRUE) - log(1.5), 1e-3
  )
  expect_refusal(short_fit(build(0.1)), "init", "`lambda`.*-0.1 for row 2")
})

test_that("a stiff model is fitted without being told", {
  model <- ode_model(
    d(A) ~ -1e6 * (A - B) * (1 + B), d(B) ~ -k * A,
    init = c(A = 0, B = 10)
  )
  data <- data.frame(time = 1:4, y = c(6.2, 3.5, 2.3, 1.4))
  fit <- sample_posterior(
    inverse_problem(model, data, y ~ dnorm(A, 0.2), k ~ dexp(1)),
    iter = 1000,
    seed = 1
  )
  k <- seq(0.3, 0.7, by = 1e-3)
  moments <- cov.wt(
    cbind(k),
    sapply(
      k, function(k) dexp(k) * prod(dnorm(data$y, 10 * exp(-k * 1:4), 0.2))
    ),
    method = "ML"
  )
  expect_agrees(
    fit,
    data.frame(variable = "k", mean = moments$center, sd = sqrt(c(moments$cov)))
  )
  expect_match(names(error_report(fit)$levels), "stiff")
})

test_that("ranks are uniform with groups, doses and correlated noise", {
  skip_on_cran()
  ranks <- calibration_ranks(
    if (identical(Sys.getenv("NOT_CRAN"), "true")) 100 else 30,
    seed = 1
  )
  expect_gt(min(rank_p_values(ranks, bins = 5)), 0.001)
})
