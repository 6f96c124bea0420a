two_lines <- lines_data(2)

log_prior <- function(problem, pars) {
  log_posterior(problem, pars) - log_likelihood(problem, pars)
}

test_that("every family takes a parameter, and keeps its truncation's mass", {
  laplace <- function(x, m, s) -abs(x - m) / s - log(2 * s)
  cases <- alist(
    dnorm(m, w) ~ dnorm(x, m, w, TRUE), dlnorm(m, w) ~ dlnorm(x, m, w, TRUE),
    dgamma(3 * m, scale = w) ~ dgamma(x, 3 * m, scale = w, log = TRUE),
    dinvgamma(m, w) ~ dgamma(1 / x, m, w, log = TRUE) - 2 * log(x),
    dexp(m * w) ~ dexp(x, m * w, TRUE), dunif(-w, m) ~ dunif(x, -w, m, TRUE),
    dloguniform(w / 9, m) ~ ifelse(x < m, -log(x * log(9 * m / w)), -Inf),
    dlaplace(m, w) ~ laplace(x, m, w),
    dloglaplace(m, w) ~ laplace(log(x), m, w) - log(x),
    dbeta(m, 4 * w) ~ dbeta(x, m, 4 * w, log = TRUE),
    dcauchy(m, w) ~ dcauchy(x, m, w, TRUE),
    dt(3 * m, location = w, scale = m) ~ dt((x - w) / m, 3 * m, log = TRUE) -
      log(m)
  )
  pars <- c(0.3, 0.45, 0.7)
  for (case in cases) {
    density <- function(x, w) eval(case[[3]], list(x = x, w = w, m = pars[3]))
    mass <- function(w) {
      stats::integrate(
        function(x) exp(density(x, w)), 0.2, 0.6, rel.tol = 1e-10
      )$value
    }
    build <- function(call) {
      prior <- stats::as.formula(call("~", quote(a[id]), call))
      lines_problem(prior, m ~ dunif(0.5, 1.5), data = two_lines)
    }
    whole <- sum(mapply(density, pars[1:2], 1:2 / 4))
    expect_equal(log_prior(build(case[[2]]), pars), whole)
    cut <- build(as.call(c(as.list(case[[2]]), lower = 0.2, upper = 0.6)))
    expect_equal(log_prior(cut, pars), whole - log(mass(0.25) * mass(0.5)))
    expect_lt(gradient_gap(cut, stats::setNames(pars, names(cut$priors))), 1e-4)
    # Its quantiles have that much of the mass below them.
    point <- prior_points(cut, c(0.3, 0.3, 0.2))[1]
    below <- stats::integrate(function(x) exp(density(x, 0.25)), 0.2, point)
    expect_within(below$value / mass(0.25), 0.3, 1e-4)
  }
})

test_that("correlated effects have their joint density, and LKJ's", {
  problem <- lines_problem(
    c(a, b, s)[id] ~ dmvlnorm(c(m, w, 0), c(1, 2, 0.5), R), R ~ dlkj(2.5),
    m ~ dunif(0, 1),
    data = two_lines, likelihood = y ~ dnorm(X + b, s)
  )
  expect_identical(names(problem$priors)[7:9], c("R[a,b]", "R[a,s]", "R[b,s]"))
  effects <- matrix(c(1, 2, 0.5, 0.7, 1.5, 0.9), 2)
  pars <- stats::setNames(
    c(effects, 0.3, -0.2, 0.5, 0.4), names(problem$priors)
  )
  correlation <- matrix(c(1, 0.3, -0.2, 0.3, 1, 0.5, -0.2, 0.5, 1), 3)
  covariance <- correlation * tcrossprod(c(1, 2, 0.5))
  gaps <- log(effects) - cbind(0.4, 1:2 / 4, 0)
  normal <- -sum(
    log(effects), stats::mahalanobis(gaps, 0 * 1:3, covariance) / 2
  ) -
    log(det(2 * pi * covariance))
  draws <- withr::with_seed(1, matrix(stats::runif(3e6, -1, 1), ncol = 3))
  sizes <- pmax(
    1 - rowSums(draws^2) + 2 * draws[, 1] * draws[, 2] * draws[, 3], 0
  )
  lkj <- 1.5 * log(det(correlation)) - log(8 * mean(sizes^1.5))
  expect_within(log_prior(problem, pars), normal + lkj, 0.005)
  expect_lt(gradient_gap(problem, pars), 1e-4)
  expect_identical(
    suppressWarnings(log_posterior(problem, replace(pars, 7:9, -0.9))), -Inf
  )
  drawn <- withr::with_seed(1, prior_draws(problem, 4000))
  for (row in 7:9) {
    expect_gt(
      stats::ks.test((drawn[row, ] + 1) / 2, "pbeta", 3, 3)$p.value, 1e-3
    )
  }
  product <- (log(drawn[1, ]) - drawn[10, ]) * (log(drawn[3, ]) - 0.25) / 2
  expect_within(stats::coef(stats::lm(product ~ drawn[7, ]))[2], 1, 0.2)
})

