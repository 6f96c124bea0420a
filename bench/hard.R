# sample_posterior() at its defaults on published problems, for at most ten
# minutes on one core, with two seeds.

source("bench/common.R")

names <- c(
  "Perelson", "Bertozzi", "Blasi", "Boehm", "Liu", "Rahman", "Crauste",
  "Oliveira", "Sneyd", "Zhao"
)
# The longest start first.
jobs <- expand.grid(seed = 1:2, name = rev(names), stringsAsFactors = FALSE)

runs <- on_both_cores(seq_len(nrow(jobs)), function(job) {
  problem <- published_problem(jobs$name[job])
  took <- cpu_seconds(run <- with_warnings(
    sample_posterior(problem, seed = jobs$seed[job], max_seconds = 595)
  ))
  message(jobs$name[job], " took ", round(took), " s ", toString(run$warnings))
  list(
    draws = as.array(run$value), diagnostics = run$value$diagnostics,
    took = took, warnings = run$warnings
  )
})

# The largest gap between two fits at the 10%, 50% and 90% points of any
# parameter, in Monte Carlo errors of the probability below them.
seed_gap <- function(first, second) {
  max(outer(seq_len(dim(first)[3]), c(0.1, 0.5, 0.9), Vectorize(function(i, p) {
    point <- stats::quantile(c(first[, , i], second[, , i]), p)
    below <- list(first[, , i] <= point, second[, , i] <= point)
    sizes <- vapply(below, function(x) posterior::ess_mean(x + 0), 1)
    abs(mean(below[[1]]) - mean(below[[2]])) /
      sqrt(p * (1 - p) * sum(1 / pmax(sizes, 1, na.rm = TRUE)))
  })))
}

publish("hard", stack(lapply(names, function(name) {
  own <- runs[jobs$name == name]
  both <- function(f) toString(vapply(own, f, ""))
  list(
    problem = name, parameters = dim(own[[1]]$draws)[3],
    seconds = both(function(run) figure(run$took, 2)),
    "R-hat" = both(function(run) sprintf("%.3f", max(run$diagnostics$rhat))),
    "least ESS" = both(function(run) {
      sprintf("%.0f", min(run$diagnostics$ess_bulk, run$diagnostics$ess_tail))
    }),
    "gap between seeds" = figure(seed_gap(own[[1]]$draws, own[[2]]$draws), 2),
    warnings = toString(unique(unlist(lapply(own, `[[`, "warnings"))))
  )
})))
