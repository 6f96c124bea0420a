# The cost of checking a fit by an unrelated solver.

source("bench/common.R")

publish("cross-check", stack(Map(function(name, problem) {
  fit <- sample_posterior(problem, seed = 1)
  times <- race(
    call = function() sample_posterior(problem, seed = 1),
    check = function() eabf:::cross_check(fit)
  )
  list(
    problem = name,
    "% of the call" = figure(100 * times[["check"]] / times[["call"]], 2)
  )
}, names(bench_problems()), bench_problems())))
