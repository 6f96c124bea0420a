# An oral model, and its solution under any records by superposition.

oral_model <- function(events, ..., solver = "auto") {
  ode_model(
    d(gut) ~ -ka * gut, d(central) ~ ka * gut - k * central, ...,
    init = c(gut = 0, central = 0), events = events, solver = solver
  )
}

oral_pars <- c(ka = 1.1, k = 0.15)

# In `central`, at `since` after a unit enters compartment `cmt` over
# `duration`.
unit_response <- function(since, cmt, duration, pars) {
  decay <- function(rate) {
    if (duration == 0) {
      return(exp(-rate * pmax(since, 0)) * (since >= 0))
    }
    running <- pmin(pmax(since, 0), duration)
    -expm1(-rate * running) * exp(-rate * pmax(since - running, 0)) /
      (rate * duration)
  }
  ka <- pars[["ka"]]
  k <- pars[["k"]]
  if (cmt == 2) decay(k) else ka / (ka - k) * (decay(k) - decay(ka))
}

# A table with every column, from the ones given.
full_records <- function(...) {
  records <- data.frame(...)
  usual <- list(EVID = 1, AMT = 0, CMT = 1, RATE = 0, II = 0, ADDL = 0, SS = 0)
  absent <- setdiff(names(usual), names(records))
  replace(records, absent, usual[absent])
}

# For `times` at which nothing happens. The terms have a value for each
# compartment. A steady state is a long run of earlier doses.
superposed <- function(records, times, pars = oral_pars, lag = c(0, 0),
                       share = c(1, 1), modelled = c(1, 1)) {
  cancels <- records$EVID %in% 3:4 | records$SS == 1
  total <- 0 * times
  for (i in which(records$EVID %in% c(1, 4))) {
    dose <- records[i, ]
    until <- c(records$TIME[cancels & seq_along(cancels) > i], Inf)[1]
    amount <- dose$AMT * share[dose$CMT]
    duration <- if (dose$RATE > 0) amount / dose$RATE else 0
    if (dose$RATE == -2) duration <- modelled[dose$CMT]
    starts <- dose$TIME + lag[dose$CMT] +
      dose$II * seq(if (dose$SS > 0) -3000 else 0, dose$ADDL)
    if (dose$SS > 0 && dose$II == 0) {
      duration <- 1e4
      starts <- dose$TIME - duration
      amount <- dose$RATE * duration
    }
    responses <- vapply(times, function(t) {
      sum(unit_response(t - starts, dose$CMT, duration, pars))
    }, 1)
    total <- total + amount * responses * (times > dose$TIME & times < until)
  }
  total
}

# Up to five records of any kinds.
random_records <- function() {
  n <- sample(5, 1)
  pick <- function(...) sample(c(...), n, replace = TRUE)
  records <- full_records(
    TIME = sort(pick(0:40)), EVID = pick(1, 1, 1, 1, 3, 4),
    AMT = pick(50, 100, 250), CMT = pick(1, 2), RATE = pick(0, 0, 10, 80, -2),
    II = pick(4, 6, 12), ADDL = pick(0, 0, 1, 5), SS = pick(0, 0, 0, 1, 2)
  )
  records[records$EVID == 3, c("AMT", "RATE", "II", "ADDL", "SS")] <- 0
  records
}

# Each compartment has its own lag, bioavailability and duration.
estimated_terms <- function(records) {
  suppressWarnings(classes = "eabf_warning_ignored", oral_model(dosing(
    records,
    lag = list(gut = ~lag1, central = ~lag2),
    bioavailability = list(gut = ~F1, central = ~F2),
    duration = list(gut = ~D1, central = ~D2)
  )))
}

random_terms <- function() {
  c(
    oral_pars * stats::runif(2, 0.3, 2),
    lag = stats::rexp(2, 1 / 3), F = stats::runif(2, 0.3, 1.5),
    D = stats::rexp(2, 1 / 5)
  )
}
