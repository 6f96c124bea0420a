test_that("a chaotic series is searched to its top", {
  skip_on_cran()
  withr::local_options(eabf.backend = "auto")
  modes <- expect_silent(find_modes(lorenz_problem(), starts = 100, seed = 1))
  expect_within(modes$table$height, -430, 0.05)
  expect_gte(modes$table$searches, 3)
})

test_that("a window has the likelihood of each group's first times", {
  data <- data.frame(
    id = rep(1:2, c(40, 20)), time = c(1:40, 1:20) / 10, s = 1:60 / 20,
    y = withr::with_seed(1, runif(60))
  )
  problem_of <- function(data) {
    inverse_problem(
      ode_model(d(X) ~ -k * X, init = c(X = 1)), data,
      y ~ dnorm(a - diff(X), s, censored_below = 0.2),
      list(k ~ dexp(1), a[id] ~ dnorm()), group = "id"
    )
  }
  pars <- c(k = 0.5, "a[1]" = 0.2, "a[2]" = 0.7)
  early <- data[data$time <= c(2, 1)[data$id], ]
  gain <- exp(-(early$time - 0.1) / 2) - exp(-early$time / 2)
  mean <- pars[1 + early$id] + gain
  expect_within(
    log_likelihood(window_problem(problem_of(data), 0.5), pars),
    sum(ifelse(
      early$y <= 0.2, pnorm(0.2, mean, early$s, log.p = TRUE),
      dnorm(early$y, mean, early$s, log = TRUE)
    )), 1e-3
  )
})

test_that("a long series that the search agrees on gets no windows", {
  time <- 1:100 / 20
  problem <- inverse_problem(
    ode_model(d(X) ~ -k * X, init = c(X = 1)), data.frame(time, y = exp(-time)),
    y ~ dnorm(X, 0.1), k ~ dexp(1)
  )
  expect_null(short_fit(problem)$run$blocks[[1]]$search$windowed_at)
})
