# A fit whose search joins all summits, or none.
fit_joining <- function(problem, joins) {
  local_binding("joined_labels", function(labels, ...) {
    if (joins) 0 * labels + 1 else labels
  })
  sample_posterior(problem, seed = 1)
}

test_that("summits that the draws show apart are listed apart", {
  fit <- expect_silent(fit_joining(flip_flop_problem(), TRUE))
  expect_length(fit$run$blocks[[1]]$modes, 1)
  expect_equal(nrow(fit$modes), 2)
  expect_within(
    fit$modes$weight[fit$modes$ka > fit$modes$ke], flip_flop_weight(), 0.05
  )
})

test_that("summits in one cloud of draws are one mode", {
  ripples <- known_target(
    quote(-a^2 / 18 + 0.3 * cos(3 * a) - b^2 / 2), c("a", "b"), ceiling = 1
  )
  fit <- expect_silent(fit_joining(ripples, FALSE))
  expect_gt(length(fit$run$blocks[[1]]$modes), 2)
  # The furthest ripples have too few draws to judge by.
  expect_gt(fit$modes$weight[1], 0.99)
  expect_within(fit$modes$a[1], 0, 0.1)
})

normal_cloud <- function(count, centre, sd = 1) {
  centre + sd * matrix(rnorm(count * length(centre)), length(centre))
}

test_that("clouds are connected only where no valley parts them", {
  withr::local_seed(1)
  for (d in c(1, 3, 20)) {
    along <- function(x) c(x, numeric(d - 1))
    one <- normal_cloud(3000, along(0))
    is_tail <- one[1, ] > 1.5
    expect_true(are_connected(
      one[, !is_tail, drop = FALSE], one[, is_tail, drop = FALSE]
    ))
    expect_false(are_connected(one, normal_cloud(1000, along(6))))
    expect_false(are_connected(one, normal_cloud(100, along(5), 0.01)))
  }
  angle <- runif(2000, 0, 2 * pi)
  ring <- 8 * rbind(cos(angle), sin(angle)) + normal_cloud(2000, c(0, 0), 0.1)
  expect_false(are_connected(ring, normal_cloud(1000, c(0, 0))))
})

test_that("a mode that the draws cover is not missed, but a needle is", {
  fit <- sample_posterior(known_target(quote(-a^2 / 2), "a"), seed = 1)
  block <- fit$run$blocks[[1]]
  top <- block$modes[[1]]
  with_summit <- function(sds, width) {
    block$modes[[2]] <- utils::modifyList(top, list(
      centre = top$centre + sds * c(top$factor), factor = width * top$factor,
      height = top$height - 1, mode = 99, reached = c(1, 0, 0, 0, 0)
    ))
    visited_modes(block, fit$problem, fit$draws, 1)$weight
  }
  expect_equal(with_summit(1, 2), 1)
  expect_equal(with_summit(1, 1e-5), c(1, 0))
  expect_equal(with_summit(6, 3), c(1, 0))
})
