# A whole fit of the membrane, whose 64 stiffnesses are unknown, against the
# reference.

source("bench/common.R")
source("tests/testthat/helper-pde-plane.R")

problem <- membrane_problem(reference("membrane"))
answer <- reference("membrane_posterior")

took <- cpu_seconds(
  run <- with_warnings(sample_posterior(problem, seed = 1, cores = 1))
)
draws <- eabf:::draw_columns(run$value)
sizes <- run$value$diagnostics
spreads <- range(apply(draws, 1, stats::sd) / answer$sd)
publish("pde-membrane", stack(list(list(
  "CPU minutes" = figure(took / 60), warnings = length(run$warnings),
  "least bulk ESS" = figure(min(sizes$ess_bulk)),
  "least tail ESS" = figure(min(sizes$ess_tail)),
  "largest gap of a mean, in sds" = figure(
    max(abs(rowMeans(draws) - answer$mean) / answer$sd), 2
  ),
  "sds over the reference's" = paste(figure(spreads), collapse = " to ")
))))
