# Advice on dosing records. A dose is of 10, into X.

given <- function(records, at = 1:3, ..., equation = d(X) ~ -k * X,
                  model = NULL) {
  arguments <- list(equation, init = c(X = 0), events = dosing(records, ...))
  x_at(do.call(ode_model, c(arguments, model)), at)
}
dose <- function(...) {
  as.data.frame(utils::modifyList(list(TIME = 0, AMT = 10), list(...)))
}
# At the records' own samples.
sampled <- function(records, ...) given(records, records, ...)[records$AMT == 0]
infused <- function(time = 1:3, span = 2) {
  20 / span * (exp(-pmax(time - span, 0) / 2) - exp(-time / 2))
}
# At steady state under a dose every 4 hours.
steady <- function(time = 1:3) decayed(time) / (1 - exp(-2))

follow_advice(
  given(dose(RATE = -5)),
  "Give the rate" = given(dose(RATE = 5)),
  "-1 for a rate" = given(dose(RATE = -1), rate = c(X = 5)),
  "-2 for a duration" = given(dose(RATE = -2), duration = c(X = 2)),
  answer = infused()
)
follow_advice(
  given(dose(RATE = -2)),
  "Give one for its compartment" = given(dose(RATE = -2), duration = c(X = 2)),
  answer = infused()
)
follow_advice(
  given(dose(RATE = 5, DUR = 1)),
  "check_dose_combinations:: Give one" = given(dose(RATE = 5)),
  answer = infused()
)
follow_advice(
  given(dose(), duration = c(X = 2), rate = c(X = 10)),
  "with_modelled_infusions:: Give one" = given(dose(), duration = c(X = 2)),
  "say which each dose takes" = given(
    dose(RATE = c(-2, -1)), duration = c(X = 2), rate = c(X = 10)
  ),
  answer = list(infused(), infused() + infused(span = 1))
)
follow_advice(
  given(dose(RATE = 0), duration = c(X = 2)),
  "Check CMT, RATE" = given(dose(RATE = -2), duration = c(X = 2)),
  answer = infused()
)
follow_advice(
  given(dose(ADDL = 1)),
  "Further doses need their interval" = given(dose(ADDL = 1, II = 4), 5),
  answer = decayed(5) + decayed(1)
)
follow_advice(
  given(dose(SS = 1)),
  "A steady state needs its interval" = given(dose(SS = 1, II = 4)),
  "For a constant infusion" = given(dose(SS = 1, AMT = 0, RATE = 5)),
  answer = list(steady(), decayed())
)
follow_advice(
  given(dose(II = 4)),
  "the number of further doses in addl" = given(dose(II = 4, ADDL = 1), 5),
  "ask for a steady state in ss" = given(dose(II = 4, SS = 1)),
  answer = list(decayed(5) + decayed(1), steady())
)
follow_advice(
  given(dose(EVID = 10101, AMT = 5)),
  "ends in a later row with minus that rate" =
    given(dose(EVID = 10101, AMT = c(5, -5), TIME = c(0, 2))),
  answer = infused()
)
follow_advice(
  given(dose(amt = 10)),
  "Keep one" = given(dose()), answer = decayed()
)
follow_advice(
  given(dose(infusion_rate = 5)),
  "give it that name" = given(dose(RATE = 5)),
  "remark_on_other_names:: Otherwise drop it" = given(dose()),
  answer = list(infused(), decayed())
)
follow_advice(
  x_of(d(X) ~ tad(X, 2), events = dosing(dose())),
  "with one state or nothing between its brackets" =
    x_of(d(X) ~ 2 * tad(X), events = dosing(dose())),
  answer = 20 + (1:3)^2
)

