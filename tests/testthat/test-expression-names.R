test_that("a model's own function comes before one that is not reserved", {
  for (name in c("beta", "range", "sinpi", "dnorm")) {
    equation <- new_formula(quote(d(X)), call(name, quote(t)))
    forcings <- setNames(list(data.frame(time = c(0, 9), value = 3)), name)
    forced <- expect_silent(
      ode_model(equation, init = c(X = 0), forcings = forcings)
    )
    expect_within(solve_model(forced, NULL, 2)$X, 6, 1e-10)
    problem <- expect_silent(inverse_problem(
      ode_model(equation, init = c(X = 0)), data.frame(time = 2, y = 0),
      y ~ dnorm(X, 1),
      new_formula(
        equation[[3]], quote(random_walk(c(0, 2), dnorm(0, 1), sd = 1))
      )
    ))
    expect_within(
      log_likelihood(problem, c(1, 3)), dnorm(0, 4, log = TRUE), 1e-6
    )
  }
})

test_that("a parameter may have the name of a function", {
  model <- ode_model(
    d(X) ~ beta(beta, gamma) + gamma(range) + sinpi(t),
    init = list(X = ~range)
  )
  expect_null(model$state_shapes)
  expect_within(
    solve_model(model, c(beta = 2, gamma = 3, range = 4), 1)$X,
    4 + beta(2, 3) + gamma(4) + 2 / pi, 1e-7
  )
})

test_that("a forcing that a likelihood calls does not become R's function", {
  model <- ode_model(
    d(X) ~ dexp(t) - k * X,
    init = c(X = 1), forcings = list(dexp = data.frame(time = 0:1, dexp = 1))
  )
  expect_refusal(
    inverse_problem(
      model, data.frame(time = 1, y = 1), y ~ dnorm(X * dexp(t), 1), k ~ dexp(1)
    ), "formula", "`dexp\\(\\)`"
  )
})
