test_that("expected_abf() recovers a closed form, under the sharp bound", {
  skip_on_cran()
  x <- c(-1, 0, 1, 2)
  for (size in c(0.02, 1)) {
    bias <- size * c(1, 0.5, 1, 0.8)
    model <- custom_model(
      function(pars, at, level) list(m = pars[["b"]] * x + bias * 16^-level),
      order = 4
    )
    problem <- inverse_problem(
      model, data.frame(time = 1:4, y = 0), y ~ dnorm(m, 1), b ~ dnorm(0, 2)
    )
    exact <- 2 * pnorm(
      sqrt(sum(bias * solve(diag(4) + 4 * outer(x, x), bias))) / 2
    ) - 1
    result <- expected_abf(problem, fixed_control(0), n_sim = 150, seed = 1)
    expect_within(result$eabf, exact, 3 * result$se)
    expect_lt(result$se, 0.08 * exact)
    expect_equal(result$sharp_bound, eabf_bound(size, 4, 1), tolerance = 0.01)
    expect_equal(
      result$paper_bound, eabf_bound(size, 4, 1, method = "paper"),
      tolerance = 0.01
    )
    expect_equal(
      result$paper_averaged, sum(bias) / sqrt(2 * pi),
      tolerance = 0.01
    )
    expect_true(
      exact < result$sharp_averaged &&
        result$sharp_averaged < result$sharp_bound
    )
  }
  expect_output(print(result), "prior average")
})

test_that("the logistic EABF falls at the solver's order", {
  skip_on_cran()
  eabf <- vapply(c(0.1, 0.05, 0.025), function(step) {
    expected_abf(
      logistic_problem(), fixed_control(step),
      n_sim = 16, seed = 1
    )$eabf
  }, 1)
  expect_within(-diff(log2(eabf)), 5, 0.5)
})
