# A drug given straight into the blood, and tables of records for it.

iv_model <- function(records, ..., model = list()) {
  do.call(ode_model, c(
    list(d(A) ~ -k * A, init = c(A = 0), events = dosing(records, ...)), model
  ))
}

read_text <- function(...) utils::read.csv(text = c(...))

# The amount at each sample among the records, with k = 0.3.
iv_samples <- function(records, ..., at = records) {
  solved <- solve_model(iv_model(records, ...), c(k = 0.3), at)
  solved$A[record_kinds(solved, "at") == observation_kind]
}

# The log likelihood, less that of a perfect fit to `count` samples.
iv_misfit <- function(records, count, data = records, ...) {
  problem <- inverse_problem(
    iv_model(records, ...), data, DV ~ dnorm(A, 1), k ~ dexp(1)
  )
  log_likelihood(problem, c(k = 0.3), error_control(1e-6)) -
    count * stats::dnorm(0, log = TRUE)
}

# A dose and two exact samples.
visit <- function(id, amount = 100, start = 0, ...) {
  data.frame(
    ID = id, TIME = start + 0:2, EVID = c(1, 0, 0), AMT = c(amount, 0, 0),
    DV = c(NA, amount * exp(-0.3 * 1:2)), ...
  )
}

# Six subjects in two studies. The odd ones were fed, which halves the dose.
fed_study <- function() {
  study <- data.frame(
    ID = rep(1:6, each = 4), TIME = c(0, 2, 6, 12), EVID = c(1, 0, 0, 0),
    AMT = c(100, 0, 0, 0), WT = rep(c(60, 80, 70, 90, 50, 70), each = 4)
  )
  study$FED <- study$ID %% 2
  volume <- study$WT / 7 * exp(c(0.1, -0.1, 0, 0.2, -0.2, 0))[study$ID]
  study$DV <- 100 / (1 + study$FED) / volume * exp(-0.1 * study$TIME)
  study$DV[study$EVID == 1] <- NA
  study
}

fed_problem <- function(study = fed_study(), data = study,
                        prior = V[ID] ~ dlnorm(mu + log(WT / usual), omega)) {
  model <- ode_model(
    d(A) ~ -k * A, C ~ A / V,
    init = c(A = 0), constants = list(usual = 70),
    events = dosing(study, bioavailability = list(A = ~ 1 / (1 + FED)))
  )
  inverse_problem(model, data, DV ~ dlnorm(log(C), s), c(
    prior, k ~ dexp(1), mu ~ dnorm(2, 1, lower = 0), omega ~ dunif(0.1, 0.4),
    s ~ dunif(0.02, 0.05)
  ))
}

# One subject at steady state, whose meals change. The fixtures have its runs.
meals_problem <- function() {
  records <- data.frame(
    TIME = c(0, 5, 24, 29), EVID = c(1, 0, 1, 0), AMT = c(100, 0, 100, 0),
    II = c(24, 0, 0, 0), SS = c(1, 0, 0, 0), FED = c(1, 1, 0, 0),
    DV = c(NA, 35, NA, 68)
  )
  model <- iv_model(
    records,
    bioavailability = list(A = ~ 1 / (1 + FED)), lag = c(A = 0.5),
    model = list(interpolate = c(FED = "forward"))
  )
  inverse_problem(model, records, DV ~ dnorm(A, 3), k ~ dexp(1))
}
