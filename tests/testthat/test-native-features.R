# The other tests use the interpreter, and check it against independent answers.
# Users run native code, so here each feature must give the same numbers in it.

# `make` builds the problem afresh, so that nothing is remembered between the
# two. Returns the native result.
expect_same_natively <- function(make, ask, label) {
  answers <- lapply(c("interpreter", "native"), function(backend) {
    withr::local_options(eabf.backend = backend)
    uses <- native_state$uses
    answer <- ask(make())
    testthat::expect_identical(
      native_state$uses > uses, backend == "native",
      label = paste(label, "ran natively")
    )
    answer
  })
  testthat::expect_true(all(is.finite(unlist(answers[[1]]))), label = label)
  testthat::expect_identical(answers[[2]], answers[[1]], label = label)
}

density_and_gradient <- function(pars) {
  function(problem) {
    density <- log_posterior(problem, pars, gradient = TRUE)
    c(density, attr(density, "gradient"))
  }
}

test_that("switches, events, forcings and steady states run natively", {
  skip_on_cran()
  local_native()
  for (solver in each_solver) {
    models <- feature_models[[solver]]
    for (name in names(models)) {
      expect_same_natively(
        function() {
          problem_near(models[[name]], feature_pars, 1:6, quote(X + diff(X)))
        },
        density_and_gradient(feature_pars), paste(name, solver)
      )
    }
  }
})

test_that("poles, labels and an observed steady state run natively", {
  skip_on_cran()
  local_native()
  model <- ode_model(
    d(X) ~ a * (1 + (id == "fed")) - k * X - tau * X / (1 + X),
    init = c(X = 0)
  )
  expect_same_natively(function() {
    problem_near(model, feature_pars, c(1, Inf), id = c("fed", "fasted"))
  }, density_and_gradient(feature_pars), "steady state")
})

test_that("every kind of dose runs natively, and is right", {
  skip_on_cran()
  local_native()
  records <- full_records(
    TIME = c(0, 3, 10, 20, 30), EVID = c(1, 1, 1, 4, 1), AMT = 100,
    CMT = c(1, 2, 1, 2, 2), RATE = c(0, 40, -2, 0, -2), II = c(12, 0, 4, 0, 6),
    ADDL = c(0, 0, 1, 0, 0), SS = c(1, 0, 0, 0, 2)
  )
  model <- estimated_terms(records)
  pars <- withr::with_seed(1, random_terms())
  times <- seq(0.5, 40, 3)
  pair <- function(name) pars[paste0(name, 1:2)]
  expect_within(
    solve_model(model, pars, times, 1e-7)$central,
    superposed(records, times, pars, pair("lag"), pair("F"), pair("D")), 1e-6
  )
  expect_same_natively(
    function() problem_near(model, pars, times, quote(central / 100)),
    density_and_gradient(pars), "doses"
  )
  expect_same_natively(meals_problem, density_and_gradient(0.1), "meals")
})

test_that("the time since a dose and a changing covariate run natively", {
  skip_on_cran()
  local_native()
  study <- visit(1, WT = c(60, 70, 80))
  expect_same_natively(function() {
    model <- ode_model(
      d(A) ~ -k * WT / 70 * (1 + exp(-tad())) * A,
      init = c(A = 0), events = dosing(study), interpolate = c(WT = "linear")
    )
    inverse_problem(model, study, DV ~ dnorm(A, 10), k ~ dexp(1))
  }, density_and_gradient(0.2), "covariate")
})

test_that("vectors and published models run natively", {
  skip_on_cran()
  local_native()
  pars <- c(beta = 0.05, susceptibility = 1)
  expect_same_natively(
    function() problem_near(age_model(), pars, 1:6, quote(total)),
    density_and_gradient(pars), "vectors"
  )
  path <- receptor_files()
  expect_same_natively(function() read_petab(path), function(problem) {
    density_and_gradient(nominal_values(problem))(problem)
  }, "PEtab")
})

test_that("fits and their predictions are the same natively", {
  skip_on_cran()
  local_native()
  unknown_rate <- function() {
    inverse_problem(
      ode_model(d(X) ~ -exp(f(t)) * X, init = c(X = 5)),
      data.frame(time = 1:6, y = c(4, 3.3, 2.2, 1.4, 1.1, 0.9)),
      y ~ dnorm(X, 0.2), f(t) ~ random_walk(0:3 * 2, dnorm(-1, 1), sd = 0.3)
    )
  }
  makers <- list(
    plain = flu_problem, population = fed_problem, process = unknown_rate
  )
  for (name in names(makers)) {
    expect_same_natively(makers[[name]], function(problem) {
      fit <- short_fit(problem, iter = 20)
      list(fit$draws, posterior_epred(fit), log_lik_matrix(fit, 1))
    }, name)
  }
})

test_that("a damaged model is refused before a long compile", {
  local_native()
  model <- ode_model(
    d(a) ~ -a, d(b) ~ a - b, d(c) ~ b - c,
    init = c(a = 1, b = 0, c = 0)
  )
  model$code$elimination$pivots[2] <- 1e6
  expect_null(native_parts(model$code)$factorise)
  expect_refusal(solve_model(model, NULL, 1), "format")
})
