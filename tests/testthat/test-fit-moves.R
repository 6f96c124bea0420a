test_that("a fit lists the moves that its structure gave it", {
  plain <- short_fit(flu_problem())
  expect_identical(
    plain$moves$move[1:3],
    c("independent draws", "random walk", "one parameter")
  )
  expect_equal(sum(plain$moves$tried), 200)
  expect_null(plain$subjects)
  population <- short_fit(lines_problem(
    normal_slopes, sigma ~ dexp(1), likelihood = y ~ dnorm(X, sigma)
  ))
  expect_equal(sum(population$moves$effort), 1)
  expect_identical(population$subjects$id, as.character(1:8))
  expect_output(print(population), "Moves: each subject; means and sds")
})

test_that("a trajectory with too long a step diverges, and is reported", {
  fit <- short_fit(flu_problem())
  block <- fit$run$blocks[[1]]
  region <- block$kernel$components[[1]]
  fit$run$blocks[[1]]$kernel <- utils::modifyList(block$kernel, list(
    moves = "nuts", weights = 1, most_doublings = 4, learning_rate = 0,
    regions = list(c(region, list(metric = region$factor))),
    knobs = list(steps = log(30), damping = 0)
  ))
  fit$run$blocks[[1]]$moves <- 0
  fit$run$blocks[[1]]$states <- without_densities(
    block$states, fit$run$blocks[[1]]$kernel$knobs
  )
  longer <- expect_remark(
    continue_sampling(fit, 100), "convergence", "of 200 NUTS trajectories diver"
  )
  expect_gt(longer$divergences, 100)
})

test_that("a warning names the subjects that alone are slow", {
  fit <- sample_posterior(lines_problem(normal_slopes), seed = 1)
  fit$diagnostics$ess_bulk[c(3, 6)] <- c(30, 10)
  expect_remark(warn_about_chains(fit), "convergence", "better than id 6, 3")
})
