vague_decay <- function(prior) {
  inverse_problem(
    ode_model(d(X) ~ -k * X, init = c(X = 1)),
    data.frame(time = 1:3, y = c(0.85, 0.8, 0.7)), y ~ dnorm(X, 0.1), prior
  )
}

# The check, on `draws` with a column for each parameter.
cut_off <- function(problem, draws) {
  draws <- as.matrix(draws)
  fit <- list(problem = problem, draws = array(
    draws, c(nrow(draws), 1, ncol(draws)),
    list(NULL, NULL, names(problem$priors))
  ))
  rounded_off(fit, posterior_spec(problem, error_control(), list()))
}

test_that("the mass of a vague gamma below the least double is named", {
  problem <- vague_decay(k ~ dgamma(0.001, 0.001))
  fit <- expect_remark(
    sample_posterior(problem, seed = 2),
    "rounding", "prior of k.*dgamma.0.001, 0.001.*too close to 0"
  )
  # By quadrature, P(k > 0.01) is 0.606 with that mass and 0.746 without.
  expect_within(fit$rounded_off$share, 1 - 0.606 / 0.746, 0.07)
  expect_output(print(fit), "because rounding")
  # Had the chains never left the peak, they would lack all but 0.606.
  peak <- cut_off(problem, fit$draws[fit$draws > 0.01])
  expect_within(peak$share, 0.25, 0.1)
  expect_equal(peak$ends$name, "k")
})

test_that("a vague prior whose far end the data rule out raises no alarm", {
  problem <- inverse_problem(
    ode_model(d(X) ~ -k * X, init = c(X = 1)),
    data.frame(time = 1:3, y = c(0.6, 0.4, 0.2)), y ~ dnorm(X, 0.05),
    k ~ dgamma(0.001, 0.001)
  )
  expect_null(expect_silent(sample_posterior(problem, seed = 1))$rounded_off)
})

test_that("the share cut off is the prior's, where the data say nothing", {
  withr::local_seed(1)
  share <- function(prior, draws) {
    cut_off(vague_decay(prior), draws)$share
  }
  beta <- plogis(log(rgamma(2e4, 2)) - log(runif(2e4)) / 0.05 -
    log(rgamma(2e4, 1.05)))
  expect_within(
    share(k ~ dbeta(2, 0.05), beta[beta < 1]), pbeta(2^-54, 0.05, 2), 0.02
  )
  inverse <- exp(-log(runif(2e4)) / 0.002 - log(rgamma(2e4, 1.002)))
  expect_within(
    share(k ~ dinvgamma(0.002, 1), inverse[inverse < Inf]),
    pgamma(1 / .Machine$double.xmax, 0.002), 0.02
  )
  expect_null(share(k ~ dbeta(0.5, 0.5), rbeta(2e4, 0.5, 0.5)))
  expect_null(share(k ~ dgamma(0.01, 0.01), rgamma(2e4, 0.01, 0.01) + 1e-320))
  expect_null(share(k ~ dloguniform(1e-300, 1), 10^runif(2e4, -300, 0)))
  expect_null(share(k ~ dunif(0, 1), 1 - 10^runif(2e4, -15.5, -10)))
})

test_that("a subject whose conditional prior is cut off is named", {
  withr::local_seed(1)
  problem <- inverse_problem(
    ode_model(d(X) ~ 0, init = c(X = 0)),
    data.frame(id = 1:3, time = 1, y = c(3, 20, 5)),
    y ~ dbinom(20, theta + 0 * X), list(theta[id] ~ dbeta(1, b), b ~ dexp(1)),
    group = "id"
  )
  near_one <- 1 - runif(5000)^(1 / 0.04)
  rounded <- cut_off(problem, cbind(0.2, near_one[near_one < 1], 0.3, 0.04))
  expect_within(rounded$share, (2^-54)^0.04, 0.03)
  expect_remark(
    warn_about_rounding(rounded), "rounding",
    "theta\\[2\\].*dbeta.1, b.*too close to 1"
  )
})
