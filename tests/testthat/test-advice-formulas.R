# Advice on the formulas of an ODE model, a likelihood and a prior.

follow_advice(
  x_of(X = d(X) ~ -k * X),
  "Write equations without names" = x_of(d(X) ~ -k * X), answer = decayed()
)
follow_advice(
  x_of(X ~ -k * X),
  "A model needs a derivative" = x_of(d(X) ~ -k * X), answer = decayed()
)
follow_advice(
  x_of(d(X) ~ -r * X, init = c(X = 10, r = 0.5)),
  "A state needs a formula" =
    x_of(d(X) ~ -r * X, d(r) ~ 0, init = c(X = 10, r = 0.5)),
  answer = decayed()
)
follow_advice(
  x_at(x_decay(), pars = c(k = 0.5, X = 4)),
  "To estimate an initial value" =
    x_at(x_decay(init = list(X = ~X0)), pars = c(k = 0.5, X0 = 4)),
  answer = decayed(from = 4)
)
follow_advice(
  x_at(x_decay(constants = list(k = 2))),
  "leave it out of the model's constants" = x_at(x_decay()), answer = decayed()
)
follow_advice(
  x_at(x_decay(init = list(X = ~ 10 + t))),
  "parse_initial_value:: It may use" = x_at(
    x_decay(init = list(X = ~ k * a * w), constants = list(a = 4)),
    data.frame(time = 1:3, w = 5)
  ),
  answer = decayed()
)
half <- 0.5
follow_advice(
  solve_model(x_model(d(X) ~ -half * X), NULL, 1:3),
  "Give it in the model's constants" =
    x_of(d(X) ~ -half * X, constants = list(half = half)),
  "workspace_hint:: or write !!" = x_of(d(X) ~ -(!!half) * X),
  answer = decayed()
)
follow_advice(
  x_log_lik(likelihood = y ~ dnorm(X, 1, censored_below = half)),
  "Write the number or" =
    x_log_lik(likelihood = y ~ dnorm(X, 1, censored_below = !!half)),
  "add it to the model's constants" = x_log_lik(
    likelihood = y ~ dnorm(X, 1, censored_below = half),
    model = x_decay(constants = list(half = half))
  ),
  answer = exact_fit()
)
day0 <- as.Date("2020-03-21")
stopped <- function(formula, t0 = day0) {
  x_at(x_model(formula, t0 = t0), t0 + 1:3)
}
follow_advice(
  stopped(d(X) ~ -k * X * (t < as.Date("2020-03-23")), 0),
  "One date stands for a time" =
    stopped(d(X) ~ -k * X * (t < as.Date("2020-03-23"))),
  answer = decayed(c(1, 2, 2))
)
follow_advice(
  stopped(d(X) ~ -k * X * (t < as.Date("March 23"))),
  "in the class of t0" = stopped(d(X) ~ -k * X * (t < as.Date("2020-03-23"))),
  answer = decayed(c(1, 2, 2))
)
follow_advice(
  with_limit("nesting", 5, x_of(d(X) ~ -(k * (1 * (1 * X))))),
  "Split it with named intermediates" =
    with_limit("nesting", 5, x_of(d(X) ~ -k * a, a ~ 1 * (1 * X))),
  answer = decayed()
)
decay_function <- function(t, y, parms) list(-parms[["k"]] * y)
follow_advice(
  with_limit("terms", 3, x_of(d(X) ~ -k * X)),
  "Write the model as a function" =
    with_limit("terms", 3, x_of(decay_function)),
  answer = decayed()
)

