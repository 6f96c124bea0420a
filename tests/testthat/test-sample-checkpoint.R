test_that("continuing a fit equals one longer run", {
  problem <- flu_problem()
  for (sampler in c("auto", "twalk")) {
    whole <- short_fit(problem, sampler = sampler, iter = 200, thin = 3)
    longer <- suppressWarnings(continue_sampling(
      short_fit(problem, sampler = sampler, iter = 100, thin = 3), 100
    ))
    expect_identical(as.array(longer), as.array(whole))
    expect_identical(error_report(longer), error_report(whole))
  }
})

test_that("a saved fit continues in a new process", {
  skip_without_processes()
  fit <- short_fit(flu_problem())
  draws <- callr::r(function(fit) {
    options(eabf.backend = "interpreter")
    as.array(suppressWarnings(eabf::continue_sampling(fit, 50)))
  }, list(fit))
  expect_identical(draws, as.array(short_fit(flu_problem(), iter = 150)))
})

test_that("futures give the draws of one process", {
  skip_without_processes()
  skip_if_not_installed("future")
  # A function in R that needs a global variable.
  assign("eabf_test_rate", 2, globalenv())
  withr::defer(rm("eabf_test_rate", envir = globalenv()))
  solver <- eval(
    quote(function(pars, at, level) list(m = eabf_test_rate * pars[["p"]])),
    globalenv()
  )
  in_constant <- ode_model(
    eval(quote(function(t, y, p) list(p$tools$rate(p$k))), globalenv()),
    init = c(X = 0),
    constants = list(tools = list(
      rate = eval(quote(function(k) eabf_test_gain * k), globalenv())
    ))
  )
  assign("eabf_test_gain", 3, globalenv())
  withr::defer(rm("eabf_test_gain", envir = globalenv()))
  problems <- list(
    flu_problem(),
    inverse_problem(
      in_constant, data.frame(time = 1, y = 1), y ~ dnorm(X), k ~ dnorm()
    ),
    inverse_problem(
      custom_model(solver, 1), data.frame(y = 1), y ~ dnorm(m), p ~ dnorm()
    )
  )
  draws <- function() {
    lapply(problems, function(problem) {
      as.array(short_fit(problem, iter = 20, warmup = 20))
    })
  }
  here <- draws()
  withr::local_seed(1)
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  before <- .Random.seed
  expect_identical(draws(), here)
  expect_identical(.Random.seed, before)
  cluster <- parallel::makePSOCKcluster("localhost", master = "localhost")
  withr::defer(parallel::stopCluster(cluster))
  future::plan("cluster", workers = cluster)
  expect_identical(draws(), here)
  expect_true(parallel::clusterEvalQ(cluster, isNamespaceLoaded("eabf"))[[1]])
})

checkpointed_run <- function(problem, path, iter = 60000) {
  options(eabf.backend = "interpreter", eabf.checkpoint_seconds = 0)
  fit <- eabf::sample_posterior(
    problem,
    chains = 2, iter = iter, warmup = 30000, thin = 50, seed = 1,
    checkpoint = path
  )
  list(as.array(fit), eabf::error_report(fit))
}

wait_until <- function(condition, process) {
  deadline <- Sys.time() + 120
  while (!condition() && process$is_alive() &&
    Sys.time() < deadline) {
    Sys.sleep(0.01)
  }
}

test_that("a run killed at random moments ends as an unbroken one", {
  skip_without_processes()
  withr::local_seed(1)
  path <- withr::local_tempfile()
  problem <- flu_problem()
  progress <- function() {
    if (file.exists(path)) {
      with(read_checkpoint(path)$run, warmup + done)
    } else {
      -1
    }
  }
  for (delay in runif(5, 0, 0.3)) {
    before <- progress()
    process <- callr::r_bg(checkpointed_run, list(problem, path))
    wait_until(function() progress() > before, process)
    Sys.sleep(delay)
    process$kill()
    expect_true(progress() > before || before == 90000)
  }
  expect_identical(
    callr::r(checkpointed_run, list(problem, path)),
    callr::r(checkpointed_run, list(problem, NULL))
  )
})

