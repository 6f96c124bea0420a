test_that("random delay equations are within the tolerance", {
  withr::local_seed(28)
  for (kind in c("jumps", "time", "state", "stiff")) {
    for (solver in rep(c("auto", "stiff"), 4)) {
      case <- random_delay_case(kind, solver)
      expect_lt(error_share(case, 10^runif(1, -9, -2)), 1, paste(kind, solver))
    }
  }
})

test_that("a fixed step keeps the solver's order across carried jumps", {
  time <- c(1, 2.3, 4, 6)
  for (solver in c("cash_karp", "stiff")) {
    model <- ode_model(
      d(X) ~ -X - X(t - 0.7),
      init = c(X = 1), history = c(X = 0), solver = solver
    )
    errors <- vapply(c(0.1, 0.05), function(step) {
      solved <- solve_model(model, NULL, time, resolution = step)
      max(abs(solved$X - fundamental(time, -1, -1, 0.7)))
    }, 1)
    expect_gt(errors[1] / errors[2], 2^4.5)
  }
})

test_that("a delay may vanish, be tiny, or reach past the whole solve", {
  flow <- d(X) ~ -X(t - tau)
  for (tau in c(0, 1e-12)) {
    expect_within(solve_x(flow, pars = c(tau = tau)), exp(-(1:4)), 1e-8)
  }
  expect_within(solve_x(flow, pars = c(tau = 1e9)), 1 - 1:4, 1e-12)
  k <- 0:40
  expect_within(solve_x(d(X) ~ X(t / 2)), vapply(1:4, function(t) {
    sum(t^k / factorial(k) / 2^choose(k, 2))
  }, 1), 1e-7)
})

test_that("a delay that is set by a state carries the start forward", {
  solved <- solve_model(
    ode_model(d(X) ~ X * delayed(X, t - log(X)) / t, init = c(X = 1), t0 = 1),
    NULL, c(2, 5, 7)
  )
  expect_within(solved$X, c(2, exp(c(5, 7) / exp(1))), 1e-7)
})

test_that("a delay that suddenly lengthens still finds the past", {
  model <- ode_model(
    d(Y) ~ cos(t), d(X) ~ Y(t - ifelse(t > 300, 250, 1)),
    init = c(Y = 0, X = 0)
  )
  expect_within(
    solve_model(model, NULL, 310, 1e-8)$X, 1 - cos(299) + cos(50) - cos(60),
    1e-8
  )
})

test_that("a narrow pulse that a delay brings back is not stepped over", {
  for (lag in alist(20.3, dlnorm(3, 0.001), 20 + t / 1e9)) {
    model <- ode_model(
      d(Y) ~ dnorm(t, 5, 0.01) - 100 * Y,
      stats::as.formula(bquote(d(X) ~ delayed(Y, .(lag)))),
      init = c(Y = 0, X = 0)
    )
    expect_within(solve_model(model, NULL, 60, 1e-5)$X, 0.01, 1e-5)
  }
})

test_that("all of an expression is taken at the earlier time", {
  time <- c(0.5, 1.5, 3, 4.5)
  model <- ode_model(
    d(Y) ~ -Y, flow ~ Y * t * rain * WT,
    X ~ flow(t - 1), nested ~ delayed(flow(t - 0.25), 0.75),
    init = c(Y = 1), history = list(Y = ~ 2 * exp(-t)),
    forcings = list(rain = data.frame(time = c(-1, 9), value = c(0, 10))),
    interpolate = c(WT = "forward")
  )
  table <- data.frame(time, WT = c(1, 2, 2, 3))
  solved <- solve_model(model, NULL, table)
  past <- time - 1
  exact <- c(2, 1, 1, 1) * exp(-past) * past * (past + 1) * c(1, 1, 2, 2)
  expect_within(solved[c("X", "nested")], c(exact, exact), 1e-7)
})

test_that("an observation sees what one at the earlier time would have", {
  model <- ode_model(
    d(Y) ~ 0, X ~ Y(t - 0.2),
    init = c(Y = 1), history = c(Y = 0),
    events = data.frame(var = "Y", time = 0.1, value = 1, method = "add")
  )
  expect_equal(
    solve_model(model, NULL, c(0.1, 0.2, 0.3, 0.3 + 1e-9))$X, c(0, 1, 1, 2)
  )
})

