test_that("a failure names the state, the time and the equation", {
  for (solver in c("auto", "stiff")) {
    model <- function(...) ode_model(..., solver = solver)
    runaway <- model(
      d(waste) ~ mass^3, d(mass) ~ k * mass^2,
      init = c(waste = 1, mass = 1)
    )
    expect_refusal(
      solve_model(runaway, c(k = 0.25), 9), "solver",
      "`mass` changes without bound near t = 4, in `d\\(mass\\) ~ k \\* mass"
    )
    falling <- model(
      d(a) ~ -a / 9, d(h) ~ -1 - h / 10, d(z) ~ log(h),
      init = c(a = 1, h = 4, z = 0)
    )
    expect_refusal(
      solve_model(falling, NULL, 5), "solver", "`z` has a derivative.*t = 3.36"
    )
  }
})

test_that("a failure names the group, the date and an initial value", {
  model <- ode_model(
    d(X) ~ X^2,
    init = list(X = ~ 1 / size), t0 = as.Date("2020-01-01")
  )
  at <- data.frame(time = as.Date("2020-01-06"), id = c("p", "q"))
  solve <- function(size) {
    solve_model(model, NULL, cbind(at, size), group = "id")
  }
  expect_refusal(solve(c(9, 2.5)), "solver", "2.5 \\(2020-01-03\\) in group q")
  expect_refusal(solve(c(0, 9)), "solver", "in group p, in `X = ~1/size`")
})

test_that("a function is never called with a state that is not a number", {
  fn <- function(t, y, p) list(if (y[1] < -1) stop("negative") else y^2)
  expect_refusal(
    solve_model(ode_model(fn, init = c(X = 1)), NULL, 2, 0.1), "solver",
    "`X`.*t = 1, in derivative 1"
  )
})
