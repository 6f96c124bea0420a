tank_fit <- function(likelihood = y ~ dnorm(X, s)) {
  model <- ode_model(
    d(X) ~ inflow + supply - k * X, half_life ~ log(2) / k,
    level ~ max(inflow, 0) / k, twice ~ 2 * inflow,
    init = c(X = 4), constants = list(inflow = 1),
    forcings = list(supply = forcing(data.frame(time = 0, value = 0), "step"))
  )
  data <- data.frame(time = c(3, 1, 2, 4), y = c(2.4, 3.3, 2.7, NA))
  short_fit(suppressMessages(inverse_problem(
    model, data, likelihood, c(k ~ dlnorm(-0.7, 0.2), s ~ dlnorm(-2, 0.2))
  )), iter = 50)
}

tank_level <- function(k, time, inflow = 1) {
  inflow / k + (4 - inflow / k) * exp(-k * time)
}

test_that("each way of asking a what-if gives its closed form", {
  fit <- tank_fit()
  k <- as.matrix(fit)[, "k"]
  expect_draws <- function(exact, ...) {
    expect_within(expect_silent(posterior_epred(fit, 5, ...)), exact, 1e-5)
    expect_within(predict(fit, 5, ...)$estimate, mean(exact), 1e-5)
  }
  expect_draws(tank_level(k, 5))
  expect_draws(tank_level(k, 5, 3), constants = list(inflow = 3))
  expect_draws(tank_level(0.2 + 0 * k, 5), pars = c(k = 0.2))
  expect_draws(tank_level(k / 2, 5), pars = list(k = ~ k / 2))
  dose <- data.frame(var = "X", time = 2, value = 7, method = "add")
  expect_draws(tank_level(k, 5) + 7 * exp(-3 * k), events = dose)
  expect_draws(
    tank_level(k, 5) + 7 * exp(-3 * k),
    events = when(t > 2, X ~ X + 7)
  )
  step <- forcing(data.frame(time = c(0, 2), value = c(1, 0)), "step")
  expect_draws(tank_level(k, 2) * exp(-3 * k), forcings = list(inflow = step))
  expect_draws(
    tank_level(k, 5) + (exp(-3 * k) - exp(-5 * k)) / k,
    forcings = list(supply = step)
  )
  expect_within(
    posterior_epred(fit, constants = c(inflow = 0)),
    4 * exp(-outer(k, c(3, 1, 2))), 1e-5
  )
})

test_that("a column named as a constant or a parameter sets it for its row", {
  fit <- tank_fit()
  k <- as.matrix(fit)[, "k"]
  grid <- expand.grid(inflow = c(0, 1, 3), time = c(5, 2))
  exact <- mapply(tank_level, list(k), grid$time, grid$inflow)
  expect_within(expect_silent(posterior_epred(fit, grid)), exact, 1e-5)
  predicted <- predict(fit, grid)
  expect_identical(predicted$inflow, grid$inflow)
  expect_within(predicted$estimate, colMeans(exact), 1e-5)
  fixed <- predict(fit, data.frame(time = 2, k = c(1, 2)), type = "outputs")
  expect_within(fixed$upper[1:2], tank_level(1:2, 2), 1e-5)
})

test_that("a what-if that cannot be made is refused", {
  fit <- tank_fit()
  refuse <- function(kind, pattern, ...) {
    expect_refusal(predict(fit, ...), kind, pattern)
  }
  refuse("symbol", "Inflow.*`inflow`", constants = list(Inflow = 1))
  refuse("argument", "is a parameter", constants = list(k = 1))
  refuse("symbol", "can change `k` and `s`", pars = c(rate = 1))
  refuse("symbol", "half_life", pars = list(k = ~half_life))
  refuse("argument", "not finite", pars = list(k = ~ 1 / 0))
  refuse("argument", "twice", data.frame(time = 1, k = 1), pars = c(k = 2))
})

test_that("derived quantities have draws, and print", {
  fit <- tank_fit()
  k <- as.matrix(fit)[, "k"]
  expect_equal(derived(fit), data.frame(half_life = log(2) / k, level = 1 / k))
  expect_output(print(fit), "Derived quantities:.*half_life")
  expect_identical(dim(derived(short_fit(flu_problem(), iter = 5))), c(10L, 0L))
})

test_that("draws of predictions have the likelihood's own distribution", {
  fit <- tank_fit(y ~ dlnorm(log(X), 3 * s, correlation = exponential(2)))
  fixed <- c(k = 0.25, s = 0.1)
  expected <- posterior_epred(fit, 1:2, 1, c("y", "X"), pars = fixed)
  expect_identical(colnames(expected), c("y[1]", "y[2]", "X[1]", "X[2]"))
  expect_within(expected, 4 * exp(c(0.045, 0.045, 0, 0)), 1e-5)
  noisy <- log(posterior_predict(fit, 1:300, pars = fixed, seed = 1) / 4)
  expect_within(stats::sd(noisy), 0.3, 0.01)
  expect_within(stats::cor(c(noisy[, -1]), c(noisy[, -300])), exp(-0.5), 0.02)
  again <- simulate(fit, 2, seed = 1, newdata = data.frame(time = 8:6))
  expect_identical(again$time, rep(8:6, 2))
  expect_true(all(again$y > 0))
  exact <- simulate(
    fit$problem, pars = c(k = 1, s = 1e-9), newdata = c(2, 1), seed = 1
  )
  expect_within(exact$y, tank_level(1, 2:1), 1e-5)
})

