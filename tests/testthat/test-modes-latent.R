flat_slopes <- c(
  a[id] ~ dnorm(mu, omega), mu ~ dunif(-5, 5), omega ~ dunif(0, 5)
)

test_that("a population's mode is the maximum of its marginal likelihood", {
  data <- lines_data(20)
  modes <- expect_silent(
    find_modes(lines_problem(flat_slopes, data = data), seed = 1)
  )
  top <- stats::optim(c(1, 0.5), function(x) {
    -sum(slopes_log_liks(data, x[1], x[2]))
  }, hessian = TRUE, control = list(reltol = 1e-12))
  expect_within(coef(modes)[c("mu", "omega")], top$par, 0.005)
  expect_within(sqrt(diag(vcov(modes)) / diag(solve(top$hessian))), 1, 0.05)
  value <- logLik(modes)
  expect_within(value, -top$value, 4 * attr(value, "mc_se") + 1e-3)
  expect_equal(AIC(modes), 4 - 2 * c(value))
  expect_within(
    attr(value, "subjects")$log_lik,
    slopes_log_liks(data, top$par[1], top$par[2]), 0.05
  )
  shrunk <- (sum(data$y[1:3] * 1:3) + top$par[1] / top$par[2]^2) /
    (14 + 1 / top$par[2]^2)
  expect_within(coef(modes)[["a[1]"]], shrunk, 0.005)
})

test_that("so it is where Laplace's method is wrong", {
  data <- data.frame(id = 1:60, time = 1, n = 2)
  data$y <- withr::with_seed(1, rbinom(60, 2, plogis(rnorm(60, 0.5, 2))))
  modes <- find_modes(seed = 1, lines_problem(
    flat_slopes,
    data = data, likelihood = y ~ dbinom(n, plogis(X))
  ))
  z <- seq(-6, 6, 0.05)
  exact <- function(x) {
    chances <- outer(0:2, plogis(x[1] + x[2] * z), dbinom, size = 2)
    sum(log(0.05 * chances %*% dnorm(z))[data$y + 1])
  }
  top <- stats::optim(c(0, 1), exact, control = list(fnscale = -1))$value
  expect_within(exact(coef(modes)[c("mu", "omega")]), top, 0.02)
  expect_within(logLik(modes), top, 0.15)
})

test_that("unpooled subjects have their joint mode, however many they are", {
  for (subjects in c(29, 30)) {
    data <- lines_data(subjects)
    modes <- find_modes(seed = 1, lines_problem(
      a[id] ~ dunif(-9, 9), sigma ~ dunif(0, 5),
      data = data, likelihood = y ~ dnorm(X, sigma)
    ))
    lines <- stats::lm(y ~ 0 + time:factor(id), data)
    expect_within(
      coef(modes), c(coef(lines), sqrt(mean(stats::resid(lines)^2))), 2e-3
    )
    expect_equal(AIC(modes), AIC(lines), tolerance = 1e-4)
  }
})

test_that("an unknown function's sd and the noise have a marginal mode", {
  sums <- lower.tri(diag(30), diag = TRUE) + 0
  steps <- sums %*% sums
  y <- withr::with_seed(1, c(steps %*% rnorm(30, 0, 0.3)) + rnorm(30, 0, 0.4))
  modes <- find_modes(seed = 1, inverse_problem(
    ode_model(d(X) ~ f(t), init = c(X = 0)), data.frame(time = 1:30, y),
    y ~ dnorm(X, sigma),
    c(
      f(t) ~ random_walk(0:29, dnorm(0, 1), tau, method = "step"),
      tau ~ dunif(0, 5), sigma ~ dunif(0, 5)
    )
  ))
  top <- stats::optim(c(0.3, 0.4), function(x) {
    spreads <- c(1, rep(x[1], 29))
    -normal_log_density(
      y, 0, steps %*% (spreads^2 * t(steps)) + diag(x[2]^2, 30)
    )
  }, control = list(reltol = 1e-12))
  expect_within(coef(modes)[c("tau", "sigma")], top$par, 0.01)
  expect_within(logLik(modes), -top$value, 0.1)
})

test_that("heavy-tailed effects have one mode, and the right evidence", {
  y <- c(withr::with_seed(2, rnorm(10)), 5, -7)
  edges <- seq(-14, 12, 0.01)
  fits <- outer(edges[-1] - 0.005, y, dnorm)
  exact <- function(mu, omega) {
    sum(log(diff(stats::pcauchy(edges, mu, omega)) %*% fits))
  }
  grid <- expand.grid(mu = seq(-2, 2.5, 0.15), omega = seq(0.025, 4, 0.05))
  logs <- mapply(exact, grid$mu, grid$omega) + dnorm(grid$mu, log = TRUE) -
    grid$omega
  problem <- lines_problem(
    a[id] ~ dcauchy(mu, omega), mu ~ dnorm(), omega ~ dexp(1),
    data = data.frame(id = 1:12, time = 1, y)
  )
  modes <- expect_silent(find_modes(problem, seed = 1))
  expect_equal(nrow(modes$table), 1)
  expect_within(
    logLik(modes), exact(coef(modes)[["mu"]], coef(modes)[["omega"]]), 0.1
  )
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  evidence <- marginal_likelihood(fit, seed = 1)
  expect_within(
    evidence$log_evidence, log(0.0075 * sum(exp(logs))), 4 * evidence$se
  )
})

test_that("a subject that a climb left in a poor mode is moved to its best", {
  data <- withr::with_seed(4, {
    w <- rnorm(10, 4, 1)
    time <- c(replicate(10, sort(runif(3, 1, 12))))
    id <- rep(1:10, each = 3)
    data.frame(id, time, y = cos(w[id] * time) + rnorm(30, 0, 0.05))
  })
  modes <- find_modes(seed = 1, inverse_problem(
    ode_model(d(X) ~ V, d(V) ~ -w^2 * X, init = c(X = 1, V = 0)), data,
    y ~ dnorm(X, 0.05),
    c(w[id] ~ dnorm(mu, omega), mu ~ dnorm(4, 0.5), omega ~ dlnorm(0, 0.3)),
    group = "id"
  ))
  best <- coef(modes)
  w <- seq(-4, 12, 0.001)
  logs <- rowsum(dnorm(data$y, cos(outer(data$time, w)), 0.05, TRUE), data$id)
  joint <- t(exp(logs)) * dnorm(w, best[["mu"]], best[["omega"]])
  expect_within(logLik(modes), sum(log(0.001 * colSums(joint))), 0.1)
  expect_within(
    best[sprintf("w[%d]", 1:10)], w[apply(joint, 2, which.max)], 0.005
  )
})
