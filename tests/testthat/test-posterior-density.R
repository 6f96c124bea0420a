test_that("the gradient of a closed form is right, named and shaped as pars", {
  data <- data.frame(time = 1:3, y = c(1.1, 0.8, 0.4))
  problem <- inverse_problem(
    ode_model(d(X) ~ -k * X, init = list(X = ~a)), data, y ~ dnorm(X, 0.1),
    list(k ~ dexp(2), a ~ dunif(0, 5))
  )
  fitted <- 2 * exp(-0.5 * data$time)
  pull <- (data$y - fitted) / 0.01
  exact <- c(
    k = sum(-pull * data$time * fitted) - 2, a = sum(pull * fitted / 2)
  )
  value <- log_posterior(problem, c(a = 2, k = 0.5), gradient = TRUE)
  expect_equal(attr(value, "gradient"), exact, tolerance = 1e-5)
  expect_identical(c(value), log_posterior(problem, c(0.5, 2)))
  several <- log_posterior(problem, rbind(c(0.5, 2), c(-1, 2)), gradient = TRUE)
  expect_equal(
    attr(several, "gradient"), rbind(exact, NaN, deparse.level = 0),
    tolerance = 1e-5
  )
  expect_refusal(log_posterior(problem, 1:2, gradient = NA), "argument")
})

test_that("every operation has its derivative, in both back ends", {
  calls <- c(
    sprintf("%s(u)", c(setdiff(unary_functions, "acosh"), "log", "plogis")),
    "acosh(1 + u)", "pnorm(u)", "u^v", "u / v", "-u * v", "atan2(u, v)",
    "min(u, v)", "max(u, v)", "(1 + u) %% v", "gamma(-u)"
  )
  rate <- paste0(seq_along(calls) / 1e3, " * ", calls, collapse = " + ")
  model <- ode_model(
    u ~ a * (1 + X / 100), v ~ b - X / 100,
    stats::as.formula(paste("d(X) ~", rate)),
    init = c(X = 0)
  )
  pars <- c(a = 0.3, b = 0.8)
  problem <- problem_near(model, pars, 1:2)
  expect_lt(gradient_gap(problem, pars, fixed_control(0.5)), 1e-7)
  interpreted <- log_posterior(problem, pars, gradient = TRUE)
  local_native()
  expect_identical(log_posterior(problem, pars, gradient = TRUE), interpreted)
})

random_model <- function(states, solver) {
  x <- c("X", paste0("x", seq_len(states - 1)))
  term <- function() {
    sprintf(
      sample(c(
        "p%d * %s * %s", "p%d * %s / (p1 + %s^2)",
        "p%d * sin(t * p2 + %s - %s)",
        "p%d * exp(-%s^2) * %s", "ifelse(t > 3 * p%d, %s, tanh(%s))"
      ), 1),
      sample(5, 1), sample(x, 1), sample(x, 1)
    )
  }
  formulas <- lapply(x, function(state) {
    stats::as.formula(sprintf(
      "d(%s) ~ (%s - %s) / 3 - (p1 + p2 + p3 + p4 + p5) * %s / 2", state,
      term(), term(), state
    ))
  })
  init <- stats::setNames(rep(list(~ p3 / 2, 0.5), states)[seq_along(x)], x)
  do.call(ode_model, c(formulas, list(init = init, solver = solver)))
}

test_that("random models agree with differences, forward and in reverse", {
  withr::local_seed(1)
  for (trial in 1:24) {
    pars <- stats::setNames(runif(5, 0.3, 1.2), paste0("p", 1:5))
    model <- random_model(sample(2:5, 1), c("auto", "stiff")[1 + trial %% 2])
    problem <- problem_near(model, pars, sort(runif(8, 0, 4)))
    expect_lt(gradient_gap(problem, pars, fixed_control(0.05)), 1e-4)
    expect_lt(gradient_gap(problem, pars), 1e-3)
    slopes <- both_passes(problem, pars, error_control())
    expect_equal(slopes$forward$gradient, slopes$reverse$gradient)
  }
})

