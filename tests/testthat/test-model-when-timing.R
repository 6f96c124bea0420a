# Each event writes its digit after those of the events before it.
order_of <- function(...) {
  model <- ode_model(
    d(done) ~ 0, d(flag) ~ 0,
    init = c(done = 0, flag = 0), events = list(...)
  )
  solve_model(model, numeric(), 5)$done
}

harvest <- when(X > K, X ~ X / 4, delay = tau)
late_harvest <- function(...) {
  ode_model(d(X) ~ r * X, init = c(X = 1), events = harvest, ...)
}

test_that("a delayed event acts later, on the state that it then finds", {
  times <- seq(0.3, 20, 0.7)
  first <- log(3) / 0.5 + 0.8
  harvests <- pmax(floor((times - first) / (log(4) / 0.5)) + 1, 0)
  for (solver in c("auto", "stiff")) {
    solved <- solve_model(
      late_harvest(solver = solver), c(r = 0.5, K = 3, tau = 0.8), times
    )
    expect_within(solved$X, exp(times / 2) / 4^harvests, 1e-7)
  }
})

test_that("several firings of one event can wait at once", {
  model <- ode_model(
    d(n) ~ 0,
    init = c(n = 0), events = when(t %% 1 > 0.5, n ~ n + 1, delay = 3 + t / 10)
  )
  times <- c(3.5, 3.6, 4.7, 12)
  acts <- 3 + 1.1 * (0:12 + 0.5)
  expect_equal(
    solve_model(model, numeric(), times)$n, findInterval(times, acts)
  )
})

test_that("an observation at a delayed event's time sees the state before", {
  model <- ode_model(
    d(n) ~ 0,
    init = c(n = 0), events = when(t >= 0.1, n ~ 1, delay = 0.2)
  )
  expect_equal(solve_model(model, numeric(), c(0.3, 0.3 + 1e-9))$n, 0:1)
})

test_that("events go by their priorities at the time, and then in order", {
  digit <- function(k, ...) when(t > 1, done ~ 10 * done + !!k, ...)
  expect_equal(order_of(digit(1), digit(2), digit(3)), 123)
  expect_equal(
    order_of(digit(1), digit(2, priority = -1), digit(3, priority = t)), 321
  )
  expect_equal(order_of(
    digit(1, priority = 2), digit(2, priority = done), digit(3, priority = 2.5)
  ), 321)
})

test_that("conditions are checked again between events at one time", {
  expect_equal(order_of(
    when(t > 1, done ~ 10 * done + 1, flag ~ 1, priority = 3),
    when(t > 1, done ~ 10 * done + 2, flag ~ 0, priority = 1),
    when(flag > 0.5, done ~ 10 * done + 3, priority = 2)
  ), 132)
})

test_that("an order that is left to chance is named", {
  digit <- function(k, priority) {
    new_trigger(
      quote(t > 1), list(done = bquote(10 * done + .(k))),
      priority = priority, ties_by_chance = TRUE
    )
  }
  expect_remark(order_of(digit(1, 1), digit(2, 1)), "tie", "to chance")
  expect_no_warning(expect_equal(order_of(digit(1, 1), digit(2, 2)), 21))
})

test_that("a steady state waits for a delayed event", {
  model <- ode_model(
    d(X) ~ level - X, d(level) ~ 0,
    init = c(X = 0, level = 1),
    events = when(X > 0.5, level ~ 3, delay = 1e5)
  )
  expect_within(solve_model(model, numeric(), Inf)$X, 3, 1e-7)
})

test_that("an impossible delay is named", {
  expect_refusal(
    solve_model(late_harvest(), c(r = 0.5, K = 3, tau = -1), 5), "solver",
    "delay = tau.*delay that is negative"
  )
  expect_refusal(when(X > 1, X ~ 0, delay = "a"), "argument", "delay")
})

test_that("an event's values, delay and priority read its own time", {
  at_end <- function(...) {
    solve_model(
      ode_model(d(n) ~ 0, init = c(n = 0), events = list(...)), NULL, 100
    )$n
  }
  expect_equal(at_end(when(t > 4.2, n ~ ifelse(t > 10, 1, 2))), 2)
  expect_equal(at_end(when(t > 4.2, n ~ floor(t) + t %% 3)), 5.2)
  expect_equal(at_end(when(sin(t / 40) > sin(0.1), n ~ ceiling(t + 0.5))), 5)
  expect_equal(at_end(when(t > 4.2, n ~ t, delay = floor(t))), 8.2)
  expect_equal(at_end(
    when(t > 1, n ~ 1, priority = 2), when(t > 1, n ~ 2, priority = floor(t))
  ), 2)
  expect_refusal(when(t > 1, n ~ 1, delay = dgamma(2, 1)), "formula", "law")
})

test_that("a peak moves with an infusion's end, or with a late event", {
  pars <- c(k = 0.43, tau = 0.5)
  for (events in list(
    dosing(data.frame(TIME = 0, AMT = 2, RATE = -2), duration = list(A = ~tau)),
    when(t > 0.1, A ~ -9, delay = tau)
  )) {
    model <- ode_model(
      d(A) ~ 0.1 - k * A, X ~ running_max(A),
      init = c(A = 0), events = events
    )
    expect_lt(gradient_gap(problem_near(model, pars), pars), 1e-4)
  }
})

test_that("a dose with a reset sets off an event again", {
  records <- data.frame(TIME = c(0, 10), EVID = c(1, 4), AMT = c(10, 20))
  model <- ode_model(
    d(X) ~ 0, d(n) ~ 0,
    init = c(X = 0, n = 0),
    events = list(dosing(records), when(X > 5, n ~ n + X))
  )
  expect_equal(solve_model(model, NULL, c(3, 13))$n, c(10, 20))
})
