# A small population with every kind of parameter: subjects that have two modes,
# a crossed effect, a shared rate in the equations, and the noise.
small_data <- data.frame(
  id = rep(1:3, 2), rater = rep(1:2, each = 3), time = rep(1:2, each = 3),
  y = c(2.6, 0.2, 1.5, 1.4, -0.4, 0.3)
)
small_problem <- function(data = small_data) {
  lines_problem(
    a[id] ~ dnorm(mu, omega), r[rater] ~ dnorm(0, tau), mu ~ dnorm(0.3, 0.5),
    omega ~ dlnorm(0.2, 0.3), tau ~ dlnorm(-1, 0.5), k ~ dlnorm(-1, 0.5),
    sigma ~ dlnorm(-0.5, 0.2),
    data = data, likelihood = y ~ dnorm(X + r, sigma),
    model = ode_model(d(X) ~ -k * X, init = list(X = ~ a^2))
  )
}

# Exact draws of its posterior, by rejection on the closed form. Each column is
# in free coordinates.
exact_draws <- withr::with_seed(1, local({
  n <- 3e6
  mu <- rnorm(n, 0.3, 0.5)
  logs <- matrix(rnorm(4 * n, c(0.2, -1, -1, -0.5), c(0.3, 0.5, 0.5, 0.2)), 4)
  a <- t(mu + exp(logs[1, ]) * matrix(rnorm(3 * n), n))
  r <- t(exp(logs[2, ]) * matrix(rnorm(2 * n), n))
  fitted <- a[small_data$id, ]^2 * exp(-outer(small_data$time, exp(logs[3, ])))
  likelihood <- -6 * logs[4, ] - exp(-2 * logs[4, ]) / 2 *
    colSums((small_data$y - fitted - r[small_data$rater, ])^2)
  kept <- log(runif(n)) < likelihood - max(likelihood)
  to_free(small_problem()$coordinates, rbind(a, r, mu, exp(logs))[, kept])
}))

# A warmed-up block that has every update, and two regions to pass between.
two_regions <- local({
  runner <- new_runner(small_problem(), error_control(), 1)
  block <- short_fit(runner$problem)$run$blocks[[1]]
  searched <- searched_parameters(runner$problem)
  block$modes <- lapply(1:2, function(mode) {
    point <- rowMeans(exact_draws) + c(-0.25, 0.25)[mode]
    list(
      point = point, centre = point[searched], factor = diag(0.5, 5),
      mode = mode, weight = 0.5, laplace = 0.5
    )
  })
  block <- teach_modes(approximate_modes(block, runner), runner)
  block <- start_trajectories(block, TRUE)
  block$kernel$learning_rate <- 0
  block
})

# Runs a chain from each exact draw under one `update`. Returns how far, in
# standard errors, their statistics have drifted, and the share that moved.
drift <- function(update, ..., data = small_data, block = two_regions) {
  kernel <- replace(block$kernel, c("updates", "rates"), list(update, 1))
  kernel[names(list(...))] <- list(...)
  states <- lapply(seq_len(ncol(exact_draws)), function(i) {
    point <- exact_draws[, i]
    chain_state(point, point, cpp_random_state(1, i), kernel$knobs)
  })
  results <- run_tasks(
    new_runner(small_problem(data), error_control(), 1), "chains", states,
    block$tuning,
    list(kernel = kernel, done = 0, count = 12, thin = 12, pace = 1)
  )
  ends <- do.call(cbind, parts_of(results, "draws"))[seq_len(10), ]
  statistics <- function(x) {
    rbind(x, x^2, abs(x[1:5, ]), x[1, ]^2 * x[9, ], x[4, ]^2 * x[8, ])
  }
  gaps <- statistics(ends) - statistics(exact_draws)
  errors <- apply(gaps, 1, sd) / sqrt(ncol(gaps))
  c(
    drift = max(abs(rowMeans(gaps)) / (errors + 1e-12)),
    moved = mean(colSums(abs(ends - exact_draws)) > 1e-9)
  )
}

