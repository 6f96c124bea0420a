# Groups solved side by side in vector registers, against one after another.

source("bench/common.R")
source("tests/testthat/helper-population.R")

problems <- list(
  "Theoph, pooled" = theoph_problem(), Theoph = theoph_population(),
  Phenobarb = phenobarb_population(),
  "100 subjects" = theoph_population(simulated_study(100))
)

costs <- function(problem, width) {
  withr::local_options(eabf.vector_width = width)
  short_fit(problem)
  took <- cpu_seconds(fit <- sample_posterior(problem, seed = 1, cores = 1))
  c(took, fit$run$cpu[["sampling"]])
}

publish("batch", stack(Map(function(name, problem) {
  each <- sapply(c(1, 2, 4, 8), costs, problem = problem)
  gains <- each[, 1] / each[, -1]
  cells <- sprintf("%.1f, %.1f", gains[1, ], gains[2, ])
  c(
    list(problem = name, "scalar, s" = figure(each[1, 1])),
    stats::setNames(as.list(cells), c("portable", "AVX2", "AVX-512"))
  )
}, names(problems), problems)))
