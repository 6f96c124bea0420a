# A run whose phases named in `ended` have no time at all, and the rest plenty.
run_without <- function(problem, ended, ...) {
  deadlines <- replace(length_settings$deadlines, ended, -1)
  runner <- new_runner(problem, error_control(), 1, 1e4, deadlines)
  run <- new_run(
    runner, list(sampler = "auto", chains = 4, seed = 1, ...), NULL
  )
  run$ess <- 400
  sample_run(run, runner, list(), is.null(run$settings$iter))
}

# The posterior of `p` is normal, with mean 1/2 and variance 1/2.
level_problem <- function(model = ode_model(d(m) ~ 0, init = list(m = ~p))) {
  inverse_problem(model, data.frame(time = 1, y = 1), y ~ dnorm(m), p ~ dnorm())
}
level_answer <- data.frame(variable = "p", mean = 0.5, sd = sqrt(0.5))

test_that("a solve that outlasts max_seconds is abandoned, and can go on", {
  skip_on_cran()
  calls <- 0
  pause <- 0.1
  slow <- ode_model(function(t, y, p) {
    calls <<- calls + 1
    Sys.sleep(pause)
    list(p[["p"]])
  }, init = c(m = 0))
  pause <- 0
  problem <- level_problem(slow)
  pause <- 0.1
  calls <- 0
  found <- expect_remark(
    sample_posterior(problem, seed = 1, max_seconds = 0.1), "time", "no values"
  )
  # One solve makes 144 calls, and a busy machine only makes these fewer.
  expect_lt(calls, 30)
  expect_equal(coef(found), c(p = NA_real_))
  expect_null(getOption("eabf.deadline"))
  found$problem <- level_problem()
  expect_agrees(continue_sampling(found), level_answer)
})

test_that("the core gives up at a deadline, on any number of threads", {
  problem <- flu_problem()
  runner <- new_runner(problem, error_control(), 1, 1e4)
  spec <- posterior_spec(problem, error_control(), list())
  pars <- as.matrix(prior_medians(problem))[, rep(1, 1e5)]
  for (cores in 1:2) {
    expect_null(in_time(runner, "end", {
      options(eabf.deadline = 0)
      evaluate_at(spec, pars, cores = cores)
    }))
  }
})

test_that("a fit that converged names the search as what was cut short", {
  fit <- expect_remark(
    suppressWarnings(
      run_without(level_problem(), "search"), classes = "eabf_warning_search"
    ),
    "time", "chains converged, but.*search for modes.*continue_sampling"
  )
  expect_equal(fit$stopped, "converged")
  whole <- expect_remark(continue_sampling(fit), "restart", "replaced")
  expect_false(was_cut(whole$run))
  expect_agrees(whole, level_answer)
  expect_silent(run_without(level_problem(), "warmup"))
})

test_that("checks that had no time are named, and made on continuing", {
  problem <- level_problem()
  fit <- sample_posterior(problem, seed = 1)
  fit$cross_check <- NULL
  fit$block_modes <- collect_fit(
    fit$run, new_runner(problem, fit$control, 1), fit
  )$block_modes
  late <- new_runner(problem, fit$control, 1, 1e4, c(end = -1))
  result <- with_warnings(finish_fit(fit, late))
  expect_equal(result$warnings, "time")
  expect_remark(finish_fit(fit, late), "time", "check the solver's error")
  checked <- expect_silent(continue_sampling(result$value))
  expect_true(error_report(checked)$cross_check$agrees)
  expect_identical(as.array(checked), as.array(fit))
})

test_that("a population with no time for its search still has draws", {
  data <- data.frame(id = 1:8, time = 1, y = c(-3:4) / 2)
  problem <- inverse_problem(
    ode_model(d(m) ~ 0, init = list(m = ~p)), data, y ~ dnorm(m),
    list(p[id] ~ dnorm(mu, 1), mu ~ dnorm(0, 1)),
    group = "id"
  )
  result <- with_warnings(
    run_without(problem, c("search", "warmup", "tuning"), iter = 20)
  )
  expect_true("time" %in% result$warnings)
  expect_equal(result$value$run$blocks[[1]]$search$batches, 1)
  whole <- expect_remark(continue_sampling(result$value), "restart", "first")
  expect_within(coef(whole)[["mu"]], sum(data$y) / 10, 0.06)
})

test_that("find_modes() returns rough modes if it cannot polish them", {
  problem <- level_problem()
  runner <- new_runner(problem, error_control(), 1)
  run <- advance_run(new_run(runner, list(seed = 1), NULL), list(runner))
  found <- expect_remark(
    modes_in_time(run, runner, "the end", NULL), "time", "rough"
  )
  expect_within(coef(found), 0.5, 0.05)
})
