# Advice on what is asked of a fit. Answers are closed forms at its draws.

# Subject "a" is dosed, has a covariate that changes, and is seen in two ways.
records <- data.frame(
  ID = "a", time = 0:4, AMT = c(10, 0, 0, 0, 0), on = c(1, 1, 0, 0, 0),
  y = c(NA, decayed(c(1, 2, 2, 2)))
)
fit <- short_fit(x_problem(records, model = ode_model(
  d(X) ~ -k * on * X + u * gain,
  init = c(X = 0), events = dosing(records), constants = list(gain = 1),
  forcings = list(u = forcing(data.frame(time = 0, value = 0), "step")),
  interpolate = c(on = "forward"), t0 = "first"
)))
k <- c(as.matrix(fit))
left <- function(time, from = 10) mean(from * exp(-k * time))
at <- function(..., time = 1, id = "a") data.frame(ID = id, time, ...)
estimate <- function(newdata = at(), ...) predict(fit, newdata, ...)$estimate
inflow <- list(u = data.frame(time = c(0, 9), value = 1))

follow_advice(
  estimate(constants = list(k = 0.5)),
  "Give it in pars" = estimate(pars = list(k = 0.5)), answer = decayed(1)
)
follow_advice(
  estimate(at(K = 0.5, u = 1)),
  "a parameter of exactly its name" = estimate(at(k = 0.5)),
  "as arguments of predict()" = estimate(forcings = inflow),
  answer = list(decayed(1), left(1) + mean(-expm1(-k) / k))
)
follow_advice(
  estimate(at(ON = 0, time = 0:1)),
  "remark_on_near_columns:: Did you mean" =
    despite("changes with time. So", estimate(at(on = 0, time = 0:1))),
  answer = c(0, 10)
)
follow_advice(
  estimate(at(on = 1, time = 3)),
  "To change it earlier" = despite(
    "changes with time. So", estimate(at(on = 1, time = 2:3))[2]
  ),
  answer = left(3)
)
follow_advice(
  estimate(at(time = 0:1, AMT = c(20, 0))),
  "To predict another regimen" =
    estimate(events = dosing(at(time = 0, AMT = 20))),
  answer = left(1, 20)
)
fed <- function(time) {
  newdata <- at(time = time, id = "b", on = 0)
  despite("no doses", estimate(newdata, forcings = inflow))
}
follow_advice(
  fed(3),
  "To start it earlier" = despite("starts at its first row", fed(c(0, 3))),
  answer = c(0, 3)
)
follow_advice(
  estimate(at(estimate = 0)),
  "Rename or drop yours" = estimate(at(guess = 0)), answer = left(1)
)
follow_advice(
  x_problem(likelihood = y ~ dnorm(max(X), 1)),
  "apply the function to the draws" =
    apply(posterior_epred(fit, at(time = 1:3)), 1, max),
  answer = 10 * exp(-k)
)
follow_advice(
  summary(fit, prob = 0.1),
  "Give summary functions" = as.double(summary(fit, "mean")$mean),
  "probs for other quantiles" = as.double(summary(fit, probs = 0.1)$q10),
  answer = list(mean(k), quantile(k, 0.1))
)

# With room for 400 numbers. A single draw is one of the fit's own.
cramped <- function(code) with_limit("stored", 400, code)
nearest <- function(values, exact) min(abs(values[1] - exact))
follow_advice(
  cramped(posterior_epred(fit, at())),
  "scenario_draws:: Ask for fewer" =
    nearest(cramped(posterior_epred(fit, at(), draws = 1)), 10 * exp(-k)),
  answer = 0
)
follow_advice(
  cramped(posterior_epred(fit)),
  "data_parts:: Ask for fewer" =
    nearest(cramped(posterior_epred(fit, draws = 1)), 10 * exp(-k)),
  answer = 0, tolerance = 1e-3
)
follow_advice(
  cramped(log_lik(fit, draws = 200)),
  "log_lik_draws:: Ask for fewer" = nearest(
    cramped(log_lik(fit, draws = 1)),
    dnorm(decayed(1), 10 * exp(-k), log = TRUE)
  ),
  answer = 0, tolerance = 1e-3
)

# X gains k a day, and is counted daily in two series.
counts <- x_data(time = c(1:3, 1:3), y = 0.5, DVID = rep(1:2, each = 3))
daily <- function(likelihood) {
  short_fit(x_problem(counts, likelihood, model = x_model(d(X) ~ k)))
}
gaining <- daily(y ~ dnorm(ifelse(DVID == 1, diff(X), 2 * diff(X)), 1))
days <- function(time) data.frame(time, DVID = 1)
follow_advice(
  predict(gaining, days(c(1, 3))),
  "predict at all their times" = predict(gaining, days(1:3))$estimate[3],
  "state the window as in" = {
    stated <- gaining
    stated$problem <- update(
      gaining$problem, likelihood = y ~ dnorm(DVID * diff(X, over = 1), 1)
    )
    predict(stated, days(c(1, 3)))$estimate[2]
  },
  answer = mean(as.matrix(gaining))
)
panels <- function(plot) nrow(ggplot2::ggplot_build(plot)$layout$layout)
follow_advice(
  bayesplot::pp_check(gaining, "hist", draws = 2),
  "dens_overlay and intervals keep them apart" = lapply(
    c("dens_overlay", "intervals"),
    function(type) panels(bayesplot::pp_check(gaining, type, draws = 5))
  ),
  answer = c(2, 2), needs = "bayesplot"
)
follow_advice(
  message(attr(on_page(1:5, 1, "groups", size = 2), "caption")),
  "Choose others with" = c(on_page(1:5, 3, "groups", size = 2)), answer = 5
)

follow_advice(
  prior_formula(list(text = "r ~ dexp(sum(rate, 0, ...")),
  "Give it again in priors" = log_posterior(update(
    x_problem(model = x_decay(constants = list(rate = 1))),
    constants = list(rate = 2), priors = k ~ dexp(rate)
  ), c(k = 0.5), error_control(1e-6)),
  answer = exact_fit() + dexp(0.5, 2, log = TRUE)
)
second_state <- short_fit(
  iter = 5,
  x_problem(
    model = x_model(
      d(Y) ~ 0, d(X) ~ -k * X, init = c(Y = 0, X = 0),
      events = dosing(data.frame(time = 0, AMT = 1, CMT = 2))
    )
  )
)
under_regimen <- function(..., newdata = data.frame(time = 1, k = 0.5)) {
  regimen <- dosing(data.frame(time = 0, AMT = 10, ...))
  predict(second_state, newdata, events = regimen)$estimate
}
follow_advice(
  under_regimen(),
  "To say where they go" = under_regimen(CMT = 2), answer = decayed(1)
)
follow_advice(
  under_regimen(CMT = 2, k = 0.5, newdata = 1),
  "Give it as a column of newdata" = under_regimen(CMT = 2), answer = decayed(1)
)