# Vectors.
pair <- function(formula, init = c(a = 10, b = 20), ...) {
  model <- ode_model(formula, init = list(X = init), ...)
  unname(unlist(solve_model(model, c(k = 0.5), 1)[2:3]))
}
follow_advice(
  pair(d(X) ~ -c(1, 2, 3) * X),
  "Only a single value is recycled" = pair(d(X) ~ -k * X),
  answer = decayed(1, c(10, 20))
)
follow_advice(
  pair(d(X) ~ -r * X, constants = list(r = c(u = 0.5, v = 1))),
  "Give both the same names" =
    pair(d(X) ~ -r * X, constants = list(r = c(b = 1, a = 0.5))),
  "by position with unname()" =
    pair(d(X) ~ -unname(r) * X, constants = list(r = c(u = 0.5, v = 1))),
  answer = decayed(1:2, c(10, 20))
)
follow_advice(
  pair(d(X) ~ N, init = 0, constants = list(N = 1:2)),
  "such as ~ 0 * N" = pair(d(X) ~ N, ~ 0 * N, constants = list(N = 1:2)),
  "~ rep(0," = pair(d(X) ~ N, ~ rep(0, 2), constants = list(N = 1:2)),
  answer = 1:2
)
mixing <- list(r = c(b = 1, a = 0.5), ages = c("a", "b"), M = diag(2))
dimnames(mixing$M) <- list(c("b", "a"), c("b", "a"))
follow_advice(
  pair(d(X) ~ -((!!diag(2)) %*% r) * X, constants = mixing),
  "Give every vector and matrix in one order" =
    pair(d(X) ~ -(M[ages, ages] %*% r[ages]) * X, constants = mixing),
  answer = decayed(1:2, c(10, 20))
)
halves <- x_decay(init = list(X = c(5, 5)))
follow_advice(
  x_log_lik(model = halves),
  "Choose an element with" =
    x_log_lik(likelihood = y ~ dnorm(2 * X[1], 1), model = halves),
  "add them up with sum()" =
    x_log_lik(likelihood = y ~ dnorm(sum(X), 1), model = halves),
  answer = exact_fit()
)
second <- 2
follow_advice(
  x_of(d(X) ~ -c(1, k)[abs(second - k)] * X),
  "It may use numbers, names in quotes" =
    x_of(d(X) ~ -sum(c(1, k)[seq(2, n)]) * X, constants = list(n = 2)),
  "Put in any other value with !!" = x_of(d(X) ~ -c(1, k)[!!abs(second)] * X),
  answer = decayed()
)
sized <- function(n) {
  ode_model(
    d(X) ~ -k * X, constants = list(n = n), init = list(X = ~ rep(0, n)),
    events = x_events()
  )
}
follow_advice(
  update(x_problem(likelihood = y ~ dnorm(X[1], 1), model = sized(2)),
    constants = list(n = 3)
  ),
  "with its vectors as they now are" =
    x_log_lik(likelihood = y ~ dnorm(X[3], 1), model = sized(3)),
  answer = exact_fit()
)

# Events, and starts from rest.
topped <- function(events, ...) x_at(x_decay(events = events, ...), 2)
follow_advice(
  topped(when(X ~ X + 1)),
  "when() needs a condition first" = topped(when(t > 1, X ~ X + 1)),
  answer = decayed(2) + decayed(1, 1)
)
follow_advice(
  topped(when(t > 1, X = 1)),
  "Write each change as a formula" = topped(when(t > 1, X ~ 1)),
  answer = decayed(1, 1)
)
follow_advice(
  topped(when(X - 5, X ~ 1)),
  "Write one such as X > 1" = topped(when(X < 5, X ~ 1)),
  answer = decayed(2, 2)
)
follow_advice(
  x_of(d(X) ~ -rate * X, events = when(t > 2, rate ~ 0)),
  "make it a state with" = x_of(
    d(X) ~ -rate * X, d(rate) ~ 0,
    init = c(X = 10, rate = 0.5), events = when(t > 2, rate ~ 0)
  ),
  answer = decayed(c(1, 2, 2))
)
follow_advice(
  topped(list(func = function(t, y, parms) y + 1, time = 1)),
  "Give a data frame with the columns" = topped(x_events(time = 1, value = 1)),
  "events from when()" = topped(when(t > 1, X ~ X + 1)),
  answer = decayed(2) + decayed(1, 1)
)
follow_advice(
  topped(x_events()[0, ]),
  "give events = NULL" = topped(NULL), answer = decayed(2)
)
numbered <- function(var) {
  x_of(
    d(A) ~ 0, d(X) ~ -k * X,
    init = c(X = 0, A = 0), events = replace(x_events(), "var", var)
  )
}
follow_advice(
  numbered(1),
  "Give the state by its name" = numbered("X"), answer = decayed()
)
rested <- function(...) {
  x_of(d(X) ~ s - k * X, init = steady_state(...), constants = list(s = 1))
}
follow_advice(
  rested(c(X = 0), before = c(X = 12)),
  "Give a state's value in guess" = rested(c(X = 12)),
  "in guess or after" = rested(c(X = 0), after = c(X = 12)),
  answer = list(rep(2, 3), 2 + decayed())
)
follow_advice(
  rested(c(X = 0), before = list(s = ~X)),
  "steady_start_nodes:: It may use" = rested(
    c(X = 0), before = list(s = ~ 12 * k)
  ),
  answer = 2 + decayed()
)
rhythmic <- function(..., t0 = 0) {
  x_of(d(X) ~ cos(t) - X, init = steady_state(c(X = 0), ...), t0 = t0)
}
cycle <- (cos(1:3) + sin(1:3)) / 2
follow_advice(
  rhythmic(),
  "set t0 many periods before" =
    despite("holds the time", rhythmic(t0 = -10 * pi)),
  "give hold_time = TRUE" = rhythmic(hold_time = TRUE),
  answer = list(cycle, cycle + exp(-(1:3)) / 2)
)

