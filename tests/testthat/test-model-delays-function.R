test_that("a deSolve function reads its past, through its helpers too", {
  earlier <- function(t, p) deSolve::lagvalue(t - p[["tau"]], 1)
  model <- ode_model(
    function(t, y, p) list(-y - earlier(t, p)),
    init = c(X = 1), history = c(X = 0),
    events = data.frame(var = "X", time = 1, value = 1, method = "add")
  )
  time <- c(0.5, 2, 3)
  expect_within(
    solve_model(model, c(tau = 0.7), time)$X,
    fundamental(time, -1, -1, 0.7) + fundamental(time - 1, -1, -1, 0.7), 1e-8
  )
  neutral <- function(t, y, p) list(lagderiv(t - 1) / 2 - lagvalue(t - 1))
  expect_within(solve_x(neutral, at = 1:2), c(0, -1), 1e-8)
  expect_refusal(
    solve_x(function(t, y, p) list(lagvalue(t + 1))), "solver",
    "lagvalue.*negative"
  )
})

test_that("a function finds a pulse in the past, and in its history", {
  doses <- data.frame(
    var = "A", time = c(2, 2.01), value = c(100, -100), method = "add"
  )
  solved <- function(fn, ...) {
    solve_model(ode_model(fn, init = c(A = 1, X = 1), ...), NULL, 10, 1e-4)$X
  }
  expect_within(
    solved(function(t, y, p) list(c(0, lagvalue(t / 3, 1))), events = doses),
    14, 1e-4
  )
  expect_within(solved(
    function(t, y, p) list(c(0, lagvalue(t - 5, 1))),
    history = list(A = ~ dnorm(t, -2.2, 0.01))
  ), 7, 1e-4)
})

test_that("a stiff step passes a jump that a function hides", {
  calls <- 0
  model <- ode_model(
    function(t, y, p) {
      calls <<- calls + 1
      if (calls > 2e5) stop("The steps creep.")
      list(c(0, lagvalue(t / 3, 1)))
    },
    init = c(A = 0, X = 0), solver = "stiff",
    events = data.frame(var = "A", time = 2, value = 100, method = "add")
  )
  expect_within(solve_model(model, NULL, 10, 1e-6)$X, 400, 1e-6)
})
