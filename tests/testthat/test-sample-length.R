slow_problem <- function(seconds = 0) {
  model <- custom_model(function(pars, at, level) {
    Sys.sleep(seconds)
    list(m = pars[["p"]])
  }, 1)
  inverse_problem(model, data.frame(y = 1), y ~ dnorm(m), p ~ dnorm())
}

least_ess <- function(fit) {
  min(fit$diagnostics$ess_bulk, fit$diagnostics$ess_tail)
}

test_that("a run goes on until it has the ESS that was asked for", {
  problem <- flu_problem()
  fit <- expect_silent(sample_posterior(problem, seed = 1, ess = 12000))
  expect_gte(least_ess(fit), 12000)
  expect_warning(
    short <- sample_posterior(problem, iter = 2000, seed = 1, ess = 12000),
    "12,000",
    class = "eabf_warning_convergence"
  )
  expect_equal(nrow(as.array(short)), 2000)
  longer <- expect_silent(continue_sampling(short, ess = 5000))
  expect_gte(least_ess(longer), 5000)
  expect_identical(as.array(longer)[1:2000, , ], as.array(short))
  expect_refusal(sample_posterior(problem, ess = -1), "argument", "ess")
})

test_that("a cheap run goes on while a skewed parameter's sd is rough", {
  growth <- function(random, ess = 400, spent = 0.1, searched = 1:2) {
    draws <- withr::with_seed(1, c(random(1e5), stats::rnorm(1e5)))
    growth_for_spread(list(
      problem = list(population = list(searched = searched)),
      draws = array(draws, c(25000, 4, 2)),
      diagnostics = list(ess_bulk = c(1000, 1000), ess_tail = c(1000, 1000)),
      run = list(ess = ess, blocks = list(
        list(effort = c(sampling = spent * effort_per_second))
      ))
    ))
  }
  expect_equal(growth(stats::rnorm), 1)
  # An exponential has kurtosis 9, so a 2.5% error takes 3,200 draws.
  expect_within(growth(stats::rexp), 3.2, 0.3)
  expect_equal(growth(stats::rexp, ess = 100), 1)
  expect_equal(growth(stats::rexp, spent = 10), 1)
  expect_equal(growth(stats::rexp, searched = 2), 1)
})

test_that("a costly problem stops when it has enough", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  data <- data.frame(time = 1:2000 / 200)
  data$y <- logistic_exact(data$time) + withr::with_seed(1, rnorm(2000, 0, 30))
  fit <- expect_silent(sample_posterior(
    logistic_problem(data), fixed_control(0.0005),
    seed = 1, cores = 2
  ))
  expect_gte(least_ess(fit), 400)
  expect_lt(least_ess(fit), 3000)
})

test_that("a run that plainly cannot converge gives up", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  result <- with_warnings(
    sample_posterior(
      flip_flop_problem(), sampler = "twalk", seed = 1, cores = 2
    )
  )
  expect_equal(result$value$stopped, "hopeless")
  expect_true("convergence" %in% result$warnings)
})

test_that("at max_seconds a run returns what it has, and can be continued", {
  skip_on_cran()
  result <- with_warnings(
    sample_posterior(slow_problem(0.002), seed = 1, max_seconds = 0.5)
  )
  fit <- result$value
  expect_equal(fit$stopped, "time")
  expect_true("convergence" %in% result$warnings)
  fit$problem <- slow_problem()
  longer <- suppressWarnings(continue_sampling(fit, 10 * fit$run$thin))
  expect_equal(nrow(as.array(longer)), nrow(as.array(fit)) + 10)
  whole <- expect_remark(continue_sampling(fit), "restart", "warm-up")
  expect_agrees(whole, data.frame(variable = "p", mean = 0.5, sd = sqrt(0.5)))
})

test_that("how a run is cut into steps changes no draw", {
  skip_on_cran()
  draws <- function(seconds) {
    runner <- new_runner(mirror_problem(), error_control(), 1)
    runner$slice_seconds <- seconds
    settings <- list(sampler = "auto", chains = 2, warmup = 3000, seed = 1)
    run <- new_run(runner, c(settings, iter = 500), NULL)
    run$ess <- 1
    fit <- suppressWarnings(sample_run(run, runner, list(), FALSE))
    expect_true("nuts" %in% fit$run$blocks[[1]]$kernel$moves)
    as.array(fit)
  }
  expect_identical(draws(1e-3), draws(10))
})

test_that("an interrupt before sampling keeps the modes, and goes on", {
  skip_on_cran()
  skip_on_os("windows")
  calls <- 0
  stop_at <- Inf
  model <- custom_model(function(pars, at, level) {
    calls <<- calls + 1
    if (calls == stop_at) rlang::interrupt()
    list(m = pars[["p"]])
  }, 1)
  problem <- inverse_problem(
    model, data.frame(y = 1), y ~ dnorm(m), p ~ dnorm()
  )
  whole <- short_fit(problem, warmup = 2000)
  for (stop_at in c(300, 4000)) {
    calls <- 0
    found <- expect_remark(
      short_fit(problem, warmup = 2000), "interrupt", "modes found so far"
    )
    expect_within(coef(found), 0.5, 0.05)
    expect_identical(
      as.array(suppressWarnings(continue_sampling(found))), as.array(whole)
    )
  }
})

test_that("progress names the phase and the time left", {
  runner <- new_runner(flu_problem(), error_control(), 1)
  run <- new_run(runner, list(sampler = "auto", chains = 2, seed = 1), NULL)
  run$ess <- 400
  lines <- character()
  while (run$done == 0) {
    run <- advance_run(run, list(runner), function(block) 100)
    lines <- c(lines, describe_progress(run, 1e6))
  }
  expect_match(lines, "\\d+ (s|min) left$")
  expect_equal(
    unique(sub("[,:].*", "", lines)),
    c("Searching for modes", "Warming up", "Sampling")
  )
})

test_that("a short stretch after a long warm-up is no reason to give up", {
  stop_after <- function(sampling) {
    effort <- effort_per_second * c(warmup = 100, sampling = sampling)
    run <- list(
      blocks = list(list(effort = effort, parameters = 1:3)), done = 1000,
      thin = 1, ess = 400, settings = list(chains = 4)
    )
    why_stop(run, growth = 30, is_open = TRUE, is_out_of_time = FALSE)
  }
  expect_null(stop_after(6))
  expect_equal(stop_after(300), "hopeless")
})