# Columns, and summaries of them.
weighed <- data.frame(time = 1:3, id = c(1, 1, 2), w = c(0.25, 0.25, 1))
by_id <- function(..., at = weighed) x_at(x_model(...), at, group = "id")
follow_advice(
  by_id(d(X) ~ -mean(w) * X),
  "For its value over the rows" = by_id(d(X) ~ -(!!with(weighed, mean(w))) * X),
  "To count each subject once" =
    by_id(d(X) ~ -(!!with(weighed[2:3, ], mean(w))) * X),
  answer = list(decayed(), decayed(1:3 * 1.25))
)
follow_advice(
  by_id(d(X) ~ -rank(w) * X),
  "Compute it in a column" =
    by_id(d(X) ~ -r * X, at = transform(weighed, r = rank(w))),
  answer = 10 * exp(-c(1.5, 3, 9))
)
follow_advice(
  x_log_lik(likelihood = y ~ dnorm(cumsum(X), 1)),
  "For a total over time, add a state" = x_log_lik(
    x_data(y = 20 - 2 * decayed()), y ~ dnorm(total, 1),
    model = x_decay(d(total) ~ X, init = c(X = 10, total = 0))
  ),
  answer = exact_fit()
)
follow_advice(
  by_id(d(X) ~ -w * X, constants = list(w = 0.5)),
  "remark_on_hidden_columns:: To use the column as" = by_id(d(X) ~ -w * X),
  "Otherwise rename or drop it" =
    by_id(d(X) ~ -w * X, constants = list(w = 0.5), at = weighed[1:2]),
  answer = list(decayed(c(0.5, 1, 6)), decayed())
)
follow_advice(
  x_log_lik(x_data(k = 2)),
  "Rename one of them" = x_log_lik(x_data(k2 = 2)), answer = exact_fit()
)
follow_advice(
  x_of(d(X) ~ -time * X),
  "write t for the time" = x_of(d(X) ~ -t * X), answer = decayed((1:3)^2)
)
rising <- data.frame(time = 0:2, w = c(0, 2, 4))
gained <- function(...) x_at(x_model(d(X) ~ w, ...), rising)
follow_advice(
  gained(),
  "To state this" = gained(interpolate = c(w = "forward")),
  "another rule, give interpolate" = gained(interpolate = c(w = "linear")),
  answer = list(c(10, 10, 12), 10 + (0:2)^2)
)
follow_advice(
  x_at(x_model(d(X) ~ -w * X), transform(weighed, time = 1)),
  "different subjects, name their column" =
    by_id(d(X) ~ -w * X, at = transform(weighed, time = 1)),
  answer = decayed(2 * weighed$w)
)
paused <- x_data(time = 0:3, y = c(NA, NA, decayed(1:2)), on = c(0, 1, 1, 1))
paused_fit <- function(...) {
  model <- x_model(d(X) ~ -k * on * X, ...)
  despite("Leaving out", x_log_lik(paused, model = model))
}
follow_advice(
  paused_fit(),
  "If it does change with time" =
    paused_fit(forcings = list(on = forcing(paused[c("time", "on")], "step"))),
  answer = exact_fit(2)
)

