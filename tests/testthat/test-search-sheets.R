test_that("a thin curved sheet is sampled by a bent proposal", {
  # Given `a` and `b`, `c` is all but fixed, so its prior weighs them.
  problem <- inverse_problem(
    ode_model(d(X) ~ 0, init = list(X = ~ c - a^2 / 2 - sin(b))),
    data.frame(time = 1, y = 0), y ~ dnorm(X, 1e-4),
    list(a ~ dnorm(0, 0.5), b ~ dnorm(0, 0.5), c ~ dnorm(1, 1))
  )
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  expect_false(is.null(fit$run$blocks[[1]]$modes[[1]]$sheet))
  grid <- expand.grid(a = seq(-3, 3, 0.02), b = seq(-3, 3, 0.02))
  grid$c <- grid$a^2 / 2 + sin(grid$b)
  exact <- cov.wt(grid, with(
    grid, dnorm(a, 0, 0.5) * dnorm(b, 0, 0.5) * dnorm(c, 1, 1)
  ))
  expect_within(coef(fit), exact$center, 0.03)
  expect_within(diag(vcov(fit)) / diag(exact$cov), 1, 0.1)
  misfit <- with(as.data.frame(fit), c - a^2 / 2 - sin(b))
  expect_within(sd(misfit) / 1e-4, 1, 0.05)
})
