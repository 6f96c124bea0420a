growth <- function(rate, ...) {
  ode_model(
    as.formula(bquote(d(X) ~ .(substitute(rate)) * X)),
    init = list(X = 1), ...
  )
}

test_that("a switch placed anywhere keeps the error within the tolerance", {
  withr::local_seed(1)
  times <- c(2, 7, 12)
  for (solver in c("auto", "stiff")) {
    jump <- growth(ifelse(t < tau, 0.4, -0.3), solver = solver)
    closed <- growth(
      ifelse(2 * t + 1 >= 2 * tau + 1, -0.3, 0.4),
      solver = solver
    )
    for (tau in c(0, 2, 12, 10.37, 2 + 1e-13, runif(25, -1, 13))) {
      exact <- exp(
        0.4 * pmin(times, max(tau, 0)) - 0.3 * pmax(times - max(tau, 0), 0)
      )
      tolerance <- 10^runif(1, -9, -2)
      expect_within(
        solve_model(jump, c(tau = tau), times, tolerance)$X, exact, tolerance
      )
      expect_within(
        solve_model(closed, c(tau = tau), times, tolerance)$X, exact, tolerance
      )
    }
  }
})

test_that("kinks, cycles and nested switches in time are located", {
  # Between breaks these are linear, so a single long step is exact.
  area <- function(rate, to) {
    model <- expect_silent(ode_model(
      as.formula(call("~", quote(d(X)), substitute(rate))),
      init = list(X = 0)
    ))
    solve_model(model, c(lag = 1.3), to, resolution = 100)$X
  }
  expect_equal(area(max(t - lag, 0), 3), 1.7^2 / 2)
  expect_equal(area(abs(t - lag), 3), (1.3^2 + 1.7^2) / 2)
  expect_equal(area(t %% 24 < lag, 100), 5 * 1.3)
  expect_equal(area(floor(t / lag), 4), 1.3 * 3 + 0.1 * 3)
  expect_equal(area(ceiling(t) + round(t), 1.7), 2.4 + 1.4)
  expect_equal(area(t > 1 & t <= lag, 3), 0.3)
  expect_equal(area(ifelse(t < 1, t, 3 - t) > 0.6, 5), 1.8)
  expect_equal(area(t == 1, 2), 0)
})

test_that("a switch that cannot be located is warned about", {
  expect_warning(
    ode_model(function(t, y, p) list(if (t < 3) y else -y), init = c(X = 1)),
    class = "eabf_warning_switch"
  )
  expect_silent(growth(ifelse(k < 2, 1, max(X, 0))))
  expect_refusal(
    solve_model(growth(floor(1e12 * t) %% 2), NULL, 1, resolution = 1), "limit"
  )
})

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
      growth(rate, forcings = forcings),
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

test_that("faults in events are named", {
  dose <- data.frame(var = "X", time = 1, value = 1, method = "add")
  expect_refusal(
    growth(1, events = transform(dose, var = "Y")), "data", "var.*Y in row 1"
  )
  expect_refusal(
    growth(1, events = transform(dose, method = "plus")), "data", "plus"
  )
  expect_refusal(
    growth(1, events = transform(dose, time = -1)), "data", "before"
  )
  expect_refusal(growth(1, events = dose[-3]), "data", "no column value")
  expect_refusal(
    solve_model(growth(1, events = cbind(dose, id = 1:2)), NULL, 2), "data",
    "id"
  )
})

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
