function_model <- function(fn, init = c(X = 0), ...) {
  ode_model(fn, init = init, ...)
}

test_that("an interpolated table breaks the mesh at its knots", {
  skip_on_cran()
  knots <- c(0, 9.3, 9.35, 30)
  rates <- c(0, 2000, 0, 0)
  held <- approxfun(knots, rates, "constant", rule = 2)
  steps <- stepfun(knots[2:3], rates[1:3])
  helper <- function(now) steps(now)
  styles <- list(
    function(t, y, p) list(held(t) - y / 10),
    function(t, y, p) list(helper(t) - y / 10),
    function(t, y, p) list(p$input(t) - y / 10),
    function(t, y, p) list(rates[findInterval(t, knots)] - y / 10),
    function(t, y, p) list(approx(knots, rates, t, "constant")$y - y / 10)
  )
  for (i in seq_along(styles)) {
    model <- expect_silent(function_model(
      styles[[i]],
      constants = list(input = held), solver = c("auto", "stiff")[1 + i %% 2]
    ))
    expect_within(
      solve_model(model, NULL, 12, 1e-5)$X, 2e4 * (exp(-0.265) - exp(-0.27)),
      1e-5
    )
  }
  expect_remark(
    function_model(function(t, y, p) list(held(t %% 24))), "switch", "held"
  )
})

test_that("smooth pulses and waves in a function are found by sampling", {
  withr::local_seed(1)
  for (solver in c("auto", "stiff", "cash_karp")) {
    centre <- runif(1, 1, 90)
    width <- 10^runif(1, -2, -1)
    pulse <- function_model(
      function(t, y, p) list(1 + dnorm(t, centre, width)),
      solver = solver
    )
    expect_within(
      expect_silent(solve_model(pulse, NULL, 99, 1e-5))$X, 100, 1e-5
    )
  }
  wave <- function_model(function(t, y, p) list(1 + cos(2 * pi * t)))
  problem <- inverse_problem(
    wave, data.frame(time = 160, y = 160), y ~ dnorm(X, s), s ~ dexp(1)
  )
  expect_within(log_posterior(problem, 1), dnorm(0, log = TRUE) - 1, 0.01)
})

test_that("a pulse with no tails is followed, or warned about", {
  wide <- approxfun(c(-5, 5, 5.2, 5.4, 20), c(0, 0, 5, 0, 0))
  narrow <- approxfun(c(-5, 5, 5.001, 5.002, 20), c(0, 0, 1000, 0, 0))
  for (fn in c(
    function(t, y, p) list(wide(t - 1)),
    function(t, y, p) list(dnorm(t, 5.3, 1e-4)),
    function(t, y, p) {
      now <- t
      list(narrow(now))
    }
  )) {
    expect_within(
      expect_silent(solve_model(function_model(fn), NULL, 20))$X, 1, 1e-8
    )
  }
  for (fn in c(
    function(t, y, p) list(narrow(t - 1)),
    function(t, y, p) list(max(0, 1 - 1e4 * abs(t - 5)))
  )) {
    expect_remark(function_model(fn), "switch", "cannot be sure")
  }
})

test_that("a function with no value at a held state is warned about", {
  solve <- function(fn) {
    solve_model(ode_model(fn, init = c(a = 1, X = 0)), NULL, 100)$X
  }
  pulse <- function(t) dnorm(t, 5.3, 0.01)
  for (fn in c(
    function(t, y, p) list(c(1, pulse(t) + 0 * sqrt(y[1] - t / 2))),
    function(t, y, p) {
      stopifnot(is.finite(suppressWarnings(log(y[1] - t / 2))))
      list(c(1, pulse(t)))
    }
  )) {
    expect_remark(solve(fn), "drive", "has no value at some times")
  }
  # The other derivatives are still followed.
  other <- function(t, y, p) list(c(1 + 0 * sqrt(y[1] - t / 2), pulse(t)))
  expect_within(suppressWarnings(solve(other)), 1, 1e-8)
})

