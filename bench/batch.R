# Groups solved side by side in vector registers, against one after another.

source("bench/common.R")
source("bench/study-problems.R")

problems <- c(
  list(
    "Theoph, explicit" = theoph_problem(solver = "cash_karp"),
    "Theoph, stiff" = theoph_problem(solver = "stiff")
  ),
  lapply(
    study_problems[c("warfarin", "leukocytes", "nimotuzumab")], do.call, list()
  )
)

publish("batch", stack(Map(function(name, problem) {
  pars <- typical_draws(problem)
  runs <- lapply(c(1, 2, 8), function(width) {
    withr::local_options(eabf.vector_width = width)
    spec <- tuned_spec(problem, pars)
    function() eabf:::evaluate_at(spec, pars)$log_density
  })
  stopifnot(length(unique(lapply(runs, do.call, list()))) == 1)
  times <- do.call(race, runs)
  list(
    problem = name, "scalar, µs" = figure(1e6 * times[1] / ncol(pars)),
    portable = figure(times[1] / times[2], 2),
    widest = figure(times[1] / times[3], 2)
  )
}, names(problems), problems)))
