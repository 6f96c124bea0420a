test_that("no result or checkpoint depends on how numbers are printed", {
  path <- withr::local_tempfile()
  results <- function() {
    events <- data.frame(var = 1, time = 0, value = 10, method = 2)
    model <- ode_model(
      d(A) ~ -k * A / 1e5 * 1e5 - 1e-5,
      init = list(A = 0), events = events
    )
    problem <- inverse_problem(
      model, pair_data[1:3, ], y ~ dnorm(A, 0.5, correlation = matern(2, 2.5)),
      k ~ dgamma(1.5, 1e-4)
    )
    fit <- short_fit(problem, checkpoint = path, init = function() c(k = 5e-1))
    utils::capture.output(print(fit))
    list(fit$draws, fit$level_labels, problem$priors, problem$terms)
  }
  expected <- results()
  for (options in list(
    list(scipen = 999), list(scipen = -9), list(OutDec = ","), list(digits = 3)
  )) {
    expect_identical(
      withr::with_options(options, expect_silent(results())), expected
    )
  }
})

test_that("a checkpoint holds code, not its text or comments", {
  path <- withr::local_tempfile()
  run <- function(code, ...) {
    solver <- eval(parse(text = code, keep.source = TRUE))
    problem <- inverse_problem(
      custom_model(solver, 1), data.frame(y = 1), y ~ dnorm(m), p ~ dnorm()
    )
    as.array(short_fit(problem, checkpoint = path))
  }
  expected <- run("function(pars, at, level) list(m = 100000 * pars[[1]])")
  expect_true(is.call(read_checkpoint(path)$identity$model$fn))
  expect_identical(
    run(
      "function(pars, at, level) # scaled\n list(m = 1e5*pars[[1]])"
    ), expected
  )
  expect_refusal(
    run("function(pars, at, level) list(m = 2e5 * pars[[1]])"), "checkpoint",
    "model"
  )
})

test_that("draws do not depend on the locale", {
  data <- transform(pair_data, id = rep(c("b", "\u00c9a"), each = 3))
  draws <- function() {
    as.array(short_fit(pair_problem(data, pair_doses(id = unique(data$id)))))
  }
  expected <- draws()
  withr::local_locale(c(LC_COLLATE = "C", LC_CTYPE = "C"))
  expect_identical(expect_silent(draws()), expected)
})
