test_that("a plateau does not make one mode of the peaks on it", {
  peaks <- known_target(
    quote(max(-(abs(a) - 10)^2 / 2, -6 - (a / 20)^2 / 2)), "a", ceiling = 1
  )
  for (seed in 1:3) {
    modes <- find_modes(peaks, seed = seed)
    expect_within(sort(modes$pars[, "a"]), c(-10, 10), 0.01)
    expect_within(modes$table$weight, 0.5, 0.1)
  }
})

test_that("a low summit goes to one mode, and a high one joins two", {
  pairs <- list(c(1, 2), c(2, 3))
  expect_equal(joined_labels(1:3, c(0, -5, -1), pairs), c(1, 1, 3))
  expect_equal(joined_labels(1:3, c(0, -1.5, -1), pairs), c(1, 1, 1))
})

test_that("one ridge's many summits do not crowd out another mode", {
  summit <- function(height, mode) {
    list(centre = 0, height = height, mode = mode, reached = 1, first = 1)
  }
  summits <- c(lapply(-(1:200) / 1000, summit, 1), list(summit(-1, 2)))
  kept <- forget_low_summits(summits)
  expect_equal(c(table(field_of(kept, "mode"))), c("1" = 149, "2" = 1))
  expect_equal(sum(field_of(kept, "reached")), 201)
})

test_that("two thin ridges are both found, and weighed by their own draws", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  data <- data.frame(time = 1:10)
  data$y <- exp(-0.3 * data$time) + withr::with_seed(1, rnorm(10, 0, 1e-4))
  fit <- expect_silent(sample_posterior(seed = 2, cores = 2, inverse_problem(
    ode_model(d(X) ~ -a * b * X, init = c(X = 1)), data, y ~ dnorm(X, sigma),
    c(a ~ dnorm(0.5, 1), b ~ dnorm(0, 3), sigma ~ dexp(1))
  )))
  # The data fix the product at 0.3.
  a <- seq(-6, 7, 0.001) + 0.0005
  exact <- weighted.mean(a > 0, dnorm(a, 0.5) * dnorm(0.3 / a, 0, 3) / abs(a))
  share <- mean(as.matrix(fit)[, "a"] > 0)
  expect_within(share, exact, 0.06)
  expect_within(sum(fit$modes$weight[fit$modes$a > 0]), share, 0.005)
})