expect_keeps_target <- function(...) {
  result <- drift(...)
  testthat::expect_lt(result[["drift"]], 4)
  testthat::expect_gt(result[["moved"]], 0.6)
}

test_that("each update keeps the target by itself, and no other target", {
  skip_on_cran()
  expect_gt(ncol(exact_draws), 1000)
  other <- transform(small_data, y = y + 0.3)
  updates <- c("units", "common", "noise", "carried", "pools")
  for (update in c(updates, trajectory_updates)) {
    expect_keeps_target(update)
    expect_gt(drift(update, data = other)[["drift"]], 5)
  }
  expect_keeps_target("priors")
})

test_that("so does each among basins, wherever their border is", {
  skip_on_cran()
  basins <- two_regions
  basins$tuning$atlas$has_basins <- TRUE
  basins$tuning$atlas$regions <- lapply(
    c(0.7, 0.3), summit_component,
    summit = basins$modes[[1]]
  )
  runner <- new_runner(small_problem(), error_control(), 1)
  homes <- refit_basins(basins, runner, exact_draws, 1)$homes
  expect_gt(min(tabulate(homes, 2)), 100)
  for (update in c("common", "carried", trajectory_updates)) {
    expect_keeps_target(update, block = basins)
  }
  leaps <- drift(c("leaps", "common"), rates = c(8, 1), block = basins)
  expect_lt(leaps[["drift"]], 4)
})

test_that("so does each move of a unit", {
  skip_on_cran()
  for (move in seq_along(latent_settings$unit_shares)) {
    expect_keeps_target("units", unit_shares = diag(6)[move, ])
  }
})

test_that("so do the steps of a unit that is stuck", {
  skip_on_cran()
  # The proposals are for other data, so many draws are far out in their tails.
  other <- small_problem(transform(small_data, y = 1.5 * y + 1.5))
  runner <- new_runner(other, error_control(), 1)
  misled <- approximate_modes(two_regions, runner)
  expect_keeps_target("units", unit_shares = diag(6)[1, ], block = misled)
})

test_that("and each move that carries the units", {
  skip_on_cran()
  moves <- two_regions$kernel$moves
  expect_equal(sum(field_of(two_regions$kernel$subsets, "is_lone")), 3)
  for (move in seq_along(moves)) {
    expect_keeps_target("carried", weights = diag(length(moves))[move, ])
  }
})

test_that("a slow unit moves more often", {
  expect_equal(unit_repeats(c(0.9, 0.1, 1e-4)), c(1, 6, 20))
  expect_equal(unit_repeats(rep(0.9, 4), c(0.8, 1.5, 1, 5)), c(1, 1, 1, 5))
  expect_equal(unit_repeats(rep(0.9, 4), c(1, 1, 21, 11)), c(1, 1, 5, 3))
})

test_that("pools join where an sd is slow, and get a share of the effort", {
  block <- replace(two_regions, "done", 200)
  block$mixing$times <- rep(5, 10)
  expect_false(wants_pools(block))
  block$mixing$times[members_in_role(block$kernel$groups, "priors")[1]] <- 80
  block$updates <- matrix(1, length(block$kernel$updates), 8)
  costs <- stats::setNames(block$updates[, 1], block$kernel$updates)
  usual <- sum(update_rates(block, costs))
  block <- join_updates(block, small_problem())
  expect_identical(utils::tail(block$kernel$updates, 1), "pools")
  block$updates <- rbind(block$updates, 1)
  costs <- c(costs, pools = 100)
  efforts <- costs * update_rates(block, costs)
  expect_equal(efforts[["pools"]] / usual, 2.1)
  expect_equal(efforts[["carried"]] / efforts[["pools"]], 0.5)
  block$mixing$times[block$mixing$times == 80] <- 25
  expect_equal(pool_odds(block), 2.1 / 4)
})
