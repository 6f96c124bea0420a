# X is the integral of f, so the data are linear in its values at the knots.
integral_weights <- function(knots, times, method = "linear") {
  vapply(seq_along(knots), function(k) {
    basis <- stats::approxfun(
      knots, seq_along(knots) == k,
      if (method == "step") "constant" else method,
      rule = 2
    )
    vapply(times, function(end) {
      edges <- sort(unique(c(0, knots[knots < end], end)))
      sum(diff(edges) * basis(edges[-1] - diff(edges) / 2))
    }, 1)
  }, times)
}

matern_matrix <- function(knots, range) {
  s <- sqrt(3) * abs(outer(knots, knots, "-")) / range
  (1 + s) * exp(-s)
}

integral_data <- data.frame(
  time = c(1, 2.5, 3, 5, 7.5, 9, 10), y = c(0.9, 2.8, 3.1, 3, 1.2, 1.5, 2.4)
)

integral_problem <- function(..., data = integral_data, t0 = 0) {
  inverse_problem(
    ode_model(d(X) ~ f(t), init = c(X = 0), t0 = t0), data, y ~ dnorm(X, 0.3),
    c(...)
  )
}

# The posterior of the values and their `evidence`, under a normal prior.
linear_answer <- function(weights, mean, covariance) {
  spread <- weights %*% covariance %*% t(weights) + diag(0.09, nrow(weights))
  gain <- covariance %*% t(weights) %*% solve(spread)
  gap <- integral_data$y - drop(weights %*% rep(mean, ncol(weights)))
  list(
    mean = mean + drop(gain %*% gap),
    covariance = covariance - gain %*% weights %*% covariance,
    evidence = exp(-sum(gap * solve(spread, gap)) / 2) / sqrt(det(spread))
  )
}

as_answer <- function(answer) {
  data.frame(
    variable = sprintf("f[%d]", seq_along(answer$mean)), mean = answer$mean,
    sd = sqrt(diag(answer$covariance))
  )
}

test_that("the density of each prior is the closed form's", {
  withr::local_seed(1)
  knots <- c(0, 1.5, 4, 6.5, 10)
  values <- stats::rnorm(5)
  for (method in c("linear", "step")) {
    problem <- integral_problem(
      f(t) ~ random_walk(!!knots, dnorm(1, 2), s, method = !!method),
      s ~ dexp(1)
    )
    pars <- stats::setNames(c(values, 0.7), names(problem$priors))
    fitted <- integral_weights(knots, integral_data$time, method) %*% values
    data <- sum(stats::dnorm(integral_data$y, fitted, 0.3, TRUE))
    expect_within(log_posterior(problem, pars), data - 0.7 + sum(stats::dnorm(
      values, c(1, values[-5]), c(2, rep(0.7, 4)), TRUE
    )), 1e-9)
    problem <- update(problem, priors = f(t) ~ gaussian_process(
      !!knots, 0.5, 2 * s, 3, method = !!method
    ))
    covariance <- 1.4^2 * matern_matrix(knots, 3)
    expect_within(
      log_posterior(problem, pars), data - 0.7 -
        (log(det(2 * pi * covariance)) +
          stats::mahalanobis(values, rep(0.5, 5), covariance)) / 2, 1e-9
    )
    slopes <- vapply(1:6, function(k) {
      step <- 1e-5 * (1:6 == k)
      diff(log_posterior(problem, rbind(pars - step, pars + step))) / 2e-5
    }, 1)
    exact <- attr(log_posterior(problem, pars, gradient = TRUE), "gradient")
    expect_within(exact, slopes, 1e-4)
  }
})

test_that("a Gaussian process on a linear problem has its closed form", {
  knots <- seq(0, 10, 0.5)
  fit <- expect_silent(sample_posterior(
    integral_problem(f(t) ~ gaussian_process(seq(0, 10, 0.5), 0.2, 1, 3)),
    seed = 1
  ))
  expect_agrees(fit, as_answer(linear_answer(
    integral_weights(knots, integral_data$time), 0.2, matern_matrix(knots, 3)
  )))
})

test_that("so it has with its sd and range unknown", {
  knots <- 0:10
  weights <- integral_weights(knots, integral_data$time)
  grid <- expand.grid(
    s = stats::qlnorm(stats::ppoints(40), 0, 0.5),
    r = stats::qlnorm(stats::ppoints(40), 1, 0.5)
  )
  each <- Map(function(s, r) {
    linear_answer(weights, 0, s^2 * matern_matrix(knots, r))
  }, grid$s, grid$r)
  shares <- proportions(vapply(each, `[[`, 1, "evidence"))
  moments <- stats::cov.wt(
    cbind(t(sapply(each, `[[`, "mean")), as.matrix(grid)), shares,
    method = "ML"
  )
  within <- sapply(each, function(x) diag(x$covariance)) %*% shares
  fit <- expect_silent(sample_posterior(seed = 1, integral_problem(
    f(t) ~ gaussian_process(0:10, 0, s, r), s ~ dlnorm(0, 0.5),
    r ~ dlnorm(1, 0.5)
  )))
  expect_agrees(fit, data.frame(
    variable = names(fit$problem$priors), mean = moments$center,
    sd = sqrt(diag(moments$cov) + c(within, 0, 0))
  ), 5000)
})

