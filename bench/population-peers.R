# Effective draws a second for two populations, against rstan. A run counts only
# if it agrees with the reference.

source("bench/common.R")
source("bench/peers/stan.R")
source("tests/testthat/helper-population.R")

seeds <- 1:3
answers <- reference("large_posteriors")

theoph <- datasets::Theoph[datasets::Theoph$Time > 0, ]
by_subject <- function(x) matrix(x, 12, byrow = TRUE)
theoph_data <- list(
  Dose = by_subject(theoph$Dose)[, 1], time = by_subject(theoph$Time),
  conc = by_subject(theoph$conc)
)

infants <- as.data.frame(nlme::Phenobarb)
is_sample <- !is.na(infants$conc)
phenobarb_data <- list(
  n = nrow(infants), samples = sum(is_sample),
  subject = as.integer(as.character(infants$Subject)),
  gap = pmax(diff(c(0, infants$time)), 0),
  dose = ifelse(is_sample, 0, infants$dose), Wt = infants$Wt[is_sample],
  conc = infants$conc[is_sample]
)

# rstan starts near the answer, and eabf gets no start.
stan_start <- function(name) {
  answer <- answers[answers$problem == name, ]
  means <- as.list(stats::setNames(answer$mean, answer$variable))
  for (own in intersect(c("ka", "CL", "V"), sub("mu_", "", answer$variable))) {
    means[[own]] <- rep(
      exp(means[[paste0("mu_", own)]]), if (name == "theoph") 12 else 59
    )
  }
  c(means, list(z_CL = rep(0, 59)))
}

rate <- function(name, draws, took) {
  answer <- answers[answers$problem == name, ]
  draws <- posterior::subset_draws(
    posterior::as_draws_array(draws), unique(sub("\\[.*", "", answer$variable))
  )
  gaps <- reference_gaps(without_flip_flop(draws), answer, answer$ess)
  is_right <- gaps[["mean"]] < 4.5 && gaps[["sd"]] < 0.15
  if (is_right) min(apply(draws, 3, posterior::ess_bulk)) / took else NA
}

own_rates <- function(name, problem) {
  sample_posterior(problem, seed = 0)
  vapply(seeds, function(seed) {
    took <- seconds(fit <- sample_posterior(problem, seed = seed, cores = 1))
    rate(name, fit, took)
  }, 1)
}

compare <- function(name, own, data, ...) {
  stan <- stan_runs(
    paste0(name, "_population"), data, stan_start(name), seeds, ...
  )
  best <- best_metric(stan, function(...) rate(name, ...))
  list(
    problem = name,
    "rstan's solution" = if (identical(data$closed_form, 0)) {
      sprintf("`ode_%s`", stan$solver)
    } else {
      "closed form"
    },
    metric = best$metric, eabf = median_range(own),
    rstan = median_range(stats::na.omit(best$rates)),
    "eabf / rstan" = figure(
      stats::median(own) / stats::median(best$rates, na.rm = TRUE)
    )
  )
}

own <- own_rates("theoph", theoph_population())
closed <- compare(
  "theoph", own, c(theoph_data, closed_form = 1),
  solvers = "rk45"
)
# The posterior is the same, and so is the better metric.
solved <- function(solvers) {
  compare(
    "theoph", own, c(theoph_data, closed_form = 0),
    solvers = solvers, metrics = closed$metric, chains = 2
  )
}
publish("population-peers", stack(list(
  closed, solved("rk45"), solved(setdiff(stan_solvers, "rk45")),
  compare(
    "phenobarb", own_rates("phenobarb", phenobarb_population()), phenobarb_data,
    solvers = NULL
  )
)))