test_that("vectors, their elements and their delays are matched", {
  model <- ode_model(
    d(V) ~ -V(t - lags), X ~ V["b"](t - 1),
    init = list(V = c(a = 1, b = 2)), history = list(V = 0),
    constants = list(lags = c(b = 0.5, a = 1.2))
  )
  solved <- solve_model(model, NULL, 2:4)
  expect_within(solved$`V[a]`, fundamental(2:4, 0, -1, 1.2), 1e-7)
  expect_within(solved$X, 2 * fundamental(1:3, 0, -1, 0.5), 1e-7)
})

test_that("a reset forgets the past, and a steady start is the past", {
  records <- data.frame(TIME = c(0, 3), EVID = c(1, 4), AMT = 1:2)
  model <- ode_model(
    d(X) ~ -X(t - 0.7),
    init = c(X = 0), events = dosing(records)
  )
  expect_within(
    solve_model(model, NULL, c(2, 3.5, 5))$X,
    c(1, 2, 2) * fundamental(c(2, 0.5, 2), 0, -1, 0.7), 1e-7
  )
  resting <- steady_state(c(Y = 0), before = c(u = 1), after = c(Y = 5))
  for (delay in alist(2, dunif(1.5, 2.5))) {
    model <- ode_model(
      d(Y) ~ u - Y, stats::as.formula(bquote(X ~ delayed(Y + u, .(delay)))),
      init = resting, constants = c(u = 5)
    )
    expect_within(solve_model(model, NULL, c(1, 3))$X, c(2, 10), 1e-7)
  }
})

test_that("a history starts again at a reset", {
  records <- dosing(data.frame(TIME = c(1, 4), EVID = c(1, 3), AMT = c(1, 0)))
  at <- function(...) {
    solve_x(
      ...,
      init = c(A = 0), history = list(A = ~t), events = records,
      at = c(0.7, 4.7)
    )
  }
  for (delay in alist(2, dunif(1, 3))) {
    delayed <- stats::as.formula(bquote(X ~ delayed(A, .(delay))))
    expect_within(at(d(A) ~ 0, delayed), -1.3, 1e-8)
  }
  expect_within(at(function(t, y, p) list(0, X = lagvalue(t - 2))), -1.3, 1e-8)
})

test_that("a delay may hold a sample, and be negative where it is not used", {
  expect_within(solve_x(d(X) ~ -X(floor(t)) / 2), 2^-(1:4), 1e-10)
  expect_within(
    solve_x(d(A) ~ -A, X ~ ifelse(t > 2.5, A(2), 0), init = c(A = 1)),
    c(0, 0, 1, 1) * exp(-2), 1e-8
  )
  dose <- data.frame(var = "A", time = 1, value = 1, method = "add")
  expect_equal(
    solve_x(d(A) ~ 0, X ~ A(t / 2), init = c(A = 0), events = dose),
    c(0, 0, 1, 1)
  )
})

test_that("a population's delays are estimated, and pass the check", {
  skip_on_cran()
  lags <- c(0.5, 0.7, 0.9, 1.1)
  data <- expand.grid(time = seq(0.3, 3, 0.3), id = 1:4)
  data$y <- withr::with_seed(1, rnorm(40, unlist(lapply(lags, function(tau) {
    fundamental(seq(0.3, 3, 0.3), 0, -1, tau)
  })), 0.02))
  problem <- inverse_problem(
    ode_model(d(X) ~ -X(t - tau), init = c(X = 1), history = c(X = 0)),
    data, y ~ dnorm(X, 0.02),
    list(tau[id] ~ dlnorm(mu, 0.4), mu ~ dnorm(0, 1)),
    group = "id"
  )
  fit <- short_fit(problem, iter = 200, warmup = 200)
  expect_within(coef(fit)[sprintf("tau[%d]", 1:4)], lags, 0.03)
  expect_true(fit$cross_check$agrees)
  expect_density_of_whole(fit)
})

test_that("what a delay cannot be is named", {
  expect_refusal(
    solve_x(d(X) ~ -X(t - tau), pars = c(tau = -1)), "solver", "is negative"
  )
  expect_refusal(solve_x(d(X) ~ -X(2 * t - 2)), "solver", "negative.*t = 2")
  for (shape in c(2, 2.5)) {
    expect_refusal(
      solve_x(d(X) ~ -delayed(X, dgamma(!!shape, r)), pars = c(r = -1)),
      "solver", "no distribution of delays"
    )
  }
  expect_refusal(solve_x(d(X) ~ delayed(X, dnorm(2))), "formula", "dweibull")
  expect_refusal(
    solve_x(d(X) ~ delayed(X, dexp(X))), "unsupported", "changes with time"
  )
  expect_refusal(solve_x(d(X) ~ X(t - 1), history = c(Y = 1)), "model", "`Y`")
  expect_remark(solve_x(d(X) ~ X, history = c(X = 1)), "ignored", "No delay")
  expect_refusal(
    pde_model(d(u) ~ delayed(u, 1), domain = 0:1, init = c(u = 1)), "formula",
    "ODE model"
  )
})