test_that("with no information, a walk's sd keeps its prior down to zero", {
  skip_on_cran()
  problem <- inverse_problem(
    ode_model(d(X) ~ k * f(t), init = c(X = 0)), integral_data,
    y ~ dnorm(X, 1e5),
    c(f(t) ~ random_walk(0:10, dlaplace(0, 1), s), s ~ dnorm(0, 1, lower = 0),
      k ~ dgamma(2, 1))
  )
  expect_agrees(sample_posterior(problem, seed = 1), data.frame(
    variable = c("s", "k", "f[1]", "f[11]"), mean = c(sqrt(2 / pi), 2, 0, 0),
    sd = sqrt(c(1 - 2 / pi, 2, 2, 12))
  ))
})

test_that("a forecast continues the process", {
  walk <- short_fit(
    integral_problem(
      f(t) ~ random_walk(seq(0, 10, 2), dnorm(), s), s ~ dexp(1)
    ),
    iter = 1000
  )
  ahead <- posterior_epred(walk, c(10, 12, 16), variable = "f", seed = 1)
  draws <- as.matrix(walk)
  expect_within(ahead[, 1], draws[, "f[6]"], 1e-9)
  steps <- c(ahead[, 2] - ahead[, 1], (ahead[, 3] - ahead[, 2]) / sqrt(2))
  expect_gt(stats::ks.test(steps / draws[, "s"], "pnorm")$p.value, 1e-3)
  both <- posterior_epred(walk, c(10, 12), variable = c("f", "y"), seed = 2)
  expect_within(both[, 4] - both[, 3], both[, 1] + both[, 2], 1e-5)

  smooth <- short_fit(
    integral_problem(f(t) ~ gaussian_process(seq(0, 10, 2), 1, 2, 5)),
    iter = 1000
  )
  covariance <- 4 * matern_matrix(seq(0, 14, 2), 5)
  gain <- solve(covariance[1:6, 1:6], covariance[1:6, 8])
  surprise <- posterior_epred(smooth, 14, variable = "f", seed = 1) - 1 -
    (as.matrix(smooth) - 1) %*% gain
  spread <- sqrt(covariance[8, 8] - sum(gain * covariance[1:6, 8]))
  expect_gt(stats::ks.test(c(surprise) / spread, "pnorm")$p.value, 1e-3)
})

test_that("a function prints, plots, and can be replaced by a forcing", {
  problem <- integral_problem(f(t) ~ random_walk(0:10, dnorm(), s), s ~ dexp(1))
  fit <- short_fit(problem)
  expect_output(print(fit), "f\\(t\\) has 11 values")
  bands <- predict(fit, 4, type = "outputs")
  expect_equal(bands$estimate[2], mean(as.matrix(fit)[, "f[5]"]))
  expect_true("f(t)" %in% ggplot2::autoplot(fit)$data$panel)
  curve <- ggplot2::autoplot(fit, "functions")$data
  expect_equal(curve$estimate[curve$x == 4], bands$estimate[2])
  steady <- list(f = data.frame(time = c(0, 20), value = 2))
  expect_within(predict(fit, 15, forcings = steady)$upper, 30, 1e-6)
  given <- ode_model(d(X) ~ f(t), init = c(X = 0), forcings = steady)
  expect_within(solve_model(given, NULL, 3)$X, 6, 1e-9)
  expect_identical(short_fit(problem, cores = 2)$draws, fit$draws)
  half <- suppressWarnings(continue_sampling(short_fit(problem, iter = 43), 57))
  expect_identical(half$draws, fit$draws)
})

test_that("knots may be dates, and reach as far as the data", {
  start <- as.Date("2020-03-01")
  dated <- transform(integral_data, time = start + 1:7 * 4)
  problem <- expect_remark(integral_problem(
    f(t) ~ random_walk(
      seq(as.Date("2020-03-01"), by = "week", length.out = 3), dnorm(), 1
    ),
    data = dated, t0 = start
  ), "knots", "gets 2 more.*t = 28")
  expect_identical(problem$model$functions$f$knots, 7 * 0:4 + 0)
  expect_remark(
    integral_problem(f(t) ~ random_walk(c(2, 10), dnorm(), 1)), "knots",
    "after `t0`"
  )
})

test_that("a likelihood can call a function", {
  problem <- inverse_problem(
    ode_model(d(X) ~ 1, init = c(X = 0)), integral_data, y ~ dnorm(f(t) * X, 1),
    f(t) ~ random_walk(c(0, 10), dnorm(), 1)
  )
  expect_within(
    log_likelihood(problem, c(1, 0)),
    with(integral_data, sum(stats::dnorm(y, time - time^2 / 10, 1, TRUE))), 1e-9
  )
})

