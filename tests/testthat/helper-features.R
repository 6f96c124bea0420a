# A small ODE model for each feature that breaks the mesh or moves the state.

each_solver <- c("auto", "cash_karp", "stiff")

feature_models <- sapply(each_solver, simplify = FALSE, function(solver) {
  decay <- function(..., init = list(X = ~a), flow = d(X) ~ -k * X) {
    ode_model(flow, ..., init = init, solver = solver)
  }
  table <- data.frame(
    var = "X", time = c(0, 2, 3.5), value = c(1, 0.5, 2),
    method = c("add", "multiply", "replace")
  )
  list(
    switch = decay(flow = d(X) ~ -k * X + ifelse(t > tau, 2, 0)),
    periodic = decay(flow = d(X) ~ -k * X + (t %% tau < k)),
    pulse = decay(flow = d(X) ~ -k * X + exp(-((t - tau) / k * 4)^2)),
    on_state = decay(flow = d(X) ~ ifelse(X > tau / 4, -k, -3 * k) * X),
    corner = decay(flow = d(X) ~ -k * max(X, tau / 4)),
    table = decay(events = table, flow = d(X) ~ -k * X^2 / tau),
    forcing = decay(
      flow = d(X) ~ -k * X + tau * rain,
      forcings = list(rain = data.frame(time = c(0, 2.5, 7), rain = c(0, 1, 0)))
    ),
    at_time = decay(events = when(t > tau, X ~ X * a + t)),
    harvest = decay(
      flow = d(X) ~ k * X, events = when(X > 2 * tau, X ~ X / a + t / 10)
    ),
    ball = ode_model(
      d(X) ~ v, d(v) ~ -tau,
      init = list(X = ~a, v = 0), events = when(X < 0, v ~ -(k + 0.4) * v),
      solver = solver
    ),
    from_rest = decay(
      flow = d(X) ~ feed * a + tau - k * X^2, constants = list(feed = 1),
      init = steady_state(list(X = 2), before = list(feed = 0))
    ),
    root = decay(flow = d(X) ~ tau * sqrt(X) - k * X + a, init = c(X = 0)),
    late_event = decay(
      flow = d(X) ~ k * X, events = when(X > 2 * a, X ~ X / 3, delay = tau / X)
    ),
    delay = decay(
      flow = d(X) ~ -k * X(t - tau / 1.3) * X, history = list(X = ~ exp(k * t))
    ),
    delay_of_state = decay(
      flow = d(X) ~ -k * X(t - tau / (1 + X^2)), history = c(X = 0.5)
    ),
    spread = decay(flow = d(X) ~ -k * delayed(X^2, dunif(k, tau)) / 4),
    constraint = decay(
      0 ~ free + a * free / (k + free) - X,
      flow = d(X) ~ -free / tau, init = list(X = ~a, free = 1), events = table
    )
  )
})

# These are round: tau is an observation's time, and X = 2 is exactly at rest.
feature_pars <- c(k = 0.5, a = 1.5, tau = 2)