# Columns of other programs, where they are not read.
evented <- function(events) x_at(x_decay(events = events, init = c(X = 0)))
follow_advice(
  evented(x_events(rate = "fast", ii = "q4h", ss = "yes", lag = 1, f = 0.5)),
  "with a numeric rate" = evented(x_events(rate = 5)),
  "rate or duration" = evented(x_events(duration = 2)),
  "numeric ii and addl" = evented(x_events(ii = 2.5, addl = 1)),
  "numeric ii and ss" = evented(x_events(ii = 4, ss = 1)),
  "Give a lag in dosing()" = given(dose(), lag = list(X = ~k)),
  "Give it in dosing()" = given(dose(), bioavailability = list(X = ~k)),
  answer = list(
    infused(), infused(), decayed() + c(0, 0, decayed(0.5)), steady(),
    decayed(1:3 - 0.5), decayed() / 2
  )
)
study <- data.frame(time = 0:3, AMT = c(10, 0, 0, 0), y = c(NA, decayed()))
fitted_to <- function(data, records = data, ...) {
  model <- x_decay(events = dosing(records), init = c(X = 0))
  x_log_lik(data, model = model, ...)
}
follow_advice(
  x_log_lik(transform(study, y = decayed(0:3))),
  "as events = dosing(table)" = fitted_to(study), answer = exact_fit()
)
follow_advice(
  evented(list(dosing(dose()), dosing(dose(TIME = 2.5)))),
  "Join the records with rbind()" = evented(list(
    dosing(rbind(dose(), dose(TIME = 2.5))), when(t > 1.5, X ~ 0)
  )),
  answer = c(decayed(1), 0, decayed(0.5))
)

# Routes. X is the second state.
routed <- function(records, ...) {
  events <- dosing(records, ...)
  x_of(d(A) ~ 0, d(X) ~ -k * X, init = c(A = 0, X = 0), events = events)
}
follow_advice(
  routed(dose(ADM = 2)),
  "where each route leads" =
    routed(dose(ADM = 1:2, AMT = c(10, 3)), compartments = c("X", "A")),
  answer = decayed()
)
follow_advice(
  routed(dose(ADM = 1:2, CMT = 2)),
  "give the state of each route" =
    routed(dose(ADM = 1:2), compartments = c("X", "X")),
  "in a formula, as in bioavailability" = routed(
    dose(ADM = 1:2, CMT = 2),
    bioavailability = list(X = ~ ifelse(ADM == 1, k, 1))
  ),
  answer = list(decayed(from = 20), decayed(from = 15))
)
follow_advice(
  routed(dose(EVID = 101, CMT = 2)),
  "give the dose EVID = 1" = routed(dose(EVID = 1, CMT = 2)), answer = decayed()
)

# Clocks and dates.
clocked <- function(times, ...) data.frame(TIME = times, AMT = c(10, 0), ...)
follow_advice(
  sampled(clocked(c("2020-01-01 23:00", "2020-01-02 01:00"))),
  "Give any date in a column DATE" = sampled(
    clocked(c("23:00", "01:00"), DATE = c("2020-01-01", "2020-01-02"))
  ),
  "convert the column with as.POSIXct()" = sampled(
    clocked(as.POSIXct(c("2020-01-01 23:00", "2020-01-02 01:00"), "UTC")),
    model = list(t0 = "first")
  ),
  answer = list(decayed(2), decayed(2 / 24))
)
nights <- c("23:00", "01:00")
follow_advice(
  sampled(clocked(nights, DATE = c("13/01/2020", "14/01/2020"))),
  "Rename the column" =
    sampled(clocked(nights, DAT1 = c("13/01/2020", "14/01/2020"))),
  "or convert it with as.Date()" = sampled(
    clocked(nights, DATE = as.Date(c("13/01/2020", "14/01/2020"), "%d/%m/%Y"))
  ),
  answer = decayed(2)
)
follow_advice(
  sampled(clocked(nights, DATE = c("01/02/2020", "02/02/2020"))),
  "name the column DAT1" =
    sampled(clocked(nights, DAT1 = c("01/02/2020", "02/02/2020"))),
  answer = decayed(2)
)
follow_advice(
  sampled(clocked(c(30, 32), DATE = c("2020-01-01", "2020-01-09"))),
  "If it is the whole time, drop" = sampled(clocked(c(30, 32))),
  answer = decayed(2)
)
follow_advice(
  given(dose(), data.frame(TIME = "10:00")),
  "their times in the same way" =
    given(dose(TIME = "8:00"), data.frame(TIME = "10:00")),
  answer = decayed(2)
)