test_that("a foreign or damaged checkpoint is refused and left untouched", {
  path <- withr::local_tempfile()
  problem <- logistic_problem()
  fit <- short_fit(problem, checkpoint = path)
  expect_identical(
    as.array(short_fit(problem, checkpoint = path)), as.array(fit)
  )
  good <- readBin(path, "raw", 1e7)
  refused <- function(bytes, code, pattern, kind = "checkpoint") {
    writeBin(bytes, path)
    expect_refusal(code, kind, pattern)
    expect_identical(readBin(path, "raw", 1e7), bytes)
  }
  refused(
    good, short_fit(logistic_problem(logistic_data(2)), checkpoint = path),
    "data"
  )
  refused(
    good,
    short_fit(
      logistic_problem(model = logistic_model(t0 = -1)),
      checkpoint = path
    ),
    "model"
  )
  refused(
    good, short_fit(problem, error_control(0.01), checkpoint = path), "control"
  )
  refused(good, short_fit(problem, seed = 2, checkpoint = path), "settings")
  flipped <- replace(good, 5000, xor(good[5000], as.raw(1)))
  for (bytes in list(
    raw(), good[1:3000], flipped, charToRaw("notes"), serialize(fit, NULL)
  )) {
    refused(bytes, short_fit(problem, checkpoint = path), "damaged")
  }
  refused(
    serialize(list(format_version = 99L), NULL),
    short_fit(problem, checkpoint = path), "newer", "format"
  )
  expect_refusal(
    short_fit(problem, checkpoint = file.path(path, "no", "folder")),
    "checkpoint", "cannot be written"
  )
})

test_that("a checkpoint notices a change in what a function captures", {
  path <- withr::local_tempfile()
  slope <- 1
  model <- custom_model(
    function(pars, at, level) list(m = slope * pars[["p"]]), 1
  )
  problem <- inverse_problem(
    model, data.frame(y = 1), y ~ dnorm(m), p ~ dnorm()
  )
  short_fit(problem, checkpoint = path)
  slope <- 2
  expect_refusal(short_fit(problem, checkpoint = path), "checkpoint", "changed")
})

test_that("Ctrl-C returns the draws so far, and stops a long solve", {
  skip_without_processes()
  skip_on_os("windows")
  interrupted <- function(work, ready) {
    path <- withr::local_tempfile()
    process <- callr::r_bg(work, list(flu_problem(), path))
    withr::defer(process$kill())
    wait_until(function() file.exists(path) && ready(path), process)
    Sys.sleep(0.5)
    process$interrupt()
    process$wait(60000)
    process$get_result()
  }
  draws <- interrupted(function(problem, path) {
    options(eabf.backend = "interpreter")
    as.array(eabf::sample_posterior(
      problem,
      chains = 2, warmup = 100, iter = 1e9, thin = 200, seed = 1,
      cores = 2, checkpoint = path
    ))
  }, function(path) read_checkpoint(path)$run$done > 1000)
  expect_identical(
    draws,
    as.array(short_fit(flu_problem(), iter = 200 * nrow(draws), thin = 200))
  )
  stopped <- interrupted(function(problem, path) {
    model <- eabf::burgers_model(2, 1, 1, 0.1)
    tryCatch(
      {
        file.create(path)
        eabf::solve_model(
          model, NULL, data.frame(time = 0.5, z = 2),
          resolution = 65536
        )
      },
      interrupt = function(e) "stopped"
    )
  }, function(path) TRUE)
  expect_equal(stopped, "stopped")
})

test_that("a long run shows its progress", {
  skip_on_cran()
  withr::local_options(
    eabf.progress = TRUE, cli.progress_show_after = 0, cli.dynamic = FALSE
  )
  slow <- custom_model(function(pars, at, level) {
    Sys.sleep(0.002)
    list(m = pars[["p"]])
  }, 1)
  problem <- inverse_problem(slow, data.frame(y = 1), y ~ dnorm(m), p ~ dnorm())
  expect_match(
    capture_messages(short_fit(problem, iter = 150, warmup = 50)), "Sampling",
    all = FALSE
  )
})