test_that("the usual verbs give what the likelihood does", {
  fit <- tank_fit()
  draws <- as.data.frame(fit)
  exact <- sapply(1:3, function(row) {
    mean <- tank_level(draws$k, fit$problem$data$time[row])
    stats::dnorm(fit$problem$data$y[row], mean, draws$s, log = TRUE)
  })
  expect_within(log_lik(fit), exact, 0.01)
  expect_within(
    suppressWarnings(waic(fit)$estimates),
    suppressWarnings(loo::waic(exact)$estimates), 0.01
  )
  best <- which.max(fit$notes[, , "log_posterior"])
  expect_within(stats::AIC(fit), 4 - 2 * sum(exact[best, ]), 0.01)
  expect_identical(c(nobs(fit), nobs(fit$problem)), c(3L, 3L))
  expect_equal(
    as.double(summary(fit, probs = c(0.1, 0.9))$q90),
    unname(sapply(draws, stats::quantile, 0.9))
  )
  expect_refusal(posterior_predict(1), "argument", "a fit")
  expect_refusal(posterior_epred(fit, variable = "x"), "symbol", "`X`")
})

test_that("other packages' generics find the methods", {
  skip_if_not_installed("rstantools")
  skip_if_not_installed("bayesplot")
  fit <- tank_fit()
  expect_identical(rstantools::posterior_epred(fit), posterior_epred(fit))
  expect_identical(rstantools::log_lik(fit), log_lik(fit))
  expect_identical(dim(rstantools::posterior_predict(fit, 1:7)), c(100L, 7L))
  checked <- bayesplot::pp_check(fit, "intervals")
  expect_equal(sort(checked$data$x), 1:3)
})

test_that("update() replaces one part and keeps the rest", {
  problem <- suppressMessages(update(tank_fit()$problem))
  pars <- c(k = 0.5, s = 0.2)
  density <- function(inflow = 1, rows = 1:3) {
    data <- problem$data[rows, ]
    sum(stats::dnorm(data$y, tank_level(0.5, data$time, inflow), 0.2, TRUE))
  }
  short <- update(problem, data = problem$data[1:2, ])
  expect_within(log_likelihood(short, pars), density(rows = 1:2), 1e-3)
  wetter <- update(short, constants = list(inflow = 2))
  expect_within(log_likelihood(wetter, pars), density(2, 1:2), 1e-3)
  tied <- update(short, priors = k ~ dexp(inflow))
  expect_named(tied$priors, c("k", "s"))
  expect_equal(update(tied, constants = c(inflow = 3))$priors$k$shape, 3)
  known <- update(short, likelihood = y ~ dnorm(X, 0.2))
  expect_within(log_likelihood(known, pars[1]), density(rows = 1:2), 1e-3)
  expect_refusal(update(short, priors = q ~ dexp(1)), "prior", "`q`")
  refit <- update(tank_fit(), data = short$data)
  expect_identical(nobs(refit), 2L)
})

test_that("a what-if on a vector goes by its names", {
  model <- ode_model(
    d(S) ~ M %*% N - k * S, init = list(S = ~N),
    constants = list(
      N = c(c = 1, a = 3),
      M = matrix(0, 2, 2, dimnames = rep(list(c("c", "a")), 2))
    )
  )
  fit <- short_fit(
    iter = 5,
    inverse_problem(
      model, data.frame(time = 1, y = 1), y ~ dnorm(sum(S), 1),
      k[c("c", "a")] ~ dexp(1)
    )
  )
  sizes <- function(pars = c(k = 0), ...) {
    c(posterior_epred(fit, 1, 1, c("S[c]", "S[a]"), pars = pars, ...))
  }
  expect_equal(sizes(constants = list(N = c(a = 5, c = 2))), c(2, 5))
  expect_equal(sizes(constants = list(N = c(a = 5))), c(1, 5))
  flows <- matrix(1:4, 2, dimnames = rep(list(c("a", "c")), 2))
  expect_equal(sizes(constants = list(M = flows)), c(11, 9))
  expect_within(sizes(list(k = c(a = 0))), c(sizes(NULL)[1], 3), 1e-5)
  shares <- exp(-log(sizes(NULL) / c(1, 3)) / sum(log(sizes(NULL) / c(1, 3))))
  expect_within(sizes(list(k = ~ k / sum(k))), c(1, 3) * shares, 1e-3)
  for (rate in c(~ mean(k), ~ sum(k["a"], k[1]) / 2, ~ (min(k) + max(k)) / 2)) {
    expect_within(
      sizes(list(k = rate)), c(1, 3) * sqrt(prod(sizes(NULL)) / 3), 1e-3
    )
  }
  for (rate in c(~ rev(k), ~ median(k), ~ sum(k * 2), ~ k * c(1, 2), ~ k[3])) {
    expect_refusal(sizes(list(k = rate)), "formula", "not supported in `pars`")
  }
  expect_remark(sizes(list(k = ~ mean(k[1]))), "summary", "one draw")
  expect_remark(
    posterior_epred(fit, data.frame(time = 1, N = 7)), "ignored", "a vector"
  )
  renamed <- list(N = c(x = 1, y = 2), M = matrix(0, 2, 2))
  expect_error(sizes(constants = renamed), class = "eabf_error")
})

test_that("a what-if shifts a whole function, past its last knot too", {
  fit <- short_fit(
    iter = 10,
    inverse_problem(
      ode_model(d(H) ~ exp(r(t)), init = c(H = 0)),
      data.frame(time = 1:3, y = 9), y ~ dpois(diff(H)),
      c(r(t) ~ random_walk(0:3, dnorm(2, 1), s), s ~ dunif(0.1, 0.2))
    )
  )
  total <- function(...) {
    posterior_epred(fit, 7, variable = "H", pars = list(...))
  }
  expect_within(expect_silent(total(r = ~ r - log(2))) / total(), 0.5, 1e-4)
  expect_within(total(r = ~ r - log(2), s = 0.3) / total(s = 0.3), 0.5, 1e-4)
})