test_that("a pulse that moves with the parameters is warned about", {
  problem <- function(width) {
    fn <- function(t, y, p) list(dnorm(t, p[["tau"]], width))
    inverse_problem(
      function_model(fn), data.frame(time = 12, y = 1), y ~ dnorm(X),
      tau ~ dunif(1, 10)
    )
  }
  expect_remark(log_posterior(problem(0.02), 3.3), "drive", "tau = 3.3")
  expect_silent(log_posterior(problem(0.02), 3.3, error_control(start = 0.02)))
  expect_silent(log_posterior(problem(2), 3.3))
})

test_that("a jump in a function is warned about, and passed in few calls", {
  calls <- 0
  cases <- list(
    list(function(t, y, p) {
      calls <<- calls + 1
      day <- t / 2
      list(y * if (day < 0.37) 1 else 0.5)
    }, exp(0.74 + 0.5 * 2.26)),
    list(function(t, y, p) {
      calls <<- calls + 1
      with(as.list(y), list(ifelse(X < 2, X, X / 2)))
    }, 2 * exp((3 - log(2)) / 2))
  )
  for (solver in c("auto", "stiff", "cash_karp")) {
    for (case in cases) {
      model <- expect_remark(
        function_model(case[[1]], c(X = 1), solver = solver), "switch", " < "
      )
      calls <- 0
      expect_within(solve_model(model, NULL, 3)$X / case[[2]], 1, 1e-7)
      expect_lt(calls, 5e4)
    }
  }
})

test_that("guards and clamps at zero are not taken for jumps", {
  expect_silent(function_model(function(t, y, p) {
    if (any(y > 1e9)) stop("too large")
    y[y < 0] <- 0
    x <- ifelse(y[1] > 0, y[1], 0)
    if (x < 0) x <- 0
    size <- length(y)
    list(if (size > 1 || p[["k"]] > 2) x else -x * cos(t))
  }))
})

test_that("the parameters come in the form that the function uses", {
  helper <- function(y, values) -values$k * y
  styles <- list(
    function(t, y, parms) with(parms, list(-k * y)),
    function(t, y, parms) list(helper(y, parms)),
    function(t, y, parms) list(do.call(function(k) -k * y, parms)),
    function(t, y, parms) list(-parms["k"] * y),
    function(t, y, p) {
      tmp <- list(x = 1)
      list(-p[1] * y * tmp$x)
    }
  )
  for (fn in styles) {
    model <- function_model(fn, c(X = 1))
    expect_within(solve_model(model, c(k = 1), 1)$X, exp(-1), 1e-8)
  }
})

test_that("a covariate reaches helpers, and one that varies is named", {
  weight <- 70
  scaled <- function(values) values$weight / 70
  free <- function(t, y, p) with(as.list(c(y, p)), list(-weight / 70 * X))
  solve <- function(fn, weight) {
    model <- function_model(fn, c(X = 1))
    solve_model(model, NULL, data.frame(time = 1:2, weight))$X
  }
  expect_within(
    solve(function(t, y, p) list(-scaled(p) * y), 35), exp(-1:-2 / 2), 1e-8
  )
  expect_within(expect_silent(solve(free, 35)), exp(-1:-2 / 2), 1e-8)
  expect_remark(solve(free, 35:36), "ignored", "`weight`.*forcings")
  data <- data.frame(time = 1, y = 0.6, weight = 35)
  fit <- short_fit(
    inverse_problem(
      function_model(free, c(X = 1)), data, y ~ dnorm(X, s), s ~ dexp(1)
    ),
    iter = 10, warmup = 10
  )
  expect_remark(predict(fit, 2), "ignored", "`weight`, but `newdata`")
  local <- function(t, y, p) {
    weight <- 35
    list(-weight / 70 * y)
  }
  expect_silent(solve(local, 35:36))
})

test_that("derivatives named in another order are remarked on", {
  model <- function(fn) function_model(fn, c(A = 1, B = 0))
  swapped <- model(function(t, y, p) list(c(dB = y[[1]], dA = -y[[1]])))
  expect_remark(solve_model(swapped, NULL, 1), "position", "by position")
  spring <- model(function(t, y, p) list(c(y["B"], -y["A"])))
  expect_silent(solve_model(spring, NULL, 1))
})
