# A skewed, correlated target in six dimensions with exact draws: a linear map
# of independent log-gamma variables.
mixing <- diag(6) + 0.5 * lower.tri(diag(6))
target_draws <- function(n) mixing %*% matrix(log(rgamma(6 * n, 2)), 6)
target_density <- function(x) {
  z <- forwardsolve(mixing, x)
  colSums(2 * z - exp(z))
}

# The same target as a posterior, for the moves that use its derivatives. It
# is solved in one step, so what they follow is only near the target.
target_spec <- function(scale) {
  z <- forwardsolve(mixing, diag(6)) / scale
  model <- do.call(ode_model, c(
    lapply(1:6, function(i) {
      stats::as.formula(sprintf(
        "d(m%d) ~ m%d * (%s)", i, i,
        paste0(z[i, ], " * x", 1:6, collapse = " + ")
      ))
    }),
    list(
      init = stats::setNames(rep(1, 6), paste0("m", 1:6)), solver = "cash_karp"
    )
  ))
  data <- data.frame(time = 1, matrix(2, 1, 6))
  problem <- inverse_problem(
    model, data,
    lapply(sprintf("X%d ~ dpois(m%d)", 1:6, 1:6), stats::as.formula),
    lapply(sprintf("x%d ~ dunif(-50, 50)", 1:6), stats::as.formula)
  )
  posterior_spec(problem, fixed_control(1), list())
}

# Runs many pairs from exact draws, and returns how far, in standard errors, the
# statistics of the pairs have moved. The move sees the target at this `scale`.
drift <- function(kernel, with_factor, n = 20000, steps = 60, scale = 1) {
  withr::local_seed(1)
  pair <- list(target_draws(n), target_draws(n))
  spec <- target_spec(scale)
  start <- pair
  moved <- 0
  for (step in seq_len(steps)) {
    proposal <- c(rep(1 / scale, 6), 1) *
      cpp_propose(spec, kernel, scale * pair[[1]], scale * pair[[2]], step)
    factor <- proposal[7, ]
    if (!with_factor) factor[is.finite(factor)] <- 0
    accept <- which(
      log(runif(n)) < target_density(proposal[1:6, ]) -
        target_density(pair[[1]]) + factor
    )
    pair[[1]][, accept] <- proposal[1:6, accept]
    moved <- moved + length(accept) / n
    pair <- rev(pair)
  }
  statistics <- function(x, y) {
    cbind(t(x), t(x^2), target_density(x), log(colSums((x - y)^2)))
  }
  gaps <- do.call(statistics, pair) - do.call(statistics, start)
  c(
    drift = max(abs(colMeans(gaps)) / (apply(gaps, 2, sd) + 1e-12) * sqrt(n)),
    moved = moved
  )
}

proposal_kernel <- function(move) {
  components <- list(
    list(weight = 0.7, df = 6, centre = rep(0, 6), factor = 1.2 * mixing),
    list(
      weight = 0.3, df = 4, centre = c(mixing %*% rep(0.8, 6)),
      factor = 0.4 * mixing
    )
  )
  list(
    moves = move, weights = 1, components = components, whitening = mixing,
    walk_scale = 0.4, floor = -Inf, spreads = rep(1, 6),
    regions = Map(c, components, list(
      list(metric = 0.8 * mixing), list(metric = diag(0.5, 6))
    )),
    knobs = list(steps = log(c(0.8, 0.5)), damping = 0), most_doublings = 4,
    learning_rate = 0,
    subsets = list(list(members = c(2, 5), angle = 1, is_lone = FALSE))
  )
}

test_that("each t-walk move keeps the target, but only with its factor", {
  skip_on_cran()
  for (move in names(twalk_weights)) {
    for (kernel in list(
      list(moves = move, weights = 1), proposal_kernel(move)
    )) {
      result <- drift(kernel, TRUE)
      expect_lt(result[["drift"]], 4)
      expect_gt(result[["moved"]], 0.5)
      # The walk's factor is 1.
      if (move != "walk") expect_gt(drift(kernel, FALSE)[["drift"]], 6)
    }
  }
})

test_that("the other moves keep it too, but not without their factors", {
  skip_on_cran()
  for (move in c("independence", "random_walk", "subset")) {
    expect_lt(drift(proposal_kernel(move), TRUE)[["drift"]], 4)
    expect_gt(drift(proposal_kernel(move), FALSE)[["drift"]], 6)
  }
  lone <- proposal_kernel("subset")
  lone$subsets <- list(list(members = 2, angle = 1.5, is_lone = TRUE))
  expect_lt(drift(lone, TRUE)[["drift"]], 4)
  expect_gt(drift(lone, FALSE)[["drift"]], 6)
})

test_that("so does a step along a ridge, as the pinned coordinates change", {
  skip_on_cran()
  kernel <- replace(proposal_kernel("ridge"), "spreads", list(rep(0.2, 6)))
  result <- drift(kernel, TRUE, n = 6000, steps = 24, scale = 0.05)
  expect_lt(result[["drift"]], 4)
  expect_gt(result[["moved"]], 4)
  broken <- drift(kernel, FALSE, n = 2000, steps = 24, scale = 0.05)
  expect_gt(broken[["drift"]], 6)
})

test_that("so do a redraw, a trajectory and Langevin steps", {
  skip_on_cran()
  expect_lt(drift(proposal_kernel("redraw"), TRUE)[["drift"]], 4)
  for (move in c("nuts", "langevin")) {
    result <- drift(proposal_kernel(move), TRUE, n = 6000, steps = 12)
    expect_lt(result[["drift"]], 4)
    expect_gt(result[["moved"]], 9)
    broken <- drift(proposal_kernel(move), FALSE, n = 1000, steps = 12)
    expect_gt(broken[["drift"]], 6)
  }
})
