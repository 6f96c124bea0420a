# The time and the memory that many subjects take.

source("bench/common.R")
source("tests/testthat/helper-population.R")

invisible(sample_posterior(theoph_population(), seed = 1))

publish("subjects", stack(lapply(c(100, 1000, 10000), function(subjects) {
  data <- simulated_study(subjects)
  before <- sum(gc(reset = TRUE)[, 2])
  took <- seconds(run <- with_warnings(
    sample_posterior(theoph_population(data), seed = 1, cores = 2)
  ))
  message(subjects, " took ", round(took), " s")
  list(
    subjects = figure(subjects), seconds = figure(took),
    "memory, MB" = figure(sum(gc()[, 6]) - before),
    "least ESS" = round(min(run$value$diagnostics$ess_bulk)),
    warnings = toString(run$warnings)
  )
})))
