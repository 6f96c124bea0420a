# Advice on fitting. A state that only a long run reaches is built directly.

# By default the posterior of `p` is normal, with mean 1/2 and variance 1/2.
level <- function(value = ~p, priors = p ~ dnorm(), y = 1, sd = 1) {
  model <- x_model(d(X) ~ 0, init = list(X = value))
  inverse_problem(model, data.frame(time = 1, y, sd), y ~ dnorm(X, sd), priors)
}
sampled <- function(problem = level(), ...) {
  sample_posterior(problem, ..., seed = 1)
}
mean_p <- function(fit) mean(as.matrix(fit)[, "p"])
# Four Monte Carlo errors at the usual 400 effective draws.
slack <- 4 * sqrt(0.5 / 400)
fit <- sampled()
brief <- short_fit(level(), iter = 20, warmup = 20)

follow_advice(
  coef(level()),
  "Fit it first" = mean_p(fit), answer = 0.5, tolerance = slack
)
follow_advice(
  warn_about_chains(brief),
  "goes on until they have" = mean_p(continue_sampling(brief)),
  "Without warmup, warm-up goes on" = mean_p(fit),
  answer = 0.5, tolerance = slack
)
# The fit, as if its run had been otherwise.
as_if <- function(..., from = brief) utils::modifyList(from, list(...))
by_twalk <- list(settings = list(sampler = "twalk"))
follow_advice(
  warn_about_chains(as_if(run = by_twalk)),
  "is usually much quicker" = mean_p(fit), answer = 0.5, tolerance = slack
)
follow_advice(
  warn_about_chains(as_if(stopped = "hopeless")),
  "Fix one of them" = mean_p(fit),
  "or narrow their priors" =
    mean_p(sampled(level(~ p + q, c(p ~ dnorm(), q ~ dnorm(0, 0.1))))),
  answer = list(0.5, 1 / 2.01), tolerance = slack
)
follow_advice(
  with_limit("stored", 1e4, sampled(iter = 2000)),
  "Raise thin" =
    mean_p(with_limit("stored", 1e4, sampled(iter = 2000, thin = 8))),
  answer = 0.5, tolerance = slack
)
path <- withr::local_tempfile(lines = "Not a checkpoint.")
follow_advice(
  sampled(checkpoint = path),
  "Give another path" = mean_p(sampled(checkpoint = withr::local_tempfile())),
  "delete it to start again" = {
    unlink(path)
    mean_p(sampled(checkpoint = path))
  },
  answer = 0.5, tolerance = slack
)
walked <- function(outside) {
  density <- function(x) if (x > 0) -x else outside
  mean(as.matrix(twalk(density, 1, 2, 4000, seed = 1)))
}
follow_advice(
  walked(NA),
  "must return one number, or -Inf" = walked(-Inf), answer = 1, tolerance = 0.3
)

# Runs that were cut short. This one has no time at all for its search.
runner <- new_runner(
  level(), error_control(), 1, 1e4,
  replace(length_settings$deadlines, "search", -1)
)
run <- new_run(runner, list(sampler = "auto", chains = 4, seed = 1), NULL)
run$ess <- 400
finished <- function(fit) {
  mean_p(despite("finished first", continue_sampling(fit)))
}
follow_advice(
  hasty <- sample_run(run, runner, list(), TRUE),
  "finishes what is left" = finished(hasty), answer = 0.5, tolerance = slack
)
follow_advice(
  {
    unfinished <- unfinished_run(run, runner, "time")
    message(utils::capture.output(unfinished))
  },
  "unfinished_run:: goes on from here" = finished(unfinished),
  "Sampling was interrupted" = finished(unfinished),
  answer = 0.5, tolerance = slack
)
follow_advice(
  warn_about_fit(as_if(stopped = "interrupt"), NULL),
  "warn_about_fit:: goes on from here" = finished(as_if(stopped = "interrupt")),
  answer = 0.5, tolerance = slack
)
best_p <- function(problem = level(), ..., seed = 1) {
  coef(find_modes(problem, ..., seed = seed))[["p"]]
}
follow_advice(
  best_p(max_seconds = 1e-9),
  "find_modes:: Allow more time" = best_p(max_seconds = 1e4),
  answer = 0.5, tolerance = 1e-3
)
follow_advice(
  warn_about_search(FALSE, hasty$run, "find_modes"),
  "warn_about_search:: Allow more time" = best_p(max_seconds = 1e4),
  answer = 0.5, tolerance = 1e-3
)

