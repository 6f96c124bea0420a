test_that("R and the core have the same priors", {
  expect_setequal(cpp_family_names()[[2]], names(prior_families))
  laws <- lapply(c(prior_families, joint_families), `[[`, "law")
  expect_true(all(laws %in% prior_laws))
})

test_that("each prior's record agrees with itself and with the core's", {
  model <- ode_model(d(X) ~ 0, init = list(X = ~ 0 * p))
  for (name in names(prior_families)) {
    family <- prior_families[[name]]
    numbers <- some_arguments(family$signature, list(1.5, 2.5, 2))
    fixed <- as.call(c(as.symbol(name), numbers))
    prior <- read_prior(fixed, list(), name)
    shares <- c(0.1, 0.45, 0.8)
    x <- prior_quantile(prior, shares)
    cdf <- function(x) {
      exp(family$cdf(x, prior$shape, lower.tail = TRUE, log.p = TRUE))
    }
    expect_equal(cdf(x), shares, label = name)
    density <- log((cdf(x + 1e-6) - cdf(x - 1e-6)) / 2e-6)
    # With a parameter among its arguments, the core finds the constant and the
    # tails itself.
    moving <- fixed
    moving[[2]] <- bquote(.(fixed[[2]]) + 0 * q)
    moving$lower <- x[1]
    for (call in c(fixed, moving)) {
      problem <- inverse_problem(
        model, data.frame(time = 1, y = 0), y ~ dnorm(X + 0 * q, 1),
        c(new_formula(quote(p), call), q ~ dnorm(0, 1))
      )
      points <- cbind(p = x[-1], q = 0)
      ours <- log_posterior(problem, points) - 2 * dnorm(0, log = TRUE)
      mass <- if (is.null(call$lower)) 1 else 0.9
      expect_equal(
        ours, density[-1] - log(mass),
        tolerance = 1e-7, label = deparse1(call)
      )
      found <- log_posterior(problem, points[1, ], gradient = TRUE)
      beside <- log_posterior(problem, cbind(p = x[2] + c(-1e-6, 1e-6), q = 0))
      expect_within(attr(found, "gradient")[["p"]], diff(beside) / 2e-6, 1e-6)
    }
  }
})
