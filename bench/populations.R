# Population fits at the defaults: agreement with the references over seeds.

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