# Likelihoods.
follow_advice(
  x_log_lik(likelihood = log(y) ~ dnorm(log(X), 1)),
  "Transform it in the data first" =
    x_log_lik(x_data(y = log(decayed())), y ~ dnorm(log(X), 1)),
  "use dlnorm() for a natural logarithm" =
    x_log_lik(likelihood = y ~ dlnorm(log(X), 1)),
  answer = list(exact_fit(), exact_fit() - sum(log(decayed())))
)
shifted <- function(mean, ...) {
  x_log_lik(x_data(y = decayed() + 1:3), mean, model = x_decay(
    ..., forcings = list(u = data.frame(time = c(0, 3), value = c(0, 3)))
  ))
}
follow_advice(
  shifted(y ~ dnorm(X + u, 1)),
  "name it in an intermediate" = shifted(y ~ dnorm(X + v, 1), v ~ u),
  answer = exact_fit()
)
follow_advice(
  x_log_lik(likelihood = y ~ dt(4, X)),
  "To shift and scale" =
    x_log_lik(likelihood = y ~ dt(4, location = X + 1, scale = 2)),
  answer = 3 * (dt(0.5, 4, log = TRUE) - log(2))
)
linked <- function(correlation, data = x_data(), ...) {
  likelihood <- y ~ dnorm(X, 1, correlation = NULL)
  likelihood[[3]]$correlation <- substitute(correlation)
  x_log_lik(data, likelihood, ...)
}
gaps <- abs(outer(1:3, 1:3, "-"))
exact_under <- function(correlation) exact_fit() - log(det(correlation)) / 2
follow_advice(
  linked(0.5),
  "Give a correlation matrix" = linked(0.5^gaps),
  "exponential(range)" = linked(exponential(2)),
  "matern(range, smoothness)" = linked(matern(sqrt(3), 1.5)),
  answer = lapply(
    list(0.5^gaps, exp(-gaps / 2), (1 + gaps) * exp(-gaps)), exact_under
  )
)
follow_advice(
  linked(4 * 0.5^gaps),
  "cov2cor() converts" = linked(stats::cov2cor(4 * 0.5^gaps)),
  answer = exact_under(0.5^gaps)
)
follow_advice(
  with_limit("correlation", 2, linked(matern(2))),
  "Use exponential()" = with_limit("correlation", 2, linked(exponential(2))),
  answer = exact_under(exp(-gaps / 2))
)
replicated <- x_data(time = c(1:3, 1:3), id = rep(1:2, each = 3))
follow_advice(
  linked(exponential(2), replicated),
  "tell them apart with group" =
    linked(exponential(2), replicated, group = "id"),
  answer = 2 * exact_under(exp(-gaps / 2))
)
simulated_sd <- function(likelihood) {
  problem <- x_problem(x_data(time = rep(2, 400), y = 1), likelihood)
  sd(simulate(problem, pars = c(k = 0.5), seed = 1)$y)
}
follow_advice(
  simulated_sd(y ~ dnorm(X, 0.1 * y)),
  "use the model's output in the sd" = simulated_sd(y ~ dnorm(X, 0.1 * X)),
  answer = 0.1 * decayed(2), tolerance = 0.05
)

