batch_features <- list(
  elimination = c(
    quote(k * B), quote(k * B / (0.5 + B)), quote(k * B * exp(-w * B / 9)),
    quote(k * w^0.75 * B), quote(ifelse(t > tau, k, 2 * k) * B),
    quote(k * (1 + t / 9) * B)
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

random_dosed_problem <- function(elimination, observed) {
  study <- random_study(11)
  is_delayed <- stats::runif(1) < 0.5
  model <- ode_model(
    out ~ !!elimination, level ~ B / (w + k),
    d(A) ~ -ka * A, d(B) ~ ka * A - out, d(gone) ~ out,
    init = list(A = 0, B = ~ tau / 9, gone = 0),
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

test_that("groups in a batch give the very numbers that they give alone", {
  skip_on_cran()
  withr::local_seed(1)
  withr::local_options(eabf.backend = "auto")
  for (i in 1:12) {
    problem <- suppressWarnings(suppressMessages(random_dosed_problem(
      batch_features$elimination[[i %% 6 + 1]],
      batch_features$observed[[i %% 4 + 1]]
    )))
    pars <- prior_draws(problem, 20)
    spec <- posterior_spec(problem, error_control(), NULL)
    alone <- evaluate_at(spec, pars, keep_solutions = TRUE)
    # Each width is a compile, so the models share them out.
    width <- if (i <= 6 && nzchar(Sys.getenv("NOT_CRAN"))) 2^(i %% 3 + 1) else 1
    withr::local_options(eabf.vector_width = width)
    batched <- evaluate_at(with_batches(spec, problem), pars, TRUE)
    same <- c("log_density", "distance", "level", "solution")
    expect_identical(batched[same], alone[same])
    expect_lt(batched$work, alone$work / 2)
  }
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
  expect_false(goes(d(X) ~ min(a, X)))
  expect_false(goes(d(X) ~ a * sqrt(X)))
  expect_false(goes(d(X) ~ sin(a * t)))
  expect_false(goes(d(X) ~ a, solver = "stiff"))
  expect_false(goes(d(X) ~ a, events = when(X > 2, X ~ 0)))
})

test_that("the width of the registers changes no draw", {
  local_native()
  problem <- lines_problem(normal_slopes)
  wide <- short_fit(problem)
  withr::local_options(eabf.vector_width = 1)
  expect_identical(short_fit(problem)$draws, wide$draws)
})