test_that("an index may be a study, or any column that the likelihood has", {
  data <- lines_data(4)
  data$batch <- factor(c("x", "y z"))
  problem <- lines_problem(
    a[id] ~ dnorm(m, 1), m[study] ~ dnorm(study == "odd", 1),
    b[batch] ~ dnorm(),
    data = data[12:1, ], likelihood = y ~ dnorm(X + b, 1)
  )
  pars <- c(
    "b[y z]" = 1, "b[x]" = 2, "m[odd]" = 3, "m[even]" = 4,
    stats::setNames(5:8, sprintf("a[%d]", 1:4))
  ) / 10
  mean <- pars[4 + data$id] * data$time + pars[3 - as.integer(data$batch)]
  expect_equal(log_posterior(problem, pars), sum(stats::dnorm(
    c(data$y - mean, pars[5:8] - pars[3:4], pars[1:4] - c(0, 0, 1, 0)),
    log = TRUE
  )))
  expect_lt(gradient_gap(problem, pars[names(problem$priors)]), 1e-4)
})

test_that("a deSolve function gets its own subject's parameters", {
  fn <- function(t, y, parms) list(parms[["a"]])
  model <- ode_model(fn, init = c(X = 0))
  pars <- c(1:8 / 4, 1, 0.5)
  expect_equal(
    log_posterior(lines_problem(normal_slopes, model = model), pars),
    log_posterior(lines_problem(normal_slopes), pars)
  )
})

test_that("priors that make no population are named", {
  refuse <- function(kind, pattern, ...) {
    expect_refusal(lines_problem(...), kind, pattern)
  }
  refuse("data", "index must be constant", a[time] ~ dnorm())
  refuse("data", "group = \"id\"", normal_slopes, group = NULL)
  refuse("data", "no column ID", a[ID] ~ dnorm())
  refuse("data", "the same within each id", a[id] ~ dnorm(y, 1))
  refuse("data", "the same in all rows", a ~ dnorm(m, 1), m[id] ~ dnorm())
  refuse("symbol", "`mu`.*not a parameter", a[id] ~ dnorm(mu, 1))
  refuse(
    "prior", "`m` and `s` depend on each other", a[id] ~ dnorm(m, 1),
    m ~ dnorm(s, 1), s ~ dnorm(m, 1)
  )
  refuse("prior", "positive prior", a[id] ~ dnorm(0, s), s ~ dnorm(-1, 1))
  refuse("prior", "`m`.*neither", a[id] ~ dnorm(), m ~ dnorm())
  refuse("prior", "dmvnorm", c(a, b)[id] ~ dnorm())
  refuse("prior", "2 means", c(a, b)[id] ~ dmvnorm(c(0, 0, 0), 1))
  refuse("prior", "dlkj", c(a, b)[id] ~ dmvnorm(0, 1, r), r ~ dunif())
  refuse("prior", "correlation matrix of", a ~ dnorm(), r ~ dlkj(1))
  data <- transform(lines_data(), y = replace(y, id == 3, NA))
  problem <- suppressMessages(
    expect_remark(lines_problem(normal_slopes, data = data), "unobserved", "3")
  )
  expect_false("a[3]" %in% names(problem$priors))
})