test_that("switches, events, forcings and steady states are differentiated", {
  for (solver in each_solver) {
    models <- feature_models[[solver]]
    for (name in names(models)) {
      for (observed in expression(X, diff(X))) {
        # An observation at a switch has a corner, so that one is left out.
        problem <- problem_near(
          models[[name]], feature_pars, c(0.7, 1.9, 2.2, 3.1, 4.3, 5.2),
          observed
        )
        expect_lt(
          gradient_gap(problem, feature_pars), 2e-3, paste(name, solver)
        )
        slopes <- both_passes(problem, feature_pars)
        expect_equal(slopes$forward$gradient, slopes$reverse$gradient)
      }
    }
  }
})

test_that("a switch exactly at an observation still moves the later ones", {
  model <- ode_model(d(X) ~ ifelse(t > tau, 1, 0), init = c(X = 0))
  data <- data.frame(time = 1:4, y = c(0, 0, 2, 3))
  problem <- inverse_problem(model, data, y ~ dnorm(X, 1), tau ~ dunif(0, 5))
  expect_equal(
    attr(log_posterior(problem, 2, gradient = TRUE), "gradient"), c(tau = -2),
    tolerance = 1e-6
  )
})

test_that("groups, shared paths, outputs and final steady states are too", {
  for (solver in each_solver) {
    model <- ode_model(
      d(X) ~ dose * a - k * X^2, seen ~ tau * X / (1 + X),
      init = steady_state(list(X = 1), before = list(dose = 1)), solver = solver
    )
    problem <- problem_near(
      model, feature_pars, c(1, 2, Inf, 0.5, 3, 1, 2), quote(seen),
      id = rep(1:3, c(3, 2, 2)), dose = rep(c(5, 2, 2), c(3, 2, 2))
    )
    expect_lt(gradient_gap(problem, feature_pars), 1e-4)
  }
})

test_that("a tiny change in a large total keeps its derivative", {
  model <- ode_model(
    d(I) ~ -k * I, d(C) ~ k * I,
    init = list(I = 1e9, C = 0)
  )
  data <- data.frame(time = c(49, 50), y = c(NA, 1))
  problem <- suppressMessages(
    inverse_problem(model, data, y ~ dpois(diff(C, over = 1)), k ~ dunif(0, 5))
  )
  expect_within(
    attr(log_posterior(problem, 1, error_control(1e-9), TRUE), "gradient"),
    -49 + 1 / (exp(1) - 1), 1e-3
  )
})

test_that("every noise family and every prior is differentiated", {
  withr::local_seed(1)
  model <- ode_model(d(X) ~ -k * X, init = list(X = ~ 10 * a))
  data <- data.frame(time = 1:8 / 2, y = c(12, 7, 9, 3, 4, 2, 1, 2), n = 30)
  given <- 0.5^abs(outer(1:8, 1:8, "-"))
  likelihoods <- list(
    y ~ dnorm(X, s + X / 10), y ~ dlnorm(log(X), s, censored_below = 2.5),
    y ~ dnorm(X, s * X, correlation = exponential(s)),
    y ~ dnorm(X, s, correlation = matern(s)),
    y ~ dnorm(X, s, correlation = given),
    y ~ dt(4 * s, location = X, scale = s * a),
    y ~ dt(4 * s, location = X, scale = s, censored_below = 2.5),
    y ~ dlaplace(X, s, censored_below = 3.5), y ~ dloglaplace(log(X), s),
    y ~ dpois(X * s), y ~ dnbinom(mu = X, size = 3 * s),
    y ~ dnbinom(mu = X, size = 1e8 * s), y ~ dbinom(n, X / (20 + s)),
    y ~ dnorm(ifelse(time > 2, X, sqrt(2 - time) * s), 1)
  )
  pars <- c(k = 0.6, a = 1.3, s = 0.7)
  for (likelihood in likelihoods) {
    problem <- inverse_problem(
      model, data, likelihood, vague_priors(names(pars))
    )
    expect_lt(gradient_gap(problem, pars), 1e-5, deparse1(likelihood))
    slopes <- both_passes(problem, pars)
    expect_equal(slopes$forward$gradient, slopes$reverse$gradient)
  }
  priors <- list(
    s ~ dnorm(1, 2, lower = 0), s ~ dlnorm(1, 2), s ~ dgamma(3, 2),
    s ~ dinvgamma(3, 2), s ~ dexp(2), s ~ dunif(0, 3), s ~ dloguniform(0.1, 3),
    s ~ dlaplace(1, 2), s ~ dloglaplace(1, 2), s ~ dbeta(2, 3),
    s ~ dcauchy(1, 2, upper = 3), s ~ dt(3, location = 1, scale = 2),
    s ~ dweibull(2, 3), s ~ dlogis(1, 2)
  )
  expect_setequal(
    vapply(priors, function(x) as.character(x[[3]][[1]]), ""),
    names(prior_families)
  )
  for (prior in priors) {
    problem <- inverse_problem(
      ode_model(d(X) ~ 0, init = list(X = ~s)), data[1, ], y ~ dnorm(X, 10),
      prior
    )
    expect_lt(gradient_gap(problem, c(s = 0.7)), 1e-6, deparse1(prior))
    free <- c(to_free(problem$coordinates, cbind(0.7))) + cbind(-1e-5, 1e-5)
    spec <- posterior_spec(problem, error_control(), list())
    expect_within(
      both_passes(problem, 0.7)$reverse$gradient,
      diff(free_log_density(spec, problem$coordinates, free)) / 2e-5, 1e-6
    )
  }
})

