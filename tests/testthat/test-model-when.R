ball_model <- function(floor = 0, ...) {
  ode_model(
    d(h) ~ v, d(v) ~ -g,
    init = list(h = floor + 1, v = 0), constants = list(floor = floor),
    events = when(~ h < floor, v ~ -e * v), ...
  )
}

# The height after a drop from 1, until the bounces end.
ball_height <- function(time, g, e) {
  first <- sqrt(2 / g)
  lands <- first * (1 + 2 * cumsum(c(0, e^(1:300))))
  bounces <- findInterval(time, lands)
  since <- time - c(-first, lands)[bounces + 1]
  g * first * e^bounces * since - g * since^2 / 2
}

ball_end <- function(g, e) sqrt(2 / g) * (1 + e) / (1 - e)

harvest_model <- function(...) {
  ode_model(
    d(X) ~ r * X * (1 - X), d(caught) ~ 0,
    init = list(X = ~ K / 2, caught = 0),
    events = when(~ X > K, X ~ X / 2, caught ~ caught + X / 2), ...
  )
}

harvest_exact <- function(time, r, limit) {
  period <- (qlogis(limit) - qlogis(limit / 2)) / r
  cbind(
    X = plogis(qlogis(limit / 2) + r * time %% period),
    caught = time %/% period * limit / 2
  )
}

test_that("a bouncing ball agrees with its closed form", {
  withr::local_seed(1)
  for (solver in c("auto", "stiff")) {
    model <- ball_model(solver = solver)
    for (i in 1:20) {
      pars <- c(g = runif(1, 1, 20), e = runif(1, 0.1, 0.97))
      time <- runif(sample(8, 1), 0, 0.999 * ball_end(pars[1], pars[2]))
      expect_within(
        solve_model(model, pars, time, tolerance = 1e-8)$h,
        ball_height(time, pars[1], pars[2]), 1e-8
      )
    }
  }
})

test_that("harvests are within the tolerance, however often they come", {
  withr::local_seed(2)
  for (solver in c("auto", "cash_karp", "stiff")) {
    model <- harvest_model(solver = solver)
    for (i in 1:20) {
      pars <- c(r = 10^runif(1, -1, 2), K = runif(1, 0.2, 0.95))
      time <- runif(sample(5, 1), 0, 20)
      tolerance <- 10^-runif(1, 4, 8)
      expect_within(
        solve_model(model, pars, time, tolerance)[c("X", "caught")],
        harvest_exact(time, pars[1], pars[2]), tolerance
      )
    }
  }
})

test_that("events keep the solver's order", {
  for (solver in c("cash_karp", "stiff")) {
    errors <- vapply(c(0.4, 0.05), function(step) {
      solved <- solve_model(
        harvest_model(solver = solver), c(r = 1, K = 0.9), 1:4 * 8,
        resolution = step
      )
      max(abs(solved$X - harvest_exact(1:4 * 8, 1, 0.9)[, "X"]))
    }, 1)
    expect_gt(log(errors[1] / errors[2], 8), 4.6)
  }
})

test_that("a crossing that turns back within one step is found", {
  for (solver in c("auto", "stiff")) {
    wave <- ode_model(
      d(x) ~ v, d(v) ~ -x, d(count) ~ 0,
      init = c(x = 0, v = 1, count = 0), solver = solver,
      events = when(x > level, count ~ count + 1)
    )
    count <- function(level) solve_model(wave, c(level = level), 30, 1e-4)$count
    expect_equal(c(count(0.9999), count(1.0001)), c(5, 0))
  }
  ticks <- ode_model(
    d(count) ~ 0,
    init = c(count = 0), events = when(sin(50 * t) > 0.999, count ~ count + 1)
  )
  expect_equal(solve_model(ticks, NULL, 2 * pi)$count, 50)
})

test_that("endless events fail, and say where", {
  skip_on_cran()
  for (floor in c(0, 1000)) {
    for (e in c(0.01, 0.5, 0.95)) {
      end <- ball_end(9.8, e)
      expect_refusal(
        solve_model(ball_model(floor), c(g = 9.8, e = e), 2 * end), "solver",
        paste("when\\(h < floor.*chatters.*t =", trunc(end))
      )
    }
  }
  clamp <- ode_model(d(X) ~ 1, init = c(X = 0), events = when(X > 1, X ~ 1))
  expect_refusal(solve_model(clamp, NULL, 2), "solver", "chatters.*t = 1")
})

counted <- function(event, time, ...) {
  model <- ode_model(d(X) ~ 1, d(n) ~ 0, init = c(X = 0, n = 0), events = event)
  solve_model(model, c(...), time)$n
}

test_that("an event fires as its condition turns true, after an observation", {
  times <- c(0, 1, 2, 2.5, 7)
  for (event in list(
    when(t > tau, n ~ n + 1), when(t >= tau, n ~ n + 1),
    when(t == tau, n ~ n + 1),
    when(X >= tau, n ~ n + 1), when(X == tau, n ~ n + 1),
    when(~ X > tau & t < 3, n ~ n + 1)
  )) {
    expect_equal(counted(event, times, tau = 2), c(0, 0, 0, 1, 1))
    expect_equal(counted(event, times, tau = 0.7), c(0, 1, 1, 1, 1))
  }
  expect_equal(counted(when(t >= 0, n ~ 1), 0:1), 0:1)
  expect_equal(counted(when(X > 0, n ~ n + 1), 0:1), 0:1)
  expect_equal(counted(when(X < 5, n ~ 1), 1), 0)
  expect_equal(counted(when(X < 5, n ~ n + 1, at_t0 = TRUE), 0:2), c(0, 1, 1))
  expect_equal(counted(when(t %% 0.1 == 0, n ~ n + 1), 2.95), 30)
  expect_equal(counted(when(X %% 1 > 0.5, n ~ n + 1), 6.7), 7)
})

