test_that("two seeds of one problem are seldom called different", {
  skip_on_cran()
  problem <- logistic_problem()
  for (sampler in c("auto", "twalk")) {
    iter <- if (sampler == "auto") 300 else 3000
    different <- vapply(1:20, function(seed) {
      fits <- lapply(
        c(seed, -seed),
        function(seed) {
          short_fit(
            problem,
            sampler = sampler, iter = iter, warmup = 300, seed = seed
          )
        }
      )
      compare_posteriors(
        fits[[1]], fits[[2]],
        bayes_factor = seed < 4
      )$different
    }, TRUE)
    expect_gte(mean(!different), 0.95)
  }
})

test_that("fits of other parameters or other data are not compared", {
  fit <- short_fit(logistic_problem())
  other <- short_fit(logistic_problem(logistic_data(2)))
  expect_refusal(
    compare_posteriors(fit, short_fit(flu_problem())), "compare",
    "different parameters"
  )
  expect_refusal(compare_posteriors(fit, other), "compare", "different data")
  expect_null(compare_posteriors(fit, other, bayes_factor = FALSE)$bayes_factor)
})