test_that("a faulty function is named", {
  walk <- f(t) ~ random_walk(0:10, dnorm(), 1)
  expect_refusal(
    integral_problem(k ~ dnorm()), "formula", "`f\\(\\)`.*random_walk"
  )
  expect_refusal(
    integral_problem(walk, g(t) ~ random_walk(0:10, dnorm(), 1)), "prior",
    "`g`.*neither"
  )
  expect_refusal(integral_problem(walk, walk), "prior", "two priors")
  expect_refusal(
    integral_problem(f ~ random_walk(0:10, dnorm(), 1)), "prior", "f\\(t\\)"
  )
  expect_refusal(integral_problem(f(t) ~ dnorm()), "formula", "random_walk")
  expect_refusal(
    integral_problem(f(t) ~ random_walk(c(3, 1), dnorm(), 1)), "prior",
    "increasing"
  )
  expect_refusal(
    integral_problem(f(t) ~ random_walk(0:10, dnorm(), -1)), "argument", "`sd`"
  )
  expect_refusal(
    integral_problem(f(t) ~ random_walk(0:10, dnorm())), "formula", "needs `sd`"
  )
  expect_refusal(
    integral_problem(f(t) ~ random_walk(system("ls"), dnorm(), 1)), "formula",
    "must be known"
  )
  expect_refusal(
    integral_problem(f(t) ~ random_walk(0:1000, dnorm(), 1)), "limit",
    "fewer knots"
  )
})

test_that("two waves agree with the reference", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  answers <- reference("large_posteriors")
  answer <- answers[answers$problem == "two_waves", ]
  fit <- expect_silent(
    sample_posterior(two_waves_problem(), seed = 1, cores = 2)
  )
  expect_agrees(fit, answer, answer$ess)
})

test_that("cores and a continuation change no draw of a function", {
  data <- rbind(
    cbind(integral_data, site = "a"), cbind(integral_data[-2, ], site = "b")
  )
  problem <- inverse_problem(
    ode_model(d(X) ~ exp(f(t)) - X^2, init = c(X = 0)), data,
    y ~ dnorm(X, sigma),
    c(f(t) ~ random_walk(0:10, dnorm(), s), s ~ dexp(2), sigma ~ dlnorm(-1, 1)),
    group = "site"
  )
  whole <- short_fit(problem, iter = 60)
  expect_identical(short_fit(problem, iter = 60, cores = 2)$draws, whole$draws)
  half <- suppressWarnings(continue_sampling(short_fit(problem, iter = 23), 37))
  expect_identical(half$draws, whole$draws)
  expect_notes_of_whole(whole)
})

test_that("a function with many knots has one value in both back ends", {
  local_native()
  withr::local_seed(1)
  knots <- seq(0, 10, 0.25)
  problem <- inverse_problem(
    ode_model(d(X) ~ exp(f(t)), init = c(X = 0)),
    data.frame(time = 1:100 / 10, y = 5), y ~ dnorm(X, 1),
    f(t) ~ random_walk(!!knots, dnorm(), 1)
  )
  expect_true("eabf_segment" %in% names(native_code(problem$model)))
  values <- stats::rnorm(41, 0, 0.3)
  found <- log_posterior(problem, values, gradient = TRUE)
  expect_identical(found, withr::with_options(
    list(eabf.backend = "interpreter"),
    log_posterior(problem, values, gradient = TRUE)
  ))
  pars <- stats::setNames(values, names(problem$priors))
  expect_within(
    solve_model(problem$model, pars, knots[-1])$X,
    cumsum(diff(exp(values)) / diff(values) / 4), 1e-8
  )
})

test_that("knots are counted before they are made", {
  model <- ode_model(
    d(X) ~ r(t) * X, init = c(X = 1), t0 = as.Date("2020-01-01")
  )
  data <- data.frame(time = as.Date("2020-01-02"), y = 1)
  for (knots in alist(
    seq(0, 1e9, 0.5), seq(0, 1, length.out = 2e9), 1:1e12 / 2, rep(1:2, 1e9),
    c(0, seq_len(1e11)), seq(0, 600)
  )) {
    expect_refusal(
      inverse_problem(
        model, data, y ~ dnorm(X, 1),
        r(t) ~ random_walk(!!knots, dnorm(0, 1), 1)
      ),
      "limit", "fewer knots"
    )
  }
})

test_that("a sequence's length is known without making it", {
  day <- as.Date("2020-01-01")
  for (call in alist(
    seq(2, 11, 3), seq(7), seq(to = 4, from = 9), seq(0, 1, len = 5), 3:-2,
    rep(1:3, each = 2, times = 4), rep(1:2, c(3, 4)), seq(day, day + 30, "week")
  )) {
    arguments <- lapply(call[-1], eval, environment())
    expect_equal(
      planned_length(as.character(call[[1]]), arguments),
      length(eval(call))
    )
  }
})
