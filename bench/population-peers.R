# Effective draws a second for two populations, against rstan. A run counts only
# if it agrees with the reference.

source("bench/peers/library.R")
source("bench/common.R")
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

models <- lapply(c(theoph = "theoph", phenobarb = "phenobarb"), function(name) {
  rstan::stan_model(sprintf("bench/peers/%s_population.stan", name))
})

# rstan starts near the answer, and eabf gets no start.
stan_runner <- function(name, data) {
  model <- models[[name]]
  answer <- answers[answers$problem == name, ]
  means <- as.list(stats::setNames(answer$mean, answer$variable))
  for (own in intersect(c("ka", "CL", "V"), sub("mu_", "", answer$variable))) {
    means[[own]] <- rep(
      exp(means[[paste0("mu_", own)]]), if (name == "theoph") 12 else 59
    )
  }
  means$z_CL <- rep(0, 59)
  function(seed) {
    posterior::as_draws_array(as.array(suppressWarnings(rstan::sampling(
      model, data,
      init = function() means, cores = 1, refresh = 0, seed = seed,
      pars = c("lp__", "z_CL"[name == "phenobarb"]), include = FALSE
    ))))
  }
}

eabf_runner <- function(problem) {
  sample_posterior(problem, seed = 0)
  function(seed) sample_posterior(problem, seed = seed, cores = 1)
}

rates <- function(name, run) {
  force(run)
  answer <- answers[answers$problem == name, ]
  vapply(seeds, function(seed) {
    took <- seconds(draws <- run(seed))
    draws <- posterior::subset_draws(
      posterior::as_draws_array(draws),
      unique(sub("\\[.*", "", answer$variable))
    )
    gaps <- reference_gaps(without_flip_flop(draws), answer, answer$ess)
    is_right <- gaps[["mean"]] < 4.5 && gaps[["sd"]] < 0.15
    if (is_right) min(apply(draws, 3, posterior::ess_bulk)) / took else NA
  }, 1)
}

compare <- function(name, solution, own, data) {
  peer <- rates(name, stan_runner(name, data))
  list(
    problem = name, "rstan's solution" = solution, eabf = median_range(own),
    rstan = median_range(stats::na.omit(peer)),
    "eabf / rstan" = figure(
      stats::median(own) / stats::median(peer, na.rm = TRUE)
    )
  )
}

own <- rates("theoph", eabf_runner(theoph_population()))
publish("population-peers", stack(list(
  compare("theoph", "`ode_rk45`", own, c(theoph_data, closed_form = 0)),
  compare("theoph", "closed form", own, c(theoph_data, closed_form = 1)),
  compare(
    "phenobarb", "closed form",
    rates("phenobarb", eabf_runner(phenobarb_population())), phenobarb_data
  )
)))
