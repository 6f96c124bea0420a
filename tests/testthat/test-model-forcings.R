test_that("forcings are lines or steps, in formulas and functions alike", {
  table <- data.frame(when = c(3.3, 0, 1.1, 6), rate = c(-0.5, 0.2, 1, 0.3))
  times <- c(1.1, 2, 6)
  fn <- function(t, y, parms) list(parms[["rate"]] * y)
  for (method in c("linear", "step")) {
    line <- approxfun(
      table$when, table$rate, if (method == "step") "constant" else method
    )
    cuts <- c(0, 1.1, 2, 3.3, 6)
    exact <- exp(cumsum(diff(cuts) * line(cuts[-1] - diff(cuts) / 2)))[c(
      1, 2, 4
    )]
    forcings <- list(rate = forcing(table, method))
    for (model in list(
      growth_model(rate, forcings = forcings),
      ode_model(fn, init = c(X = 1), forcings = forcings)
    )) {
      expect_within(solve_model(model, NULL, times, 1e-8)$X, exact, 1e-8)
    }
    seen <- ode_model(
      d(X) ~ 0, copy ~ rate,
      init = c(X = 0), forcings = forcings
    )
    expect_equal(solve_model(seen, NULL, times)$copy, line(times))
  }
  warm <- ode_model(
    d(X) ~ rate > 0.6,
    init = c(X = 0), forcings = list(rate = table)
  )
  expect_equal(
    solve_model(warm, NULL, 6, resolution = 10)$X, 0.55 + 2.2 * 0.4 / 1.5
  )
  expect_refusal(solve_model(warm, NULL, 7), "data", "does not cover")
})