# Priors. The log density of those that are given, at `pars`.
log_prior <- function(priors, pars, rate = quote(r), data = x_data(), ...) {
  model <- x_model(new_formula(quote(d(X)), bquote(-k * X + 0 * .(rate))), ...)
  group <- if ("id" %in% names(data)) "id"
  problem <- x_problem(data, priors = priors, model = model, group = group)
  log_posterior(problem, c(k = 0.5, pars), error_control(1e-6)) -
    exact_fit(nrow(data)) + 0.5
}
ids <- x_data(id = c(1, 1, 2), w = c(1, 1, 3))
both <- c("r[1]" = 1, "r[2]" = 2)
follow_advice(
  log_prior(r[id][1] ~ dexp(1), both, data = ids),
  "For one parameter in each subject" =
    log_prior(r[id] ~ dexp(1), both, data = ids),
  "For a vector, write k[1:3]" =
    log_prior(r[1:2] ~ dexp(1), both, quote(sum(r))),
  answer = -3
)
follow_advice(
  log_prior(r ~ dexp(1), c(r = 1), quote(r[id]), ids),
  "give its prior as" = log_prior(r[id] ~ dexp(1), both, quote(r[id]), ids),
  answer = -3
)
follow_advice(
  log_prior(r[2] ~ dexp(1), both, quote(sum(r))),
  "Give one to each position from 1" =
    log_prior(c(r[1] ~ dexp(2), r[2] ~ dexp(1)), both, quote(sum(r))),
  "or name every element" = log_prior(
    r[c("a", "b")] ~ dexp(1), c("r[a]" = 1, "r[b]" = 2), quote(sum(r))
  ),
  answer = list(log(2) - 4, -3)
)
follow_advice(
  log_prior(r ~ dnorm(0, 1, 0), c(r = 1)),
  "Name it as lower or upper" = log_prior(r ~ dnorm(0, 1, lower = 0), c(r = 1)),
  "upper, or remove it" = log_prior(r ~ dnorm(0, 1), c(r = 1)),
  answer = as.list(dnorm(1, log = TRUE) + log(2:1))
)
follow_advice(
  log_prior(c(r ~ dnorm(0, s), s ~ dnorm(0, 1)), c(r = 1, s = 1)),
  "needs a positive prior" =
    log_prior(c(r ~ dnorm(0, s), s ~ dnorm(0, 1, lower = 0)), c(r = 1, s = 1)),
  answer = 2 * dnorm(1, log = TRUE) + log(2)
)
# Two parameters of one subject, which are correlated by 0.5.
joint <- function(...) {
  pars <- c("a[1]" = 0, "b[1]" = 0, "R[a,b]" = 0.5)
  log_prior(c(...), pars, quote(a * b), x_data(id = 1))
}
at_centre <- -log(2 * pi * 2 * sqrt(0.75)) + log(0.75 * 0.75)
follow_advice(
  joint(c(a, b)[id] ~ dnorm(0, 1)),
  "For several, use dmvnorm()" =
    joint(c(a, b)[id] ~ dmvnorm(c(0, 0), c(1, 2), R), R ~ dlkj(2)),
  answer = at_centre
)
follow_advice(
  joint(c(a, b)[id] ~ dmvnorm(c(0, 0, 0), c(1, 2), R), R ~ dlkj(2)),
  "Write it as c(a, b)[id]" =
    joint(c(a, b)[id] ~ dmvnorm(c(0, 0), c(1, 2), R), R ~ dlkj(2)),
  answer = at_centre
)
follow_advice(
  joint(c(a, b)[id] ~ dmvnorm(c(0, 0), c(1, 2), R)),
  "needs a prior such as" =
    joint(c(a, b)[id] ~ dmvnorm(c(0, 0), c(1, 2), R), R ~ dlkj(2)),
  answer = at_centre
)
centred <- c(r[id] ~ dnorm(mu, 1), mu ~ dnorm(0, 1))
follow_advice(
  log_prior(centred, c(both, mu = 0), quote(r - mean(r)), ids),
  "use the parameters of the subjects' prior" =
    log_prior(centred, c(both, mu = 0), quote(r - mu), ids),
  answer = sum(dnorm(0:2, log = TRUE))
)
by_weight <- r[id] ~ dnorm(w, 1)
follow_advice(
  log_prior(c(by_weight, w ~ dexp(1)), c(both, w = 1), data = ids),
  "Otherwise rename or drop the column" =
    log_prior(c(by_weight, w ~ dexp(1)), c(both, w = 0.5), data = ids[1:3]),
  answer = exact_fit(2) - 1.25 - 0.5
)
follow_advice(
  log_prior(by_weight, both, data = ids, constants = list(w = 0)),
  "remove the constant" = log_prior(by_weight, both, data = ids),
  answer = exact_fit(2) - 0.5
)