# Times that go back: two doses, each with a sample an hour later.
twice <- function(...) {
  records <- list(ID = 1, TIME = c(0, 1, 0, 1), EVID = c(1, 0), AMT = c(10, 0))
  as.data.frame(utils::modifyList(records, list(...)))
}
apart <- decayed(c(1, 1))
follow_advice(
  sampled(twice()),
  "remark_on_order:: after a washout, give that row" =
    sampled(twice(EVID = c(1, 0, 4, 0))),
  "add a column DATE" = sampled(twice(DATE = rep(1:2, each = 2))),
  "Otherwise sort the rows" = sampled(twice()[c(1, 3, 2, 4), ]),
  answer = list(apart, apart + c(0, decayed(25)), 2 * apart)
)
follow_advice(
  sampled(twice(), order = "rows"),
  "Give that row EVID = 4" =
    sampled(twice(EVID = c(1, 0, 4, 0)), order = "rows"),
  "4, or sort the rows" = sampled(twice()[c(1, 3, 2, 4), ], order = "rows"),
  answer = list(apart, 2 * apart)
)
unnamed <- twice(ID = NULL, who = c(1, 1, 2, 2))
follow_advice(
  sampled(unnamed),
  "name the column that tells them apart" = x_at(
    x_decay(events = dosing(unnamed), init = c(X = 0)), unnamed, group = "who"
  )[c(2, 4)],
  "remark_on_people:: after a washout, give that row" =
    sampled(twice(ID = NULL, EVID = c(1, 0, 4, 0))),
  "Otherwise sort them" = sampled(unnamed[c(1, 3, 2, 4), ]),
  answer = list(apart, apart, 2 * apart)
)
again <- rbind(twice(ID = c(1, 1, 2, 2)), twice(AMT = c(20, 0))[1:2, ])
follow_advice(
  sampled(again),
  "If that is another person" = sampled(again, order = "rows"),
  "If not, sort the rows by" = sampled(again[order(again$ID, again$TIME), ]),
  answer = list(decayed(1, c(10, 10, 20)), decayed(1, c(30, 30, 10)))
)
follow_advice(
  given(again, data.frame(ID = 1, TIME = 2), order = "rows"),
  "For the second, write" =
    given(again, data.frame(ID = "1 (2)", TIME = 2), order = "rows"),
  answer = decayed(2, 20)
)
periods <- c(1, 1, 2, 2)
follow_advice(
  sampled(twice(OCC = periods)),
  "give its first row EVID = 4" =
    sampled(twice(OCC = periods, EVID = c(1, 0, 4, 0))),
  "let the time run on" = sampled(twice(OCC = periods, TIME = 0:3)),
  answer = list(apart, apart + c(0, decayed(3)))
)
restarted <- twice(EVID = c(1, 0, 4, 0), AMT = c(10, 0, 20, 0))
follow_advice(
  given(restarted, data.frame(ID = 1, TIME = 2)),
  "Number the occasions from 1" =
    given(restarted, data.frame(ID = 1, TIME = 2, .occasion = 1:2)),
  answer = decayed(2, c(10, 20))
)
made <- function(...) {
  given(dose(TIME = 2), 3, equation = d(X) ~ 1 - k * X, model = list(...))
}
follow_advice(
  made(),
  "t0 = first to the model" = made(t0 = "first"),
  "To start all at one time" = made(t0 = 0),
  answer = as.list(decayed(1) + 2 - decayed(c(1, 3), 2))
)

