test_that("each group has its own times, events, forcings and covariates", {
  events <- data.frame(
    var = "X", time = c(1, 2), value = c(5, 7), method = "add", id = c(2, 10)
  )
  inflow <- data.frame(time = 0, value = c(0, 1, 2), id = c("1", "2", "10"))
  model <- ode_model(
    d(X) ~ inflow - k * weight * X,
    init = list(X = ~weight), events = events,
    forcings = list(inflow = forcing(inflow, "step"))
  )
  at <- data.frame(
    id = factor(c(10, 1, 2, 10)), time = c(3, 4, 2.5, 1), weight = c(3, 1, 2, 3)
  )
  rate <- 0.2 * at$weight
  exact <- at$weight * exp(-rate * at$time) +
    c(2, 0, 1, 2) * (1 - exp(-rate * at$time)) / rate +
    c(7, 0, 5, 0) * exp(-rate * (at$time - c(2, 0, 1, 0)))
  solution <- expect_remark(
    solve_model(model, c(k = 0.2), at, 1e-9, group = "id"), "undosed", "\"1\""
  )
  expect_within(solution$X, exact, 1e-9)
  at[4, c("time", "weight")] <- c(3, 9)
  expect_refusal(
    solve_model(model, c(k = 0.2), at, group = "id"), "data", "two values"
  )
})
