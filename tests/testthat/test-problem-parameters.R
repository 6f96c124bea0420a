test_that("a population starts from its shared parameters alone", {
  problem <- lines_problem(normal_slopes)
  shared <- c(omega = 0.4, mu = 1)
  fit <- sample_posterior(problem, init = shared, seed = 1)
  expect_within(coef(fit)[["mu"]], slopes_answer(lines_data())$mean[1], 0.03)
  modes <- find_modes(problem, seed = 1)
  expect_within(
    coef(find_modes(problem, starts = shared, seed = 1)), coef(modes), 0.01
  )
  whole <- replace(coef(modes), "mu", 1.5)
  mixed <- suppressWarnings(sample_posterior(
    problem,
    init = list(shared, whole), chains = 2, iter = 20, seed = 1
  ))
  expect_equal(is.na(mixed$run$blocks[[1]]$search$given[1, ]), c(TRUE, FALSE))
  expect_refusal(
    sample_posterior(problem, init = c(shared, "a[1]" = 1)), "argument",
    "may give only"
  )
  expect_refusal(
    sample_posterior(problem, init = replace(whole, "omega", -1)), "init",
    "support: omega = -1"
  )
  plotted <- ggplot2::autoplot(modes)$data
  expect_equal(as.character(plotted$parameter), c("mu", "omega"))
  expect_within(plotted$place[1], pnorm(coef(modes)[["mu"]], 0, 2), 0.005)
})

test_that("an unknown function's values need no start", {
  problem <- inverse_problem(
    ode_model(d(X) ~ f(t), init = c(X = 0)),
    data.frame(time = 1:6, y = c(1, 3, 4, 4, 3, 1)), y ~ dnorm(X, 0.3),
    c(f(t) ~ random_walk(0:6, dnorm(0, 2), tau), tau ~ dlnorm(0, 0.5))
  )
  started <- sample_posterior(problem, init = c(tau = 2), seed = 1)
  expect_within(coef(started), coef(sample_posterior(problem, seed = 2)), 0.06)
  expect_within(
    coef(find_modes(problem, starts = c(tau = 2), seed = 1)),
    coef(find_modes(problem, seed = 1)), 0.01
  )
})
