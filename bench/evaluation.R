# One evaluation of the posterior: by hand, native, and interpreted.

source("bench/common.R")
source("bench/peers/floor.R")

problems <- bench_problems()
# The floor takes steps, where `solver = "auto"` would take none.
problems$theoph <- theoph_problem(solver = "cash_karp")
publish("evaluation", stack(Map(function(name, problem) {
  pars <- t(as.matrix(sample_posterior(problem, seed = 1)))
  backend <- function(name) {
    function() {
      withr::with_options(
        list(eabf.backend = name), log_posterior(problem, t(pars))
      )
    }
  }
  by_hand <- floor_evaluator(name, problem, pars)
  # The floor refines all subjects together, and eabf only those to blame, so
  # Theoph is compared where neither refines.
  levels <- eabf:::evaluate_at(
    eabf:::posterior_spec(problem, error_control(), list()), pars
  )$level
  is_alike <- name != "theoph" | levels == min(levels)
  gaps <- (by_hand() - backend("native")())[is_alike]
  stopifnot("The floor is another density." = stats::sd(gaps) < 1e-6)
  times <- race(
    floor = by_hand, native = backend("native"),
    interpreter = backend("interpreter")
  )
  list(
    problem = name, "floor, µs" = figure(1e6 * times[["floor"]] / ncol(pars)),
    "native, µs" = figure(1e6 * times[["native"]] / ncol(pars)),
    "native / floor" = figure(times[["native"]] / times[["floor"]]),
    "interpreter / native" = figure(times[["interpreter"]] / times[["native"]])
  )
}, names(problems), problems)))
