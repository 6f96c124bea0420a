test_that("a population is right whether its spread is wide or near zero", {
  for (spread in c(1, 0)) {
    data <- lines_data(spread = spread)
    fit <- expect_silent(
      sample_posterior(lines_problem(normal_slopes, data = data), seed = 1)
    )
    expect_agrees(fit, slopes_answer(data))
  }
})

test_that("effects that only the likelihood has are right too", {
  data <- lines_data(spread = 0.2)
  problem <- lines_problem(
    normal_slopes,
    data = data, group = NULL, likelihood = y ~ dnorm(a * X, 1),
    model = ode_model(d(X) ~ 1, init = c(X = 0))
  )
  expect_agrees(sample_posterior(problem, seed = 1), slopes_answer(data))
})

test_that("with no information, the chains give back a skewed hierarchy", {
  problem <- lines_problem(
    a[id] ~ dgamma(2, r, upper = 3), c(b, s)[id] ~ dmvnorm(c(a, 0), c(r, 1), R),
    r ~ dlnorm(0, 0.5), R ~ dlkj(2),
    data = lines_data(3), likelihood = y ~ dnorm(X + b + s, 1e5)
  )
  drawn <- withr::with_seed(1, prior_draws(problem, 20000))
  expect_agrees(sample_posterior(problem, seed = 1), data.frame(
    variable = rownames(drawn), mean = rowMeans(drawn),
    sd = apply(drawn, 1, stats::sd)
  ), 20000)
})

test_that("a few subjects with independent priors are independent blocks", {
  data <- lines_data(3)
  problem <- lines_problem(
    a[id] ~ dnorm(0, 2), b[id] ~ dnorm(0, 1e-3),
    data = data, likelihood = y ~ dnorm(X + b, 1)
  )
  fit <- sample_posterior(problem, seed = 1)
  expect_length(fit$run$blocks, 3)
  expect_agrees(fit, data.frame(
    variable = sprintf("a[%d]", 1:3), sd = 1 / sqrt(14.25),
    mean = tapply(data$y * data$time, data$id, sum) / 14.25
  ))
})

test_that("a hierarchy with no index is sampled like any other problem", {
  data <- lines_data(1)
  fit <- sample_posterior(
    lines_problem(a ~ dnorm(m, 0.5), m ~ dnorm(0, 1), data = data),
    seed = 1
  )
  precision <- matrix(c(18, -4, -4, 5), 2)
  expect_agrees(fit, data.frame(
    variable = c("a", "m"), sd = sqrt(diag(solve(precision))),
    mean = solve(precision, c(sum(data$y * data$time), 0))
  ))
})

test_that("correlated noise and changes are divided among the subjects", {
  data <- lines_data(4)
  data$z <- replace(data$y, data$id == 2, NA)
  fit <- suppressMessages(short_fit(lines_problem(
    normal_slopes, range ~ dexp(1), b[study] ~ dnorm(),
    data = data, likelihood = c(
      y ~ dnorm(X + b, 1, correlation = exponential(range)),
      z ~ dnorm(diff(X), 2, censored_below = 1)
    )
  )))
  expect_equal(
    c(fit$notes[, , "log_posterior"]),
    log_posterior(fit$problem, as.matrix(fit))
  )
})

test_that("an interrupt in a population's warm-up keeps what was found", {
  problem <- lines_problem(normal_slopes)
  runner <- new_runner(problem, error_control(), 1)
  run <- new_run(runner, list(sampler = "auto", chains = 2, seed = 1), NULL)
  run$ess <- 400
  run <- drive_run(
    run, runner, list(), function(x) stages_of(x) == "warmup"
  )$run
  found <- expect_remark(unfinished_run(run, runner), "interrupt", "goes on")
  expect_agrees(continue_sampling(found), slopes_answer(lines_data()))
})

test_that("Theoph and Phenobarb agree with the references", {
  skip_on_cran()
  skip_if_not_installed("nlme")
  withr::local_options(eabf.backend = "auto")
  answers <- reference("large_posteriors")
  problems <- list(
    theoph = theoph_population(), phenobarb = phenobarb_population()
  )
  for (name in names(problems)) {
    fit <- expect_silent(
      sample_posterior(problems[[name]], seed = 1, cores = 2)
    )
    answer <- answers[answers$problem == name, ]
    expect_agrees(fit, answer, answer$ess)
    expect_lte(error_report(fit)$eabf_bound, 0.05)
    expect_false(audit_posterior(fit, 1000)$distorted)
  }
})

test_that("cores, checkpoints and a continuation change no draw", {
  problem <- lines_problem(normal_slopes)
  whole <- short_fit(problem, iter = 60)
  expect_identical(short_fit(problem, iter = 60, cores = 2)$draws, whole$draws)
  half <- suppressWarnings(continue_sampling(short_fit(problem, iter = 23), 37))
  expect_identical(half$draws, whole$draws)
  path <- withr::local_tempfile()
  for (again in 1:2) {
    fit <- short_fit(problem, iter = 60, checkpoint = path)
    expect_identical(fit$draws, whole$draws)
  }
  other <- update(problem, priors = a[id] ~ dnorm(mu, 2 * omega))
  expect_refusal(
    short_fit(other, iter = 60, checkpoint = path), "checkpoint", "priors"
  )
  expect_equal(
    c(whole$notes[, , "log_posterior"]),
    log_posterior(problem, as.matrix(whole))
  )
})

test_that("a second mode of the population is not passed over in silence", {
  problem <- lines_problem(
    a[id] ~ dnorm(mu, 0.1), mu ~ dnorm(0, 1),
    data = lines_data(spread = 0.1),
    model = ode_model(d(X) ~ a^2, init = c(X = 0))
  )
  expect_remark(sample_posterior(problem, seed = 1), "modes", "one mode")
  expect_refusal(find_modes(problem), "unsupported", "population")
})

test_that("threads that share out one chain's subjects change no draw", {
  problem <- lines_problem(normal_slopes, data = lines_data(300))
  fits <- lapply(c(1, 2), function(cores) {
    short_fit(problem, iter = 20, warmup = 20, chains = 1, cores = cores)
  })
  expect_identical(fits[[2]]$draws, fits[[1]]$draws)
  expect_identical(fits[[2]]$run$counts, fits[[1]]$run$counts)
  expect_gt(block_pace(fits[[1]]$run$blocks[[1]]), 1e6)
})

test_that("a population runs on futures as in one process", {
  skip_without_processes()
  skip_if_not_installed("future")
  problem <- lines_problem(normal_slopes)
  here <- short_fit(problem)
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  expect_identical(short_fit(problem)$draws, here$draws)
})

test_that("warm-up measures all that is shared, and a sample of the rest", {
  problem <- lines_problem(normal_slopes, data = lines_data(2500))
  measured <- names(problem$priors)[measured_parameters(problem)]
  expect_true(all(c("mu", "omega") %in% measured))
  expect_within(length(measured), population_settings$most_measured, 2)
})