test_that("right sides see the state before, and events apply in order", {
  model <- ode_model(
    d(A) ~ 0, d(B) ~ 0, total ~ A + B,
    init = c(A = 1, B = 10),
    events = list(
      data.frame(var = "A", time = 1, value = 2, method = "multiply"),
      when(t >= 1, A ~ B, B ~ A), when(t >= 1, B ~ total),
      data.frame(var = "A", time = 3, value = 5, method = "add"),
      when(A > 22, B ~ -1)
    )
  )
  solved <- solve_model(model, NULL, c(2, 4))
  expect_equal(c(solved$A, solved$B), c(20, 25, 11, -1))
  expect_output(print(model), "Events: 5.*when\\(A > 22, B ~ -1\\)")
})

test_that("events work with a function, with groups and in diff()", {
  model <- ode_model(
    function(t, y, p) list(-p[["k"]] * y),
    init = c(X = 1), events = when(X < level, X ~ 1)
  )
  at <- data.frame(time = 3, level = c(0.5, 0.1), id = 1:2)
  expect_within(
    solve_model(model, c(k = 1), at, group = "id")$X,
    exp(-(3 %% -log(at$level))), 1e-7
  )
  caught <- diff(harvest_exact(0:4 * 3, 1, 0.8)[, "caught"])
  problem <- inverse_problem(
    harvest_model(constants = list(K = 0.8)), data.frame(time = 1:4 * 3, y = 1),
    y ~ dnorm(diff(caught), 0.1), r ~ dexp(1)
  )
  expect_within(
    log_likelihood(problem, 1), sum(dnorm(1, caught, 0.1, TRUE)), 1e-6
  )
})

test_that("the time of an event can be estimated", {
  exact <- function(time, tau) {
    exp(-0.3 * time) * (1 + (time > tau) * 2 * exp(0.3 * tau))
  }
  data <- data.frame(time = c(1, 2, 6, 8, 10))
  data$y <- withr::with_seed(1, rnorm(5, exact(data$time, 4), 0.05))
  problem <- inverse_problem(
    ode_model(
      d(X) ~ -0.3 * X, init = c(X = 1), events = when(t > tau, X ~ X + 2)
    ),
    data, y ~ dnorm(X, 0.05), tau ~ dunif(0, 10)
  )
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  grid <- seq(2.5, 5.5, 0.001)
  weights <- vapply(
    grid, function(tau) prod(dnorm(data$y, exact(data$time, tau), 0.05)), 1
  )
  expect_within(coef(fit), weighted.mean(grid, weights), 0.015)
})

test_that("faults in an event are named", {
  with_event <- function(event) {
    ode_model(d(X) ~ k, init = c(X = 0), events = event)
  }
  expect_refusal(when(X ~ 1), "argument", "needs a condition first")
  expect_refusal(when(X > 1), "argument", "one or more formulas")
  expect_refusal(when(X > 1, X = 0), "argument", "not an argument")
  expect_refusal(when(X > 1, X ~ 0, X ~ 1), "model", "twice")
  expect_refusal(
    with_event(when(X > 1, k ~ 0)), "model", "`k`, which is not a state"
  )
  expect_refusal(with_event(when(X - 1, X ~ 0)), "model", "not a comparison")
  expect_refusal(
    with_event(when(system("ls"), X ~ 0)), "formula", "not a function"
  )
})

test_that("an event that moves its own threshold fires once at each crossing", {
  last <- function(event, at, solver) {
    model <- ode_model(
      d(X) ~ k, d(k) ~ 0, d(n) ~ 0,
      init = c(X = 0, k = 1.5, n = 0), events = event, solver = solver
    )
    solved <- solve_model(model, numeric(), at)
    c(solved$X[length(at)], solved$n[length(at)])
  }
  for (solver in c("auto", "stiff")) {
    for (at in list(3, 2:3, 1:6 / 2)) {
      expect_equal(last(when(t > k, k ~ 2, n ~ n + 1), at, solver), c(5.25, 2))
      expect_equal(
        last(when(X > k, X ~ X + 0.1, k ~ k + 0.1, n ~ n + 1), at, solver),
        c(4.8, 1)
      )
    }
    expect_refusal(last(when(t > k, k ~ t), 2:3, solver), "solver", "chatters")
    expect_refusal(last(when(X > 1, X ~ 1), 2:3, solver), "solver", "chatters")
  }
})

test_that("a test of the time against a state fires at t0", {
  model <- ode_model(
    d(X) ~ -X, d(due) ~ 0,
    init = c(X = 0, due = 0), events = when(t >= due, X ~ X + 1, due ~ due + 2)
  )
  expect_within(
    solve_model(model, NULL, c(1, 3))$X, c(exp(-1), exp(-1) + exp(-3)), 1e-7
  )
})

test_that("the time Inf waits for an event whose time is a state", {
  at_infinity <- function(events, due) {
    model <- ode_model(
      d(A) ~ u - A, d(u) ~ 0, d(due) ~ 0,
      init = c(A = 0, u = 0, due = due), events = events
    )
    solve_model(model, NULL, Inf)$A
  }
  for (due in c(5, 1000)) {
    expect_within(at_infinity(when(t >= due, u ~ 1), due), 1, 1e-6)
  }
  timer <- list(
    when(t >= 1, u ~ 1), when(A > 0.5, due ~ t + 5000), when(t > due, u ~ 2)
  )
  expect_within(at_infinity(timer, 1e12), 2, 1e-6)
  expect_error(
    at_infinity(when(t >= due, A ~ A + 1, due ~ due + 100), 100),
    class = "eabf_error"
  )
})
