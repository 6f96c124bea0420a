# Each subject decays at a rate of its own, which the data see only squared.
separate_problem <- function(rate = ifelse(
  id == "a", p^2, ifelse(id == "b", q^2, r^2)
),
                             likelihood = y ~ dnorm(X, 0.3), more = list()) {
  model <- ode_model(
    stats::as.formula(bquote(d(X) ~ -.(substitute(rate)) * X)),
    init = c(X = 10)
  )
  data <- data.frame(id = rep(c("a", "b", "c"), each = 3), time = 1:3)
  data$y <- 10 * exp(-data$time * rep(c(0.5, 1, 0.25), each = 3))
  data$fall <- round(ave(data$y, data$id, FUN = function(y) -diff(c(10, y))))
  data$is_a <- as.numeric(data$id == "a")
  inverse_problem(
    model, data, likelihood,
    c(p ~ dnorm(0.5, 1), q ~ dnorm(0, 1), r ~ dnorm(-1, 1), more),
    group = "id"
  )
}

block_parameters <- function(problem) {
  lapply(independent_blocks(problem, error_control()), `[[`, "parameters")
}

test_that("blocks are found through tests, zeros and the likelihood", {
  expect_equal(block_parameters(separate_problem()), list(1, 2, 3))
  expect_equal(
    block_parameters(separate_problem(is_a * p + (1 - is_a) * (q + r))),
    list(1, 2:3)
  )
  noisy <- separate_problem(
    likelihood = y ~ dnorm(X, ifelse(id == "b", 1, s)), more = s ~ dexp(1)
  )
  expect_equal(block_parameters(noisy), list(c(1, 3, 4), 2))
})

test_that("whatever could join two groups does", {
  for (problem in list(
    # Zero times no value is no value.
    separate_problem(is_a * log(p) + (1 - is_a) * (q + r)),
    separate_problem(ifelse(id == "a" & t < 2, p, q + r)),
    separate_problem(ifelse(id == "a" | X < 1e-9, p, q + r)),
    separate_problem(likelihood = y ~ dnorm(X, 1, correlation = exponential(2)))
  )) {
    expect_equal(block_parameters(problem), list(1:3))
  }
})

test_that("the blocks' densities add up to the whole", {
  withr::local_seed(1)
  for (likelihood in list(
    y ~ dnorm(X, 0.3, censored_below = 1),
    list(fall ~ dpois(-diff(X)), y ~ dnorm(X + time, 1))
  )) {
    problem <- separate_problem(likelihood = likelihood)
    runner <- list(problem = problem, control = fixed_control(0.1))
    pars <- matrix(runif(15, 0.3, 1), 3)
    density <- function(runner, rows) {
      spec <- posterior_spec(runner$problem, runner$control, list())
      evaluate_at(spec, pars[rows, , drop = FALSE])$log_density
    }
    parts <- lapply(independent_blocks(
      problem, runner$control
    ), function(block) {
      density(block_runner(block, runner, 3), block$parameters)
    })
    expect_length(parts, 3)
    expect_equal(Reduce(`+`, parts), density(runner, 1:3))
  }
})

test_that("blocks work under every kind of control", {
  problem <- separate_problem()
  for (control in list(
    fixed_control(0.1), error_control(start = 0.5),
    error_control(method = "paper")
  )) {
    fit <- suppressWarnings(short_fit(problem, control))
    expect_length(fit$run$blocks, 3)
    expect_within(colMeans(as.matrix(fit)^2), c(0.5, 1, 0.25), 0.05)
    expect_equal(error_report(fit)$n_unmet, 0)
  }
})

test_that("independent blocks with two modes each are sampled as a whole", {
  skip_on_cran()
  problem <- separate_problem()
  fit <- expect_silent(sample_posterior(problem, seed = 1, cores = 2))
  signs <- as.matrix(fit) > 0
  # The likelihood is even, so the prior decides the odds of each sign.
  expect_within(colMeans(signs), plogis(c(sqrt(0.5), 0, -1)), 0.04)
  expect_within(cor(signs), diag(3), 0.06)
  expect_equal(nrow(fit$modes), 8)
  expect_within(sum(fit$modes$weight), 1, 1e-9)
  expect_lte(error_report(fit)$eabf_bound, 0.05)
  expect_within(
    fit$notes[1:5, 1, "log_posterior"],
    log_posterior(problem, fit$draws[1:5, 1, ]), 0.1
  )
  longer <- continue_sampling(fit, 10 * fit$run$thin)
  expect_equal(nrow(as.array(longer)), nrow(as.array(fit)) + 10)
  expect_within(
    coef(find_modes(problem, seed = 1))^2, c(0.5, 1, 0.25), 0.01
  )
})
