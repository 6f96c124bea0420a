# Population fits at the defaults: agreement with the references over seeds,
# and simulation-based calibration.

source("bench/common.R")
source("tests/testthat/helper-population.R")

answers <- reference("large_posteriors")
problems <- list(
  theoph = theoph_population(), phenobarb = phenobarb_population()
)

publish("populations", stack(Map(function(name, problem) {
  answer <- answers[answers$problem == name, ]
  log_posterior(problem, eabf:::prior_medians(problem))
  runs <- do.call(cbind, on_both_cores(1:10, function(seed) {
    took <- cpu_seconds(
      run <- with_warnings(sample_posterior(problem, seed = seed))
    )
    gaps <- reference_gaps(without_flip_flop(run$value), answer, answer$ess)
    c(
      gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1, length(run$warnings) > 0, took,
      min(run$value$diagnostics$ess_bulk) / took
    )
  }))
  list(
    problem = name, parameters = length(problem$priors),
    "right, of 10" = sum(runs[1, ]), warned = sum(runs[2, ]),
    seconds = median_range(runs[3, ]), "ESS a second" = median_range(runs[4, ])
  )
}, names(problems), problems)))

# The p-value of a chi-squared test that each true value's rank is uniform.
rank_tests <- function(omega, studies = 150, bins = 10) {
  data <- data.frame(id = rep(1:6, each = 3), time = c(0.5, 2, 5), y = 1)
  problem <- inverse_problem(
    ode_model(d(X) ~ -k * X, init = list(X = ~X0)), data,
    y ~ dlnorm(log(X), sigma),
    c(
      c(k, X0)[id] ~ dmvlnorm(c(mu_k, mu_X), c(omega_k, omega_X), R),
      mu_k ~ dnorm(-1, 0.3), mu_X ~ dnorm(0, 1), R ~ dlkj(2),
      omega_k ~ dnorm(0, !!omega, lower = 0),
      omega_X ~ dnorm(0, 0.5, lower = 0),
      sigma ~ dlnorm(-2, 0.3)
    ),
    group = "id"
  )
  ranks <- do.call(cbind, on_both_cores(seq_len(studies), function(seed) {
    study <- simulate(problem, seed = seed)
    fit <- suppressWarnings(sample_posterior(
      update(problem, data = study),
      chains = 1, iter = 1980, thin = 20, seed = seed
    ))
    colSums(as.matrix(fit) < rep(attr(study, "pars"), each = 99))
  }))
  apply(ranks, 1, function(own) {
    stats::chisq.test(tabulate(own %/% (100 / bins) + 1, bins))$p.value
  })
}

publish("population-ranks", stack(lapply(c(0.5, 0.01), function(omega) {
  p <- rank_tests(omega)
  list(
    "scale of the prior on an sd" = omega, parameters = length(p),
    "least p-value" = figure(min(p), 2),
    "median p-value" = figure(stats::median(p), 2)
  )
})))
