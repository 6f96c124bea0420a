batch_features <- list(
  elimination = c(
    quote(k * B), quote(k * B / (0.5 + B)), quote(k * B * exp(-w * B / 9)),
    quote(k * w^0.75 * B), quote(ifelse(t > tau, k, 2 * k) * B),
    quote(k * (1 + t / 9) * B), quote(k * B^1.5)
  ),
  observed = c(quote(B), quote(level), quote(diff(gone)), quote(A + B))
)

random_study <- function(subjects) {
  do.call(rbind, lapply(seq_len(subjects), function(id) {
    time <- sort(sample(0:24 / 2, sample(3:9, 1), replace = TRUE))
    is_dose <- c(TRUE, stats::runif(length(time) - 2) < 0.3, FALSE)
    data.frame(
      id,
      time = c(0, time[-1] + 0.25), amt = 2 * is_dose, evid = 0 + is_dose,
      rate = is_dose * sample(c(0, 0, 1.3), length(time), replace = TRUE),
      cmt = 1, w = 1 + (time > stats::runif(1, 0, 12)),
      y = ifelse(is_dose, NA, 1)
    )
  }))
}

random_dosed_problem <- function(elimination, observed, solver = "auto") {
  study <- random_study(11)
  is_delayed <- stats::runif(1) < 0.5
  model <- ode_model(
    out ~ !!elimination, level ~ B / (w + k),
    d(A) ~ -ka * A, d(B) ~ ka * A - out, d(gone) ~ out,
    init = list(A = 0, B = ~ tau / 9, gone = 0), solver = solver,
    events = dosing(
      study, "A",
      lag = if (is_delayed) list(A = ~ tau / 3),
      bioavailability = if (!is_delayed) list(A = ~ 1 / (1 + k))
    )
  )
  inverse_problem(
    model, study, y ~ dnorm(!!observed, 0.01),
    c(ka[id] ~ dlnorm(0, 1), k ~ dlnorm(-1, 0.5), tau ~ dunif(1, 5)),
    group = "id"
  )
}

# Each width is a compile, so the models share them out.
expect_same_in_batch <- function(problem, width, stepper, share) {
  force(problem)
  withr::local_options(eabf.backend = "auto", eabf.vector_width = width)
  pars <- prior_draws(problem, 20)
  spec <- posterior_spec(problem, error_control(), NULL)
  ladder <- spec$solver$model$ladder
  spec$solver$control$first <-
    match(stepper, level_stepper(ladder, 0:ladder$last)) - 1
  alone <- evaluate_at(spec, pars, keep_solutions = TRUE)
  spec <- with_batches(spec, problem)
  if (width > 1) {
    expect_true(
      batch_kernels[[stepper]]$symbol %in% names(spec$solver$model$native)
    )
  }
  batched <- evaluate_at(spec, pars, keep_solutions = TRUE)
  same <- c("log_density", "distance", "level", "solution")
  expect_identical(batched[same], alone[same])
  expect_lte(batched$work, share * alone$work)
}

quiet_dosed_problem <- function(i, ...) {
  suppressWarnings(suppressMessages(random_dosed_problem(
    batch_features$elimination[[i %% 7 + 1]],
    batch_features$observed[[i %% 4 + 1]], ...
  )))
}

test_that("groups in a batch give the very numbers that they give alone", {
  skip_on_cran()
  withr::local_seed(1)
  for (i in c(1:5, 7:12)) {
    expect_same_in_batch(
      quiet_dosed_problem(i, "cash_karp"), if (i <= 5) 2^(i %% 3 + 1) else 1,
      "cash_karp", 0.5
    )
  }
})

test_that("so do exact, driven and stiff solves", {
  skip_on_cran()
  withr::local_seed(2)
  for (i in 1:14) {
    problem <- quiet_dosed_problem(i)
    width <- if (i %in% c(1, 2, 5, 6)) 2^(i %% 3 + 1) else 1
    is_exact <- is_wholly_linear(problem$model)
    expect_same_in_batch(problem, width, "linear", if (is_exact) 1.01 else 0.9)
    expect_same_in_batch(problem, width, "stiff_adaptive", 0.9)
  }
})

test_that("so do solves with dense output", {
  skip_on_cran()
  withr::local_seed(3)
  data <- data.frame(id = rep(1:9, each = 70), time = stats::runif(630, 0, 9))
  data$y <- 1
  problem <- inverse_problem(
    ode_model(
      d(X) ~ X * (k - Y), d(Y) ~ Y * (X - 1 - t / 9),
      init = c(X = 2, Y = 1)
    ),
    data, y ~ dnorm(X, 0.1), k[id] ~ dlnorm(0, 0.5),
    group = "id"
  )
  expect_same_in_batch(problem, 8, "cash_karp_adaptive", 0.9)
})

test_that("a solve that overflows in a batch is left to the stiff solver", {
  data <- lines_data()
  problem <- lines_problem(
    k[id] ~ dloguniform(0.1, 1e6),
    data = data, model = ode_model(d(X) ~ k * (1 - X^3), init = c(X = 0))
  )
  pars <- withr::with_seed(1, prior_draws(problem, 10))
  spec <- posterior_spec(problem, error_control(), NULL)
  batched <- evaluate_at(with_batches(spec, problem), pars)
  expect_true(all(is_stiff_level(spec$solver$model$ladder, batched$level)))
  expect_identical(batched$log_density, evaluate_at(spec, pars)$log_density)
})

test_that("a walk that depends on the state is not followed in a batch", {
  goes <- function(...) {
    problem <- lines_problem(
      a ~ dexp(1),
      model = ode_model(..., init = c(X = 1))
    )
    spec <- posterior_spec(problem, error_control(), NULL)
    isTRUE(with_batches(spec, problem)$solver$model$batch)
  }
  expect_true(goes(d(X) ~ a))
  expect_true(goes(d(X) ~ a * sqrt(X), solver = "stiff"))
  expect_false(goes(d(X) ~ min(a, X)))
  expect_false(goes(d(X) ~ sin(a * t)))
  expect_false(goes(d(X) ~ a, events = when(X > 2, X ~ 0)))
})

test_that("the width of the registers changes no draw", {
  local_native()
  problem <- lines_problem(
    normal_slopes,
    model = ode_model(d(X) ~ a - X^3 / 99, init = c(X = 0))
  )
  wide <- short_fit(problem)
  withr::local_options(eabf.vector_width = 1)
  expect_identical(short_fit(problem)$draws, wide$draws)
})
