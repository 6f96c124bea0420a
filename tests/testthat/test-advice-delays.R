# Advice on delays and constraints.

# X' = -k X(t - 1) from 10, which X has always been.
lagging <- c(5, 1.25, -0.2083333333)

follow_advice(
  x_of(d(X) ~ -k * X[t - 1]),
  "write N(t - tau) for a state" = x_of(d(X) ~ -k * X(t - 1)),
  "delayed(x, tau) for any expression" = x_of(d(X) ~ -delayed(k * X, 1)),
  answer = lagging
)
follow_advice(
  x_of(d(X) ~ -k * X(t - 1), history = list(X = ~X)),
  "parse_history:: It may use the time" = x_of(
    d(X) ~ -k * X(t - 1),
    history = list(X = ~ 20 * k)
  ),
  answer = lagging
)
follow_advice(
  x_at(x_model(d(X) ~ 1 - k * X(t - 1)), Inf),
  "Give a time so late" = x_at(x_model(d(X) ~ 1 - k * X(t - 1)), 100),
  answer = 2
)

follow_advice(
  x_of(d(X) ~ -k * X(2 - 1)),
  "For a product, put in" = x_of(d(X) ~ -k * X * (2 - 1)),
  "give the delay itself to delayed" = x_of(
    d(X) ~ -k * delayed(X, t - (1 - 1))
  ),
  answer = list(decayed(), 10 - 5 * 1:3)
)
follow_advice(
  x_of(d(c) ~ -k * c(t - 1), X ~ c, init = c(c = 10)),
  "For that past, write" = x_of(
    d(c) ~ -k * delayed(c, 1), X ~ c, init = c(c = 10)
  ),
  answer = lagging
)
follow_advice(
  x_of(d(X) ~ -delayed(k, X)),
  "What is delayed comes first" = x_of(d(X) ~ -k * delayed(X, 1)),
  answer = lagging
)

# Y is the time, and was 0 before the start.
of_clock <- function(formula) x_of(d(Y) ~ 1, formula, init = c(Y = 0))
after_wait <- function(t, rate) t - (1 - exp(-rate * t)) / rate
follow_advice(
  of_clock(X ~ delayed(Y, (dexp(1) + dexp(2)) / 2)),
  "To mix laws" = of_clock(X ~ (delayed(Y, dexp(1)) + delayed(Y, dexp(2))) / 2),
  "give each its own delayed" = of_clock(
    X ~ ifelse(k > 0, delayed(Y, dexp(1)), delayed(Y, dexp(2)))
  ),
  "To shift one" = of_clock(X ~ delayed(Y(t - 1), dexp(1))),
  "For the densitys own value" = of_clock(X ~ delayed(Y, dexp(x = 1))),
  answer = list(
    (after_wait(1:3, 1) + after_wait(1:3, 2)) / 2, after_wait(1:3, 1),
    after_wait(0:2, 1), 1:3 - exp(-1)
  )
)

dosed_with_delay <- function(...) {
  model <- ode_model(
    d(A) ~ -k * A, X ~ A(t - 1),
    init = c(A = 0), events = dosing(data.frame(AMT = 1, II = 4, ...))
  )
  x_at(model, 2)
}
follow_advice(
  dosed_with_delay(TIME = 0, SS = 1),
  "check_no_steady_delays:: Start the doses earlier" = dosed_with_delay(
    TIME = -40, ADDL = 10
  ),
  answer = exp(-0.5) / (1 - exp(-2))
)

renewal <- function(constraint, ...) {
  x_at(ode_model(constraint, init = c(X = 1), ...))
}
follow_advice(
  renewal(0 ~ X - 1 - k * delayed(X, dexp(1))),
  "Give it in history" = renewal(
    0 ~ X - 1 - k * delayed(X, dexp(1)),
    history = c(X = 0)
  ),
  answer = 2 - exp(-(1:3) / 2)
)
follow_advice(
  renewal(0 ~ X - 1 - k * X(t - 1), history = c(X = 2)),
  "can stand for the one delay" = renewal(
    0 ~ X - 1 - k * delayed(X, dgamma(50, 50)),
    history = c(X = 2)
  ),
  answer = c(2, 2, 2)
)

# Two gamma laws of one rate add their shapes.
twice_delayed <- function(formula) {
  diff(x_at(ode_model(formula, d(C) ~ t < 0.5, init = c(C = 0)), 2:3))
}
follow_advice(
  twice_delayed(X ~ delayed(delayed(t < 0.5, dgamma(1.5)), dgamma(2.5))),
  "delay a state that is its running total" = twice_delayed(
    X ~ delayed(delayed(C, dgamma(1.5)), dgamma(2.5))
  ),
  answer = stats::integrate(function(s) {
    stats::pgamma(3 - s, 4) - stats::pgamma(2 - s, 4)
  }, 0, 0.5)$value
)

# Y follows X, and the force F keeps it there.
follow_advice(
  x_of(
    d(Y) ~ -k * Y, d(X) ~ force, 0 ~ X - Y,
    init = c(X = 10, Y = 10, force = 0)
  ),
  "Differentiate a constraint in time" = x_of(
    d(Y) ~ -k * Y, d(X) ~ force, 0 ~ force + k * Y,
    init = c(X = 10, Y = 10, force = 0)
  ),
  "Or make one of its states an unknown" = x_of(
    d(Y) ~ -k * Y, 0 ~ X - Y,
    init = c(X = 10, Y = 10)
  ),
  answer = decayed()
)
follow_advice(
  x_of(d(Y) ~ -k * Y, 0 ~ X - Y, init = c(Y = 10)),
  "An unknown is a name in init" = x_of(
    d(Y) ~ -k * Y, 0 ~ X - Y,
    init = c(Y = 10, X = 1)
  ),
  answer = decayed()
)
follow_advice(
  x_of(d(Y) ~ -k * Y, 0 ~ Z - Y, init = c(Y = 10, Z = 1, X = 10)),
  "Give it a formula d(" = x_of(
    d(Y) ~ -k * Y, 0 ~ Z - Y, d(X) ~ -k * Z,
    init = c(Y = 10, Z = 1, X = 10)
  ),
  "or a constraint 0 ~" = x_of(
    d(Y) ~ -k * Y, 0 ~ Z - Y, 0 ~ X - Z,
    init = c(Y = 10, Z = 1, X = 10)
  ),
  answer = decayed()
)

follow_advice(
  x_of(d(Y) ~ -k * Y, X ~ 2 * Y - X, init = c(Y = 10, X = 1)),
  "An unknown needs a constraint" = x_of(
    d(Y) ~ -k * Y, 0 ~ 2 * Y - 2 * X,
    init = c(Y = 10, X = 1)
  ),
  answer = decayed()
)

in_turn <- function(priority) {
  event <- function(value, priority) {
    new_trigger(
      quote(t > 0.5), list(X = value),
      priority = priority, ties_by_chance = TRUE
    )
  }
  x_of(d(X) ~ 0, events = list(event(1, 1), event(quote(X + 1), priority)))
}
follow_advice(
  in_turn(1), "give them different priorities" = in_turn(0), answer = c(2, 2, 2)
)
