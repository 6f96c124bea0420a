# y = a^2 has a mode at each root. The priors weigh them, and `b` makes each a
# curved ridge. The weight of the positive one comes by quadrature.
mirror_problem <- function(prior_mean = 0.3) {
  model <- ode_model(
    d(X) ~ 0, d(Y) ~ 0,
    init = list(X = ~ a^2, Y = ~ b - c^2 * a), solver = "cash_karp"
  )
  inverse_problem(
    model, data.frame(time = 1, x = 4, y = 0),
    list(x ~ dnorm(X, 0.2), y ~ dnorm(Y, 0.05)),
    list(
      stats::as.formula(bquote(a ~ dnorm(.(prior_mean), 1))),
      b ~ dunif(-40, 40), c ~ dnorm(0, 1)
    )
  )
}

mirror_weight <- function(prior_mean = 0.3) {
  mass <- function(from, to) {
    stats::integrate(function(a) {
      stats::dnorm(a, prior_mean) * stats::dnorm(4, a^2, 0.2)
    }, from, to)$value
  }
  mass(1, 3) / (mass(1, 3) + mass(-3, -1))
}

# Absorption and elimination can swap, if the volume makes up for it.
flip_flop_data <- function() {
  time <- c(0.5, 1, 2, 3, 5, 8, 12)
  data.frame(
    time,
    y = flip_flop_curve(time, 1.2, 0.25, 2) *
      exp(withr::with_seed(1, stats::rnorm(7, 0, 0.05)))
  )
}

flip_flop_curve <- function(time, ka, ke, volume) {
  10 * ka / volume / (ka - ke) * (exp(-ke * time) - exp(-ka * time))
}

flip_flop_problem <- function() {
  model <- ode_model(
    d(gut) ~ -ka * gut, d(C) ~ ka * gut / V - ke * C,
    init = c(gut = 10, C = 0)
  )
  inverse_problem(
    model, flip_flop_data(), y ~ dlnorm(log(C), 0.05),
    list(ka ~ dlnorm(0, 1), ke ~ dlnorm(-0.3, 1.5), V ~ dlnorm(0, 1.5))
  )
}

# The probability that ka > ke, on a grid around each mode.
flip_flop_weight <- function() {
  data <- flip_flop_data()
  mass <- function(centre) {
    grid <- expand.grid(lapply(log(centre), `+`, seq(-0.5, 0.5, by = 0.02)))
    logs <- stats::dnorm(grid[[1]], 0, 1, TRUE) +
      stats::dnorm(grid[[2]], -0.3, 1.5, TRUE) +
      stats::dnorm(grid[[3]], 0, 1.5, TRUE)
    for (i in seq_len(nrow(data))) {
      curve <- do.call(flip_flop_curve, unname(c(data$time[i], exp(grid))))
      logs <- logs + stats::dlnorm(data$y[i], log(curve), 0.05, TRUE)
    }
    sum(exp(logs))
  }
  masses <- c(mass(c(1.2, 0.25, 2)), mass(c(0.25, 1.2, 2 * 0.25 / 1.2)))
  masses[1] / sum(masses)
}

# The share of a fit's draws at which `condition` holds.
draw_share <- function(fit, condition) {
  mean(eval(substitute(condition), as.data.frame(as.matrix(fit))))
}

# No climb from the prior can see the heavier mode, at 30.
needle_problem <- function() {
  known_target(
    quote(max(-a^2 / 2, 11 - ((a - 30) / 1e-4)^2 / 2)), "a", 50,
    ceiling = 12
  )
}

# Its highest log posterior is -430.0.
lorenz_problem <- function() {
  model <- ode_model(
    d(x) ~ s * (y - x), d(y) ~ x * (r - w) - y, d(w) ~ x * y - b * w,
    init = list(x = ~x0, y = ~y0, w = ~w0)
  )
  inverse_problem(
    model, reference("lorenz"),
    list(X ~ dnorm(x, sigma), Y ~ dnorm(y, sigma), W ~ dnorm(w, sigma)),
    list(
      s ~ dlnorm(2.2, 0.3), r ~ dlnorm(3.3, 0.3), b ~ dlnorm(1, 0.3),
      x0 ~ dnorm(-8, 2), y0 ~ dnorm(7, 2), w0 ~ dnorm(27, 2), sigma ~ dexp(1)
    )
  )
}
