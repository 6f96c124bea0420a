test_that("R-hat and ESS are those of posterior", {
  withr::local_seed(1)
  for (trial in 1:40) {
    n <- sample(c(5, 21, 100, 1001), 1)
    chains <- sample(4, 1)
    memory <- sample(c(-0.5, 0, 0.7, 0.999), 1)
    x <- matrix(stats::filter(rnorm(n * chains), memory, "recursive"), n)
    draws <- array(c(x, round(x), exp(3 * x), 0 * x), c(n, chains, 4))
    expected <- suppressWarnings(lapply(
      list(posterior::rhat, posterior::ess_bulk, posterior::ess_tail),
      function(f) apply(draws, 3, function(own) f(matrix(own, n)))
    ))
    expect_equal(unname(diagnose(draws, 1 + trial %% 2)), expected)
  }
})