# Modes near -2 and 2, of which the second has the more weight.
mirrored <- function(prior = p ~ dnorm(0.3, 1)) level(~ p^2, prior, 4, 0.2)
mirror <- function(p) dnorm(p, 0.3) * dnorm(4, p^2, 0.2)
upper_mode <- optimize(mirror, c(1.8, 2.2), maximum = TRUE)$maximum
positive <- mirrored(p ~ dnorm(0.3, 1, lower = 0))
delayedAssign("jumping", sampled(mirrored(), iter = 600, warmup = 100))
delayedAssign("one_mode", sampled(positive))
upper_share <- function(fit) mean(as.matrix(fit) > 0)
follow_advice(
  warn_about_modes(as_if(missed_modes = 0.2, run = by_twalk)),
  "which jumps between modes" = upper_share(jumping),
  answer = mirror_weight(), tolerance = 0.08
)
follow_advice(
  warn_about_modes(as_if(missed_modes = 0.2)),
  "Run longer with" = upper_share(continue_sampling(jumping, 200)),
  "fit each mode by itself" = mean_p(one_mode),
  answer = list(mirror_weight(), upper_mode), tolerance = 0.08
)
follow_advice(
  warn_about_search(TRUE, fit$run, "find_modes"),
  "Ask for more climbs" = best_p(mirrored(), starts = 100),
  "give plausible values, in starts" = best_p(mirrored(), starts = c(p = 1.9)),
  answer = upper_mode, tolerance = 1e-3
)
follow_advice(
  warn_about_search(TRUE, fit$run, "sample_posterior"),
  "Compare with a long search" = best_p(mirrored(), starts = 5000),
  "5000), or narrow the priors" = best_p(positive),
  answer = upper_mode, tolerance = 1e-3
)
follow_advice(
  best_p(level(~ sqrt(1e-6 - (p - 3)^2), y = 0, sd = 1e-4)),
  "or give starting values" = despite("missed a mode", best_p(
    level(~ sqrt(1e-6 - (p - 3)^2), y = 0.002, sd = 1e-4), starts = c(p = 3)
  )),
  answer = 3, tolerance = 1e-3
)

# The solver's error. Here X is p by the time that it is seen.
relaxing <- inverse_problem(
  x_model(d(X) ~ 20 * (p - X), init = c(X = 0), solver = "cash_karp"),
  data.frame(time = 1, y = 1), y ~ dnorm(X), p ~ dnorm()
)
delayedAssign("controlled", sampled(relaxing, iter = 500))
follow_advice(
  coarse <- short_fit(relaxing, fixed_control(0.2)),
  "Allow a finer resolution" =
    mean_p(sampled(relaxing, fixed_control(0.02), iter = 500)),
  "use the default error_control()" = mean_p(controlled),
  "measures how much it matters" = audit_posterior(coarse)$distorted,
  answer = list(0.5, 0.5, TRUE), tolerance = slack
)
follow_advice(
  message(audit_posterior(coarse)$verdict),
  "fit again with a finer solver" = mean_p(controlled),
  answer = 0.5, tolerance = slack
)
follow_advice(
  warn_about_solver(fit, replace(error_report(fit), "cross_check", list(
    utils::modifyList(fit$cross_check, list(agrees = FALSE))
  ))),
  "give a finer start" =
    mean_p(sampled(relaxing, error_control(start = 0.02), iter = 500)),
  answer = 0.5, tolerance = slack
)
follow_advice(
  {
    embedded <- short_fit(relaxing, error_control(estimator = "embedded"))
    message(paste(utils::capture.output(embedded), collapse = " "))
    warn_hidden_jumps("if")
  },
  "see audit_posterior()" = audit_posterior(embedded)$distorted,
  "Check any fit with" = audit_posterior(controlled)$distorted,
  answer = FALSE
)
follow_advice(
  sampled(level(~ sqrt(p)^2)),
  "bound the priors to say so" =
    mean_p(sampled(level(~ sqrt(p)^2, p ~ dnorm(lower = 0)))),
  "mend the model there" = mean_p(fit),
  answer = list(0.5 + sqrt(0.5) * dnorm(sqrt(0.5)) / pnorm(sqrt(0.5)), 0.5),
  tolerance = slack
)