# An unknown function with knots at 0 and 3, and the values 1 and 2 there.
walk <- function(prior, rate = quote(f(t))) {
  log_prior(prior, c("f[1]" = 1, "f[2]" = 2), rate)
}
two_knots <- f(t) ~ random_walk(c(0, 3), dnorm(0, 1), sd = 1)
walked <- 2 * dnorm(1, log = TRUE)
follow_advice(
  walk(NULL, quote(f(X))),
  "An unknown function is called at t" = walk(two_knots), answer = walked
)
layered <- function() {
  line_model(d(u) ~ dz(f(z) * dz(u)), left = u ~ 0, right = u ~ 1)
}
middle <- data.frame(z = 0.5, time = Inf)
follow_advice(
  solve_model(layered(), c("f[1]" = 1, "f[2]" = 3), middle),
  "use the problem's own model" = solve_model(
    inverse_problem(
      layered(), cbind(middle, y = 1), y ~ dnorm(u, 1),
      f(z) ~ cells(z = 0:2 / 2, dexp(1))
    )$model,
    c("f[1]" = 1, "f[2]" = 3), middle
  )$u,
  answer = 0.75
)
follow_advice(
  walk(exp(t) ~ random_walk(c(0, 3), dnorm(0, 1), sd = 1), quote(exp(t))),
  "cannot have the name of one" = walk(two_knots), answer = walked
)
follow_advice(
  walk(f(t) ~ random_walk(seq(0, 3, 1e-9), dnorm(0, 1), sd = 1)),
  "check_knot_count:: Use fewer knots" = walk(two_knots), answer = walked
)
follow_advice(
  walk(f(t) ~ random_walk(!!(0:600 / 200), dnorm(0, 1), sd = 1)),
  "read_knots:: Use fewer knots" = walk(two_knots), answer = walked
)

# The bounds.
mean_bound <- function(density) {
  bound <- function(s) (2 * pnorm(0.5 / s) - 1) * density(s)
  integrate(bound, 0, Inf, rel.tol = 1e-9)$value
}
paper <- function(sigma) eabf_bound(0.5, 4, sigma, method = "paper")
follow_advice(
  paper(~ dexp(1)),
  "check_harmonic_mean:: Use method = sharp" =
    eabf_bound(0.5, 4, ~ dexp(1), method = "sharp"),
  "a prior that vanishes at zero" = paper(~ dgamma(2, 1)),
  answer = list(mean_bound(dexp), 2 / sqrt(2 * pi))
)
follow_advice(
  eabf_bound(0.5, 4, ~ dnorm(0, 1)),
  "Add lower = 0" = eabf_bound(0.5, 4, ~ dnorm(0, 1, lower = 0)),
  answer = 2 * mean_bound(dnorm)
)
counted <- function(method) {
  problem <- x_problem(x_data(y = c(6, 4, 2)), y ~ dpois(X))
  log_likelihood(problem, c(k = 0.5), error_control(1e-6, method))
}
follow_advice(
  counted("paper"),
  "paper_weights:: Use method = sharp" = counted("sharp"),
  answer = sum(dpois(c(6, 4, 2), decayed(), log = TRUE))
)
by_patch <- function(patch) {
  sizes <- c(`1` = 2, `3` = 6, `2` = 3)
  x_log_lik(
    x_data(time = 1, y = decayed(1, sizes), patch = patch),
    y ~ dnorm(X[patch], 1), model = x_decay(init = list(X = sizes))
  )
}
follow_advice(
  by_patch(c(1, 3, 2)),
  "To go by name, convert the column" = by_patch(c("1", "3", "2")),
  answer = exact_fit()
)
follow_advice(
  x_of(d(X) ~ -r * X, r ~ dexp(log(2))),
  "For the density itself, name its first argument" =
    x_of(d(X) ~ -r * X, r ~ dexp(x = log(2))),
  answer = decayed()
)
