test_that("the marginal likelihoods agree with quadrature", {
  skip_if_not_installed("bridgesampling")
  problems <- list(
    flu = flu_problem(), logistic = logistic_problem(reference("logistic")),
    burgers = burgers_problem()
  )
  for (name in names(problems)) {
    evidence <- marginal_likelihood(
      sample_posterior(problems[[name]], seed = 1, cores = 2),
      seed = 1
    )
    expect_within(
      evidence$log_evidence, quadrature_answer(name)$log_evidence[1], 0.05
    )
    expect_lt(evidence$se, 0.02)
  }
  expect_output(print(evidence), "log marginal likelihood")
})