# Comparisons. Left out, the one observation has its prior predictive density.
other <- short_fit(level(y = 3), iter = 500)
evidence <- function(y) dnorm(y, 0, sqrt(2), log = TRUE)
follow_advice(
  compare_posteriors(fit, other),
  "set bayes_factor = FALSE" =
    compare_posteriors(fit, other, bayes_factor = FALSE)$different,
  answer = TRUE
)
follow_advice(
  deviance(fit),
  "use loo() or marginal_likelihood()" = marginal_likelihood(fit)$log_evidence,
  answer = evidence(1), tolerance = 0.05, needs = "bridgesampling"
)
slopes <- function(prior, data = lines_data()) {
  sampled(lines_problem(prior, data = data), iter = 500)
}
flat <- lapply(c(a ~ dnorm(0, 1), a ~ dnorm(0, 0.1)), slopes)
# The leave-one-out score of a line through the origin, under a normal prior.
line_score <- function(sd, data = lines_data()) {
  variance <- 1 / (1 / sd^2 + sum(data$time^2) - data$time^2)
  slope <- variance * (sum(data$y * data$time) - data$y * data$time)
  sum(dnorm(data$y, slope * data$time, sqrt(1 + variance * data$time^2), TRUE))
}
follow_advice(
  loo(flat[[1]], flat[[2]]),
  "Compare them with loo::loo_compare" =
    loo::loo_compare(loo(flat[[1]]), loo(flat[[2]]))[2, "elpd_diff"],
  answer = -abs(line_score(1) - line_score(0.1)), tolerance = 0.5
)

# A population, whose slopes have the mean 1 and an sd near 0.5.
subjects <- lines_data(14)
effects <- function(rate, prior) {
  model <- ode_model(rate, init = c(X = 0))
  spread <- omega ~ dunif(0.499, 0.501)
  lines_problem(prior, spread, data = subjects, model = model)
}
population <- effects(d(X) ~ 1 + p, p[id] ~ dnorm(0, omega))
delayedAssign("pooled", sampled(population))
first_effect <- function(fit) mean(as.matrix(fit)[, "p[1]"])
own_effect <- with(subjects[1:3, ], sum((y - time) * time) / (14 + 4))
covariance <- diag(3) + outer(1:3, 1:3) / 4
residuals <- matrix(subjects$y - subjects$time, 3)
follow_advice(
  sampled(population, sampler = "twalk"),
  "with its default sampler" = first_effect(pooled),
  answer = own_effect, tolerance = 0.05
)
follow_advice(
  warn_about_scaled_effects(effects(d(X) ~ 1 + omega * p, p[id] ~ dnorm(0, 1))),
  "A random effect is integrated out if" = c(logLik(pooled)),
  answer = exact_fit(42) - 7 * log(det(covariance)) -
    sum(residuals * solve(covariance, residuals)) / 2,
  tolerance = 0.2
)
precision <- solve(covariance)
follow_advice(
  log_lik_object(pooled, list(), coef(pooled)),
  "Compare fits with loo()" =
    despite("Pareto k", despite("Each fold", loo(pooled)))$estimates[1, 1],
  answer = sum(dnorm(
    precision %*% residuals / diag(precision), 0, diag(precision)^-0.5, TRUE
  )),
  tolerance = 1
)
follow_advice(
  ggplot2::autoplot(fit, "effects"),
  "needs a parameter with an index" =
    nrow(ggplot2::autoplot(pooled, "effects")$data),
  answer = 14
)
scant <- short_fit(level(), iter = 10)
follow_advice(
  marginal_likelihood(scant),
  "continue_sampling() adds more" =
    marginal_likelihood(continue_sampling(scant), seed = 1)$log_evidence,
  answer = evidence(1), tolerance = 0.02
)

# An unknown function whose sign can change wherever it is near zero.
seen_through <- function(mean) {
  inverse_problem(
    x_model(d(X) ~ 0, init = c(X = 0)),
    data.frame(time = 0:7, y = (1.5 * cos(0:7 / 2.4))^2),
    eval(bquote(y ~ dnorm(X + .(mean), 0.1))),
    c(f(t) ~ random_walk(0:7, dnorm(1, 1), tau), tau ~ dlnorm(-0.5, 0.3))
  )
}
follow_advice(
  find_modes(seen_through(quote(f(t)^2)), seed = 1),
  "so that it has one mode" =
    exp(coef(find_modes(seen_through(quote(exp(f(t)))), seed = 1))[["f[8]"]]),
  answer = (1.5 * cos(7 / 2.4))^2, tolerance = 0.05
)
