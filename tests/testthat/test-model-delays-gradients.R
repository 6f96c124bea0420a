test_that("a likelihood delays an output, by rows, with its gradient", {
  model <- ode_model(
    d(C) ~ c(1, 2) * exp(-k * t),
    init = list(C = c(young = 0, old = 0))
  )
  data <- expand.grid(time = 1:4, age = c("young", "old"))
  data$y <- 0
  pars <- c(k = 0.3, a = 2.3, b = 1.2)
  for (law in alist(dgamma(2, a * b), dgamma(a, b), dlnorm(
    log(b), a / 5
  ), dweibull(a, b), dunif(b, a))) {
    problem <- inverse_problem(
      model, data,
      stats::as.formula(bquote(y ~ dnorm(diff(delayed(C[age], .(law))), 1))),
      vague_priors(names(pars))
    )
    totals <- mean_over_law(
      function(t) (1 - exp(-0.3 * pmax(t, 0))) / 0.3, 0:4,
      do.call(substitute, list(law, as.list(pars)))
    )
    expect_equal(
      log_likelihood(problem, pars, control = error_control(1e-8)),
      sum(dnorm(0, outer(diff(totals), 1:2), log = TRUE)),
      tolerance = 1e-7
    )
    expect_lt(gradient_gap(problem, pars), 1e-4)
  }
})

test_that("gradients follow jumps that move before a delay carries them", {
  doses <- dosing(data.frame(TIME = c(0, 2.1), AMT = 1:2), lag = list(A = ~l))
  pars <- c(k = 0.8, tau = 1.3, l = 0.23)
  for (solver in c("auto", "stiff")) {
    for (rate in alist(
      A(t - tau) + A(t - l - tau), A(t - tau - X / 10), rain(t - tau) * A,
      delayed(A, dlnorm(log(tau), 0.3)), (A(t - tau) > 0.5),
      delayed(min(A, 0.7), tau) + (A(t - tau) > 0.7) + (A > 0.7),
      running_max(A(t - tau)), delayed(clock < tau, dweibull(2, k))
    )) {
      model <- ode_model(
        d(A) ~ -k * A + 0 * rain, d(clock) ~ 1,
        stats::as.formula(bquote(d(X) ~ .(rate) - X)),
        init = c(A = 0, X = 0, clock = 0), events = doses, solver = solver,
        forcings = list(rain = forcing(data.frame(0:2, 1:3), "step"))
      )
      problem <- problem_near(model, pars, c(1, 2.5, 3, 4.5))
      expect_lt(gradient_gap(problem, pars), 1e-3, paste(deparse(rate), solver))
    }
  }
})

test_that("a step that reads its own curve has the right gradient", {
  pars <- c(k = 0.5, tau = 0.02)
  for (solver in c("auto", "stiff")) {
    model <- ode_model(
      d(X) ~ -k * X(t - tau)^2, init = c(X = 2), solver = solver
    )
    problem <- problem_near(model, pars)
    expect_lt(gradient_gap(problem, pars, error_control(1e-10)), 1e-4)
    slopes <- both_passes(problem, pars)
    expect_equal(slopes$forward$gradient, slopes$reverse$gradient)
  }
})

test_that("gradients follow a history's jump, and an unknown read only late", {
  pars <- c(k = 0.4, tau = 1.9)
  for (model in list(
    ode_model(
      d(A) ~ -k * A,
      X ~ delayed((A > tau / 3) - 2 * (tau / 3 >= A), dgamma(2, 1)),
      init = c(A = 1), history = list(A = ~ exp(k * t))
    ),
    ode_model(
      d(A) ~ -k * A, X ~ delayed(A, dgamma(2.5, 1)),
      init = c(A = 1), history = list(A = ~ ifelse(t > -tau, 3, 0))
    ),
    ode_model(
      d(X) ~ 1 - k * z(t - tau), 0 ~ z + z^3 - X, init = c(X = 0, z = 1)
    ),
    ode_model(
      d(A) ~ -k * A, d(X) ~ delayed(min(A, 0.6), dunif(0.3, tau)),
      init = c(A = 1, X = 0), events = when(A(t - tau) < 0.6, A ~ A + 1)
    )
  )) {
    expect_lt(gradient_gap(problem_near(model, pars), pars), 1e-3)
  }
})

test_that("a comparison that turns at a carried break moves with it", {
  pars <- c(k = 0.43, tau = 1.57, K = 0.93)
  model <- ode_model(
    d(A) ~ -k * A, d(X) ~ delayed(ifelse(A > K, 1, 0.2), tau) - X,
    init = c(A = 2, X = 0.1), events = when(A < K, A ~ A + 1, delay = tau / 2)
  )
  problem <- problem_near(model, pars, c(0.7, 1.3, 2.2, 3.1, 4.7, 6.3, 9.1))
  for (share in 1 + 0:30 / 1e4) {
    expect_lt(gradient_gap(problem, pars * share), 1e-3)
  }
})
