# The controller's distance between the likelihoods under outputs `a` and `b`.
distance <- function(likelihood, a, b, y = 1, error = NULL) {
  model <- custom_model(function(pars, at, level) {
    if (is.null(error)) {
      list(m = if (level == 0) b else a)
    } else {
      list(m = a, m_error = error)
    }
  }, order = 1)
  data <- data.frame(time = seq_along(a), y = y)
  likelihood[[3]][[2]] <- bquote(.(likelihood[[3]][[2]]) + 0 * p)
  problem <- inverse_problem(model, data, likelihood, p ~ dnorm())
  evaluate_at(
    posterior_spec(problem, error_control(1 - 1e-12), list()), matrix(0)
  )$distance
}

# Total variation and Bhattacharyya coefficient of two independent pairs, from
# each observation's probabilities on a grid.
exact_distances <- function(mass, a, b) {
  p <- outer(mass(a[1]), mass(a[2]))
  q <- outer(mass(b[1]), mass(b[2]))
  c(tv = sum(abs(p - q)) / 2, hellinger = sqrt(1 - sum(sqrt(p * q))^2))
}

test_that("each family's distance covers the total variation, and closely", {
  withr::local_seed(1)
  k <- 0:250
  edges <- c(-Inf, sinh(seq(-4.5, 4.5, length.out = 700)) + 6, Inf)
  laplace_cdf <- function(z) (1 - sign(z) * expm1(-abs(z))) / 2
  cases <- list(
    list(y ~ dpois(m), function(m) dpois(k, m), TRUE),
    list(
      y ~ dnbinom(mu = m, size = 3), function(m) dnbinom(k, 3, mu = m), TRUE
    ),
    list(
      y ~ dbinom(prob = m / 12, size = 20), function(m) dbinom(k, 20, m / 12),
      TRUE
    ),
    list(
      y ~ dnorm(m, 0.2 * m), function(m) diff(pnorm(edges, m, 0.2 * m)), TRUE
    ),
    list(
      y ~ dnbinom(mu = m, size = m), function(m) dnbinom(k, m, mu = m), FALSE
    ),
    list(
      y ~ dt(location = m, df = 4), function(m) diff(pt(edges - m, 4)), FALSE
    ),
    list(
      y ~ dt(location = m, df = m, scale = m / 5),
      function(m) diff(pt((edges - m) * 5 / m, m)), FALSE
    ),
    list(
      y ~ dlaplace(m, 2), function(m) diff(laplace_cdf((edges - m) / 2)), FALSE
    ),
    list(
      y ~ dlaplace(m, m / 5),
      function(m) diff(laplace_cdf((edges - m) * 5 / m)), FALSE
    ),
    list(y ~ dnorm(m, 1.5), function(m) diff(pnorm(edges, m, 1.5)), FALSE),
    list(
      y ~ dlnorm(log(m), 0.3), function(m) diff(plnorm(edges, log(m), 0.3)),
      FALSE
    )
  )
  for (case in cases) {
    for (size in c(0.003, 0.1)) {
      a <- runif(2, 4, 8)
      b <- a * (1 + size * runif(2, -1, 1))
      exact <- exact_distances(case[[2]], a, b)
      bound <- distance(case[[1]], a, b)
      expect_gte(bound, exact[["tv"]])
      expect_lt(bound, 2.6 * exact[["tv"]])
      if (case[[3]]) {
        expect_equal(bound / exact[["hellinger"]], 1, tolerance = 1e-3)
      }
    }
  }
})

test_that("a Gaussian shift has its exact total variation", {
  a <- c(1, 2, 3)
  gap <- c(0.1, -0.2, 0.05)
  total <- function(precision, gap) {
    2 * pnorm(sqrt(sum(gap * precision %*% gap)) / 4) - 1
  }
  expect_equal(distance(y ~ dnorm(m, 2), a, a + gap), total(diag(3), gap))
  markov <- exp(-abs(outer(1:3, 1:3, "-")) / 2)
  for (likelihood in list(
    y ~ dnorm(m, 2, correlation = markov),
    y ~ dnorm(m, 2, correlation = exponential(2))
  )) {
    expect_equal(distance(likelihood, a, a + gap), total(solve(markov), gap))
    # An estimate without signs must assume the worst of them.
    expect_equal(
      distance(likelihood, a, error = abs(gap)),
      total(abs(solve(markov)), abs(gap))
    )
  }
})

test_that("correlated noise with a varying sd is covered", {
  a <- c(5, 6)
  b <- c(5.1, 5.8)
  rho <- exp(-1 / 3)
  axis <- seq(-6, 18, by = 0.04)
  mass <- function(m) {
    z <- lapply(m, function(m) (axis - m) / (0.3 * m))
    density <- exp(
      -(outer(z[[1]]^2, z[[2]]^2, "+") - 2 * rho * outer(z[[1]], z[[2]])) /
        (2 - 2 * rho^2)
    )
    density / sum(density)
  }
  tv <- sum(abs(mass(a) - mass(b))) / 2
  bound <- distance(y ~ dnorm(m, 0.3 * m, correlation = exponential(3)), a, b)
  expect_gte(bound, tv)
  expect_lt(bound, 2.5 * tv)
})

test_that("errors without signs do not cancel between outputs", {
  model <- custom_model(function(pars, at, level) {
    list(a = pars[["p"]], b = 1, a_error = 0.1, b_error = 0.1)
  }, order = 1)
  problem <- inverse_problem(
    model, data.frame(y = 0), y ~ dnorm(a - b, 1), p ~ dnorm()
  )
  result <- evaluate_at(
    posterior_spec(problem, error_control(0.9), list()), matrix(0)
  )
  expect_equal(result$distance, 2 * pnorm(0.1) - 1)
})

test_that("each noise family's record agrees with itself and with the core's", {
  withr::local_seed(1)
  model <- ode_model(d(X) ~ 0, init = list(X = ~p))
  expect_setequal(cpp_family_names()[[1]], names(noise_families))
  for (name in names(noise_families)) {
    family <- noise_families[[name]]
    options <- names(formals(family$signature))
    expect_identical("censored_below" %in% options, !is.null(family$log_cdf))
    expect_identical("correlation" %in% options, !is.null(family$standardise))
    given <- some_arguments(family$signature, list(3, 0.25, 0.5))
    if ("mu" %in% options) given$mu <- 2
    a <- lapply(family$arguments(given, name), function(x) rep(eval(x), 4000))
    expect_length(family$domains, length(a))
    y <- family$random(a)
    expect_true(all(family$support$holds(y)), label = name)
    expected <- (family$expectation %||% family$mean)(a)[1]
    expect_lt(abs(mean(y) - expected), 4 * sd(y) / sqrt(length(y)))
    centre <- names(a)[1]
    given[[centre]] <- call("+", given[[centre]], quote(X))
    problem <- inverse_problem(
      model, data.frame(time = 1:9, y = y[1:9]),
      new_formula(quote(y), as.call(c(as.symbol(name), given))), p ~ dnorm(0, 1)
    )
    expect_equal(
      log_posterior(problem, 0) - dnorm(0, log = TRUE),
      sum(family$log_density(y, a)[1:9]),
      label = name
    )
  }
})
