test_that("events agree with deSolve, and are seen after their time", {
  skip_if_not_installed("deSolve")
  withr::local_seed(2)
  for (trial in 1:6) {
    events <- data.frame(
      var = sample(c("A", "B"), 6, TRUE),
      time = sort(c(0, 3, 3, runif(3, 0, 8))),
      value = runif(6, 0.5, 3),
      method = sample(c("add", "multiply", "replace"), 6, TRUE)
    )
    model <- ode_model(
      d(A) ~ -A, d(B) ~ A - B / (1 + B),
      init = c(A = 1, B = 0), events = events,
      solver = c("auto", "stiff")[1 + trial %% 2]
    )
    times <- sort(unique(c(1:8, events$time[-1])))
    exact <- desolve_solution(
      model, NULL, times,
      events = list(data = events, ties = "ordered")
    )[times %in% 1:8, ]
    expect_within(solve_model(model, NULL, 1:8, 1e-7)[c("A", "B")], exact, 1e-7)
    expect_equal(solve_model(model, NULL, 0)$A, 1)
  }
})

test_that("faults in events are named", {
  dose <- data.frame(var = "X", time = 1, value = 1, method = "add")
  expect_refusal(
    growth_model(1, events = transform(dose, var = "Y")), "data",
    "var.*Y in row 1"
  )
  expect_refusal(
    growth_model(1, events = transform(dose, method = "plus")), "data", "plus"
  )
  expect_refusal(
    growth_model(1, events = transform(dose, time = -1)), "data", "before"
  )
  expect_refusal(growth_model(1, events = dose[-3]), "data", "no column value")
  expect_refusal(
    solve_model(growth_model(1, events = cbind(dose, id = 1:2)), NULL, 2),
    "data",
    "id"
  )
})
