# Solves models in the core.

# The core's description of a bound model under a control. `tuning` is what was
# learnt before sampling: the first level, and any calibration.
solver_spec <- function(model, bound, control, purpose, tuning = list()) {
  ladder <- model_ladder(model, bound, control, purpose)
  ladder$ratios <- tuning$ratios
  last <- min(ladder$last, tuning[["last"]])
  list(
    model = c(
      bound$core, list(code = model$code, ladder = ladder),
      model_runtime(model, bound, purpose)
    ),
    design = bound$design,
    control = list(
      first = pmin(tuning$first %||% ladder$usual_first %||% 0, last),
      rough = tuning$rough, last = last,
      budget = control$eabf %||% Inf,
      checked = (purpose != "sample" || !is_fixed(control)) &&
        is.null(tuning$is_unchecked),
      difference_scale = max(1, 1 / (2^model$order - 1), ladder[["margin"]])
    )
  )
}

# As in src/model/model.hpp.
solver_statuses <- c(
  "solved", "not_finite", "bad_parameters", "too_large", "endless"
)

solution_flags <- c(
  boundary = 1L, negative_mean = 2L, unlocated = 4L, tied = 8L,
  many_rests = 16L
)

has_flag <- function(flags, name) {
  bitwAnd(as.integer(flags), solution_flags[[name]]) > 0
}

# Solves at each column of `pars`.
solve_at <- function(spec, pars, relative = FALSE, cores = 1) {
  force(spec)
  read_solved(call_core(cpp_solve(spec, pars, relative, cores)))
}

# As solve_at() for one vector of `pars`. Its values and errors are lists, with
# these `rows` of each output.
solve_columns <- function(spec, pars, relative, rows) {
  force(spec)
  read_solved(call_core(cpp_solve_columns(spec, pars, relative, rows)))
}

read_solved <- function(result) {
  outcome <- result$outcome
  list(
    value = result$value, error = result$error,
    status = solver_statuses[outcome[1, ] + 1], level = outcome[2, ],
    distance = outcome[3, ], flags = outcome[4, ],
    failure = list(
      cause = result$cause, state = outcome[5, ] + 1, time = outcome[6, ],
      group = outcome[7, ] + 1
    )
  )
}

# `where` ends a clause, as " in some draws" does.
warn_about_flags <- function(flags, where = "") {
  if (!any(flags > 0, na.rm = TRUE)) {
    return()
  }
  if (any(has_flag(flags, "boundary"))) warn_boundary(where)
  if (any(has_flag(flags, "unlocated"))) warn_unlocated(where)
  if (any(has_flag(flags, "tied"))) warn_tied_events(where)
  if (any(has_flag(flags, "many_rests"))) warn_many_rests(where)
}

warn_many_rests <- function(where) {
  warn_eabf("steady", c(
    "The steady problem has no unique solution{where}, as nothing fixes a total
     that the equations conserve. eabf gives the one that {.arg init} leads
     to.",
    i = "If that is not meant, hold a state at a value on some side.",
    i = "If it is, observe a late time in place of {.val {Inf}}."
  ))
}

warn_tied_events <- function(where) {
  warn_eabf("tie", c(
    "Events of equal priority were due at one time{where}. SBML leaves their
     order to chance, and eabf took them in the order of the file.",
    i = "If their order matters, give them different priorities."
  ))
}

warn_unlocated <- function(where) {
  warn_eabf("switch", c(
    "A switch on the state could not be located{where}, so the solver's error
     estimate may be too small.",
    x = "It chatters back and forth without end, or a branch has no value just
         past its test.",
    i = "Smooth it, as with {.fn plogis}."
  ))
}

warn_boundary <- function(where) {
  warn_eabf("boundary", c(
    "The front reaches the boundary of the domain{where}.",
    x = "No refinement can see or remove the error that this causes.",
    i = "Widen {.arg domain} in {.fn burgers_model}."
  ))
}