# Records as the data.
follow_advice(
  fitted_to(study, dose(AMT = 5)),
  "Give the same table to dosing()" = fitted_to(study), answer = exact_fit()
)
follow_advice(
  fitted_to(transform(study, C = c(NA, NA, NA, "C")), study),
  "remove it from the records" = fitted_to(study[1:3, ]), answer = exact_fit(2)
)
on_dose <- transform(study, y = decayed(0:3))
follow_advice(
  fitted_to(on_dose),
  "give it a row of its own" =
    fitted_to(rbind(study[1, ], c(0, 0, 10), study[-1, ])),
  "leave it blank" = fitted_to(study),
  "give it MDV = 1" = fitted_to(transform(on_dose, MDV = c(1, 0, 0, 0))),
  answer = list(exact_fit(4), exact_fit(), exact_fit())
)
from_empty <- x_decay(events = x_events(), init = c(X = 0))
follow_advice(
  x_log_lik(x_data(time = 0:3), model = from_empty),
  "such as 1e-6 more" = x_log_lik(
    x_data(time = c(1e-6, 1:3), y = decayed(0:3)), model = from_empty
  ),
  answer = exact_fit(4)
)
follow_advice(
  fitted_to(rbind(c(0, 0, 10), study)),
  "list it after the dose's record" =
    fitted_to(rbind(study[1, ], c(0, 0, 10), study[-1, ])),
  answer = exact_fit(4)
)
endpoints <- transform(study, DVID = c(1, 1, 2, 1), y = y * c(1, 1, 2, 1))
follow_advice(
  fitted_to(endpoints),
  "Tell them apart in the likelihood" = fitted_to(
    endpoints, likelihood = y ~ dnorm(ifelse(DVID == 1, X, 2 * X), 1)
  ),
  answer = exact_fit()
)
follow_advice(
  given(dose(w = 0.5), data.frame(TIME = 1:3, w = 1), equation = d(X) ~ -w * X),
  "remark_on_history:: To use the records' values" =
    given(dose(w = 0.5), data.frame(TIME = 1:3), equation = d(X) ~ -w * X),
  answer = decayed()
)
shares <- transform(study, w = 1)
follow_advice(
  fitted_to(transform(study, w = 2), shares, likelihood = y ~ dnorm(w * X, 1)),
  "remark_on_record_columns:: drop the column" =
    fitted_to(study, shares, likelihood = y ~ dnorm(w * X, 1)),
  answer = exact_fit()
)
follow_advice(
  given(dose(w = 1), data.frame(TIME = 1, w = 2), bioavailability = c(X = ~w)),
  "To change it for a dose" =
    given(dose(w = 2), bioavailability = c(X = ~w)),
  answer = decayed(from = 20)
)

# Steady states.
follow_advice(
  given(dose(SS = c(1, 1), II = 4)),
  "give the later one SS = 2" = given(dose(SS = 1:2, II = 4)),
  answer = 2 * steady()
)
follow_advice(
  given(dose(EVID = c(4, 4))),
  "reset only in the first" = given(dose(EVID = c(4, 1))),
  "If they are of different periods" = given(
    dose(EVID = 4, OCC = 1:2, AMT = c(10, 20)), data.frame(TIME = 1, OCC = 1:2)
  ),
  answer = list(2 * decayed(), decayed(1) * 1:2)
)
history <- dose(TIME = -40, II = 4, ADDL = 10)
doses_before <- seq(-40, 0, 4)
follow_advice(
  given(dose(SS = 1:2, II = 4), equation = d(X) ~ 1 - k * X),
  "remark_on_added_states:: Start the doses earlier" = despite(
    "The first record",
    given(rbind(history, history), equation = d(X) ~ 1 - k * X)
  ),
  answer = 2 + 2 * steady()
)
waning <- d(X) ~ -(k + exp(t / 10)) * X
follow_advice(
  given(dose(SS = 1, II = 4), 1, equation = waning),
  "For the true history" = given(history, 1, equation = waning),
  answer = sum(
    decayed(1 - doses_before) * exp(10 * (exp(doses_before / 10) - exp(0.1)))
  )
)
tide <- list(u = data.frame(time = 0:4, value = cospi(0:4 / 2)))
follow_advice(
  given(
    dose(SS = 1, II = 4), equation = d(X) ~ u - k * X,
    model = list(forcings = tide)
  ),
  "write that as a formula in t" =
    given(dose(SS = 1, II = 4), equation = d(X) ~ cos(pi * t / 2) - k * X),
  answer = steady() + 2 * (cospi(1:3 / 2) + pi * sinpi(1:3 / 2)) / (1 + pi^2)
)

