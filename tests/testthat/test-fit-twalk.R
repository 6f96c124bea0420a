test_that("twalk() samples any function", {
  density <- function(x) {
    if (x[["b"]] > 0) {
      dnorm(x[["a"]], 3, 2, TRUE) + dgamma(x[["b"]], 4, log = TRUE)
    } else {
      -Inf
    }
  }
  run <- twalk(density, c(a = 0, b = 1), c(1, 2), 150000, seed = 1)
  expect_agrees(run, data.frame(variable = c("a", "b"), mean = 3:4, sd = 2))
  expect_equal(run$log_density[500], density(as.matrix(run)[500, ]))
  expect_identical(
    as.matrix(twalk(density, c(a = 0, b = 1), c(1, 2), 50, seed = 1)),
    as.matrix(run)[1:50, ]
  )
  expect_output(print(twalk(function(x) -x^2, 0, 1, 200, seed = 1)), "x\\[1\\]")
  skip_if_not_installed("coda")
  expect_equal(coda::varnames(coda::as.mcmc.list(run)), c("a", "b"))
})

test_that("twalk() names its faults", {
  expect_refusal(
    twalk(function(x) 0, 1:2, c(1, 3), 10), "argument", "every coordinate"
  )
  expect_refusal(twalk(function(x) -Inf, 1, 2, 10), "init")
  expect_refusal(
    twalk(function(x) if (x %in% 1:2) 0 else NaN, 1, 2, 10), "user_function",
    "NaN"
  )
  expect_refusal(
    twalk(function(x) if (x %in% 1:2) 0 else stop("boom"), 1, 2, 10),
    "user_function", "boom"
  )
  expect_refusal(twalk(function(x) 0, 1, 2, 1e12), "limit")
})