test_that("the curvature of a linear model is its posterior's precision", {
  data <- data.frame(time = 1:5, y = c(1, 3, 2, 5, 4))
  problem <- inverse_problem(
    ode_model(d(X) ~ b, init = list(X = ~a)), data,
    y ~ dnorm(X, 0.5, correlation = exponential(2)),
    list(a ~ dnorm(0, 3), b ~ dnorm(0, 2))
  )
  design <- cbind(1, data$time)
  noise <- 0.25 * exp(-abs(outer(data$time, data$time, "-")) / 2)
  precision <- crossprod(design, solve(noise, design)) + diag(1 / c(9, 4))
  scales <- vapply(problem$coordinates, `[`, 1, 4, USE.NAMES = FALSE)
  expect_equal(
    both_passes(problem, c(1, 1))$forward$curvature,
    precision * outer(scales, scales)
  )
})

test_that("many directions, dense factors and any vector width agree", {
  withr::local_seed(1)
  for (is_dense in c(FALSE, TRUE)) {
    problem <- competition_problem(6, "stiff")
    if (is_dense) problem$model$code$elimination <- NULL
    pars <- runif(36, 0.1, 0.5)
    expect_lt(gradient_gap(problem, pars, fixed_control(1)), 1e-5)
    wide <- both_passes(problem, pars, error_control())
    expect_equal(wide$forward$gradient, wide$reverse$gradient)
    withr::with_options(list(eabf.vector_width = 1), {
      expect_identical(both_passes(problem, pars, error_control()), wide)
    })
  }
})

test_that("compiled reverse passes equal the interpreter's", {
  skip_on_cran()
  withr::local_seed(1)
  # The first is cut into pieces; the second has a branch with no value.
  problems <- list(
    competition_problem(17), problem_near(
      ode_model(
        d(X) ~ ifelse(X > 1, k * log(X - 1), k) - a * X / tau,
        init = c(X = 0), solver = "stiff"
      ),
      feature_pars
    )
  )
  points <- list(runif(289, 0.05, 0.2), feature_pars)
  gradients <- function() Map(log_posterior, problems, points, gradient = TRUE)
  interpreted <- gradients()
  expect_true(all(is.finite(unlist(lapply(interpreted, attr, "gradient")))))
  local_native()
  expect_identical(gradients(), interpreted)
})

test_that("models without formulas get a gradient by differences", {
  decay <- ode_model(
    function(t, y, p) list(-p[["k"]] * y^2 * p[["a"]] + p[["tau"]]),
    init = c(X = 1)
  )
  custom <- custom_model(function(pars, at, level) {
    list(X = pars[["a"]] * exp(-pars[["k"]] * at$time) + pars[["tau"]])
  }, 1)
  for (model in list(decay, custom)) {
    problem <- problem_near(model, feature_pars)
    expect_lt(gradient_gap(problem, feature_pars, error_control(), 1e-4), 1e-5)
  }
})

test_that("published problems are differentiated", {
  for (name in c("Boehm", "Brannmark", "Oliveira", "Blasi", "Liu")) {
    problem <- published_problem(name)
    bounds <- vapply(problem$coordinates, `[`, c(1, 1), 1:2)
    pars <- nominal_values(problem)
    pars <- pars * ifelse(pars > colMeans(bounds), 0.987, 1.013)
    expect_lt(
      gradient_gap(problem, pars, error_control(1e-5), 1e-4), 0.01, name
    )
  }
})
