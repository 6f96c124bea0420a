# Advice on solving, and on models that are functions in R.

follow_advice(
  x_at(x_decay(), tolerance = 1e-6, resolution = 0.1),
  "Give tolerance or" = x_at(x_decay(), tolerance = 1e-6),
  "or resolution, not both" = x_at(x_decay(), resolution = 0.1),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), resolution = 1e-9),
  "Choose a longer step" = x_at(x_decay(), resolution = 0.1), answer = decayed()
)
damaged <- x_decay()
damaged$code$registers <- numeric()
follow_advice(
  x_at(damaged), "Build it again from" = x_at(x_decay()), answer = decayed()
)
uncompiled <- function(backend) {
  withr::local_options(eabf.backend = backend)
  local_binding("load_library", function(...) list(problem = "no compiler."))
  local_binding("remember_library", function(key, library) library)
  local_binding("native_state", list2env(list(loaded = list(), uses = 0)))
  forget_all()
  withr::defer(forget_all())
  x_at(x_decay())
}
follow_advice(
  uncompiled("native"),
  "it is interpreted" = uncompiled("auto"), answer = decayed()
)

# X falls at the rate 5 until it is 0.
follow_advice(
  x_of(d(X) ~ ifelse(X > 0, -5, 5)),
  "describe_chatter:: Smooth it" = x_of(d(X) ~ 5 - 10 * plogis(X / 1e-4)),
  answer = c(5, 0, 0), tolerance = 1e-3
)
follow_advice(
  warn_unlocated(""),
  "warn_unlocated:: Smooth it" = x_of(d(X) ~ 5 - 10 * plogis(X / 1e-4)),
  answer = c(5, 0, 0), tolerance = 1e-3
)
# The logarithm of X falls by 800 until time 1, and comes back.
trough <- function(formula, start = 10) {
  x_at(x_model(formula, d(r) ~ 1600, init = c(X = start, r = -1600)), 2)
}
follow_advice(
  trough(d(X) ~ r * X),
  "Make its logarithm the state" = exp(trough(d(X) ~ r, log(10))),
  "add a small inflow" = log(trough(d(X) ~ r * X + 1e-100 * exp(-100))),
  answer = list(10, 700 + log(1e-100 * sqrt(2 * pi / 1600)))
)

# Functions written for deSolve.
of_function <- function(fn, ..., at = 1:3) {
  x_at(ode_model(fn, init = c(X = 0), ...), at)
}
by_parms <- function(t, y, parms) list(parms[["u"]])
step_up <- forcing(data.frame(time = c(0, 1.5), value = 0:1), "step")
switched <- function(t, y, parms) list(if (y[[1]] + t > 1.5) 1 else 0)
follow_advice(
  ode_model(switched, init = c(X = 0)),
  "where every switch is located" =
    x_of(d(X) ~ ifelse(X + t > 1.5, 1, 0), init = c(X = 0)),
  "Otherwise smooth it" =
    of_function(function(t, y, parms) list(plogis((t - 1.5) / 0.02))),
  "or give it as events" = x_at(ode_model(
    function(t, y, parms) list(c(y[["u"]], 0)), init = c(X = 0, u = 0),
    events = data.frame(var = "u", time = 1.5, value = 1, method = "replace")
  )),
  "or a step forcing()" = of_function(by_parms, forcings = list(u = step_up)),
  answer = c(0, 0.5, 1.5)
)
half <- 0.5
follow_advice(
  of_function(
    function(t, y, parms) with(as.list(parms), list(half)),
    at = data.frame(time = 1:3, half = 1:3)
  ),
  "Give an input that changes with time" =
    of_function(by_parms, forcings = list(u = step_up)),
  answer = c(0, 0.5, 1.5)
)
timed <- function(model, ...) {
  data <- data.frame(time = 2, y = 1)
  problem <- inverse_problem(model, data, y ~ dnorm(X), tau ~ dunif(0, 2))
  log_likelihood(problem, c(tau = 0.55), error_control(1e-4, ...))
}
pulse <- ode_model(
  function(t, y, parms) list(dnorm(t, parms[["tau"]], 0.004)), init = c(X = 0)
)
spike <- data.frame(time = c(0, 3.2, 3.3, 3.4, 12), value = c(0, 0, 10, 0, 0))
follow_advice(
  timed(pulse),
  "where these are located" = timed(x_model(
    d(X) ~ exp(-((t - tau) / 0.004)^2) / (0.004 * sqrt(pi)), init = c(X = 0)
  )),
  "give the input as a forcing()" =
    of_function(by_parms, forcings = list(u = spike), at = 12),
  "a step shorter than it as start" = timed(pulse, start = 0.004),
  answer = list(exact_fit(1), 1, exact_fit(1))
)
two_states <- function(init) {
  x_at(ode_model(function(t, y, parms) {
    list(c(dX = -y[["X"]] / 2, dY = 0))
  }, init = init))
}
follow_advice(
  two_states(c(Y = 1, X = 10)),
  "Put both in the same order" = two_states(c(X = 10, Y = 1)),
  answer = decayed()
)
# Custom models, which take 2^level steps of Euler's method to each time.
custom <- function(order = 1, steps = function(level) 2^level, rows = TRUE) {
  custom_model(function(pars, at, level) {
    n <- steps(level + 2)
    data.frame(time = at$time, X = 10 * (1 - at$time / 2 / n)^n)[rows, ]
  }, order)
}
follow_advice(
  x_at(custom(rows = 3:1), tolerance = 1e-3),
  "Return the rows in the order" = x_at(custom(), tolerance = 1e-3),
  answer = decayed(), tolerance = 1e-3
)
slowly <- function(level) 2^(level / 2)
follow_advice(
  x_at(custom(1, slowly), tolerance = 0.05),
  "each level halves every step" = x_at(custom(1), tolerance = 0.05),
  "unless order says so" = x_at(custom(0.5, slowly), tolerance = 0.05),
  answer = decayed(), tolerance = 0.05
)
follow_advice(
  x_at(custom(), tolerance = 1e-9),
  "Allow a larger tolerance" = x_at(custom(), tolerance = 1e-3),
  answer = decayed(), tolerance = 1e-3
)