test_that("a model prints its delays as they were written", {
  model <- ode_model(
    d(X) ~ -X(t - 1) + delayed(X, dexp(k)),
    init = c(X = 1)
  )
  text <- paste(utils::capture.output(print(model)), collapse = "\n")
  expect_match(text, "1 state,.*-X\\(t - 1\\) \\+ delayed\\(X, dexp\\(k\\)\\)")
})

test_that("a delay is read as it was meant, or gets a word", {
  expect_equal(
    solve_x(d(X) ~ -delayed(X, (dexp(2)))), solve_x(d(X) ~ -delayed(X, dexp(2)))
  )
  expect_equal(
    solve_x(beta ~ 2 * t, d(X) ~ beta(t - 1) * beta(1, 1)), (1:4 - 1)^2
  )
  expect_remark(
    ode_model(d(X) ~ delayed(tau, X), init = c(X = 1)), "delay", "comes first"
  )
  expect_refusal(
    solve_x(d(X) ~ delayed(X, dgamma(t, 2, 1))), "formula", "no `x`"
  )
})

test_that("a dose at the start is not seen exactly one delay later", {
  dose <- data.frame(var = "A", time = 0, value = 5, method = "add")
  for (delay in alist(2, 2 + 0 * A)) {
    expect_equal(solve_x(
      d(A) ~ 0, stats::as.formula(bquote(X ~ delayed(A, .(delay)))),
      init = c(A = 1), history = c(A = 7), events = dose, at = 1:3
    ), c(7, 1, 6))
  }
})

test_that("an event on a state's past fires once, whatever the rounding", {
  model <- ode_model(
    d(A) ~ -k * A,
    init = c(A = 2), events = when(A(t - tau) < K, A ~ A + 1)
  )
  for (level in 0.93 * (1 + (-5:5) / 1e4)) {
    peak <- level * exp(-0.43 * 1.57) + 1
    third <- 3 * 1.57 + log(2 / level * (peak / level)^2) / 0.43
    expect_within(
      solve_model(model, c(k = 0.43, tau = 1.57, K = level), 9.1)$A,
      peak * exp(-0.43 * (9.1 - third)), 1e-7
    )
  }
})

test_that("a delay that changes passes two breaks that differ by rounding", {
  model <- ode_model(
    d(A) ~ -k * A, d(X) ~ delayed(ifelse(A > K, 1, 0.2), tau / (1 + X^2)) - X,
    init = c(A = 2, X = 0.1), history = list(A = ~k),
    events = when(A < K, A ~ A + 1, delay = tau / 2)
  )
  pars <- c(k = 0.467374724028632, tau = 1.581242609890178, K = 0.9673342963168)
  # Euler's method gives 0.4758, with steps of 1e-4.
  for (share in 1 + 0:20 / 1e7) {
    expect_within(solve_model(model, pars * share, 9.1)$X, 0.4758, 3e-4)
  }
})

test_that("a test of the past finds a peak while the present is quiet", {
  above <- function(past, tau) {
    model <- ode_model(
      d(X) ~ X * (1 - X), g ~ X * (1 - X),
      stats::as.formula(bquote(d(n) ~ .(past) > 0.2)),
      init = c(X = 0.001, n = 0)
    )
    vapply(tau, function(x) solve_model(model, c(tau = x), 400)$n, 1)
  }
  exact <- 2 * stats::qlogis((1 + sqrt(0.2)) / 2)
  for (past in alist(
    g(t - tau), g(t - tau / X), delayed(g, dunif(tau, tau + 1e-3))
  )) {
    expect_within(above(past, seq(100, 300, 25)), exact, 1e-6)
  }
  expect_within(solve_x(
    d(A) ~ A * (1 - A), X ~ running_max(delayed(A * (1 - A), 200)),
    init = c(A = 0.001), at = 400
  ), 0.25, 1e-8)
})

test_that("a function of the model reads the past of its argument", {
  expect_equal(solve_x(
    g(A) ~ A(t - 1), d(A) ~ 1, d(Z) ~ 2, X ~ g(Z),
    init = c(A = 0, Z = 0), at = 4
  ), 6)
})
