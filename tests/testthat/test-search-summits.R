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