# Effects by occasion. The second dose, at time 2, meets what the first left.
visits <- data.frame(
  ID = rep(1:2, each = 4), time = 0:3, AMT = c(10, 0), OCC = c(1, 1, 2, 2)
)
visits$VISIT <- 2 * (visits$ID - 1) + visits$OCC
by_occasion <- function(y, rate, priors, pars, group = "ID", data = visits) {
  data$y <- replace(data$AMT * NA, data$AMT == 0, y)
  index <- intersect(all.vars(rate), names(data))
  model <- ode_model(
    rate, init = c(X = 0), events = dosing(data),
    interpolate = if (length(index) > 0) stats::setNames("forward", index)
  )
  x_log_lik(data, priors = priors, model = model, pars = pars, group = group)
}
carried <- function(a, b) 10 * c(exp(-a / 2), (1 + exp(-a)) * exp(-b / 2))
kappas <- function(...) {
  stats::setNames(c(...), sprintf("r[%d]", seq_len(...length())))
}
follow_advice(
  by_occasion(1, d(X) ~ -k * r * X, r[OCC] ~ dexp(1), kappas(1, 2)),
  "For a value on each occasion" = by_occasion(
    carried(1, 2), d(X) ~ -k * r[OCC] * X, r[1:2] ~ dexp(1), kappas(1, 2)
  ),
  "in each subject on each occasion" = by_occasion(
    c(carried(1, 2), carried(3, 4)), d(X) ~ -k * r * X, r[ID, OCC] ~ dexp(1),
    c("r[1,1]" = 1, "r[1,2]" = 2, "r[2,1]" = 3, "r[2,2]" = 4)
  ),
  "name it as the group" = by_occasion(
    decayed(1:4), d(X) ~ -k * r * X, r[VISIT] ~ dexp(1), kappas(1, 2, 3, 4),
    "VISIT"
  ),
  answer = exact_fit(4)
)
tubes <- x_data(time = c(1, 1, 2, 2), tube = 1:2, y = decayed(c(1, 2, 2, 4)))
tubes$well <- 1:4
by_tube <- function(group = NULL, rate = d(X) ~ -k * r * X) {
  x_log_lik(
    tubes, priors = r[tube] ~ dexp(1), model = x_model(rate),
    pars = kappas(1, 2), group = group
  )
}
follow_advice(
  by_tube(),
  "series that start afresh" = by_tube("tube"),
  "a finer column" = by_tube("well"),
  "For a vector, write its prior" = x_log_lik(
    tubes, y ~ dnorm(X[tube], 1), r[1:2] ~ dexp(1), pars = kappas(1, 2),
    model = x_model(d(X) ~ -k * r * X, init = list(X = c(10, 10)))
  ),
  answer = exact_fit(4)
)
overnight <- dose(TIME = c("23:00", "1:00"), AMT = c(10, 0))
follow_advice(
  sampled(overnight),
  "number the days in a column DAY" = sampled(cbind(overnight, DAY = 1:2)),
  answer = decayed(2)
)
with_copy <- function(label) {
  records <- cbind(
    ID = c(1, label, 1), dose(TIME = c(0, 0, 1), AMT = c(10, 10, 0))
  )
  utils::tail(given(records, records), 1)
}
follow_advice(
  with_copy("C1"),
  "start it with # and not with C" = despite("commented out", with_copy("#1")),
  answer = decayed(1)
)
periods <- dose(
  TIME = c(0, 2, 1, 1.5), AMT = c(10, 0, 20, 0), OCC = c(1, 1, 2, 2)
)
follow_advice(
  given(periods[c(1, 3), ], periods[c(2, 4), ]),
  "list the doses and the samples in one table" =
    despite("washout", sampled(periods)),
  answer = c(decayed(2), decayed(0.5, 20))
)
follow_advice(
  x_at(x_decay(events = dose())),
  "Give it as dosing(table)" = x_at(x_decay(events = dosing(dose()))),
  answer = 2 * decayed()
)
from_baseline <- function(...) {
  records <- dose(
    TIME = 0:3, EVID = c(2, 0, 3, 0), AMT = 0, B = c(10, 10, 4, 4), ...
  )
  x_at(x_decay(init = list(X = ~B), events = dosing(records)), records)[c(2, 4)]
}
follow_advice(
  from_baseline(),
  "occasions that each start with a reset" = from_baseline(
    .occasion = c(1, 1, 2, 2)
  ),
  answer = decayed(1, c(10, 4))
)
by_arm <- function(...) {
  arms <- data.frame(ARM = 1:2, ...)
  given(cbind(dose(AMT = c(10, 20)), arms), cbind(TIME = 1, arms))
}
follow_advice(
  by_arm(),
  "If they are for different subjects, label" = by_arm(ID = 1:2),
  answer = decayed(1) * 1:2
)
two_series <- function(likelihood) {
  data <- x_data(
    kind = c(1, 2, 1), span = c(1, 1, 2),
    y = c(10 - decayed(1), decayed(2), decayed(1) - decayed(3))
  )
  x_log_lik(data, likelihood)
}
follow_advice(
  two_series(y ~ dnorm(ifelse(kind == 1, -diff(X), X), 1)),
  "If each series has its own" =
    two_series(y ~ dnorm(ifelse(kind == 1, -diff(X, over = span), X), 1)),
  answer = exact_fit()
)
