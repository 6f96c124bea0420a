# Evaluates posteriors in the core, and explains why one has no value.

# The core's description of a posterior. `free` puts a sampler in free
# coordinates.
posterior_spec <- function(problem, control, tuning, purpose = "sample",
                           free = FALSE) {
  list(
    solver = solver_spec(
      problem$model, problem$bound, control, purpose, tuning
    ),
    terms = problem$terms, priors = problem$priors,
    hierarchy = problem$hierarchy, population = problem$population,
    paper_weights = if (control$method == "paper") paper_weights(problem),
    free = if (free) free_space(problem)
  )
}

# Compiles the reverse passes, if the model has formulas.
with_adjoints <- function(spec, problem) {
  if (problem_property(problem, "has_adjoint")) {
    spec$solver$model$native <- c(
      spec$solver$model$native, native_adjoints(problem$model)
    )
  }
  spec
}

# The posterior at each column of `pars`. `level` is NA where it has no value.
evaluate_at <- function(spec, pars, keep_solutions = FALSE, cores = 1) {
  force(spec)
  result <- call_core(cpp_evaluate(spec, pars, keep_solutions, cores))
  notes <- result$notes
  list(
    log_density = notes[1, ], distance = notes[2, ], level = notes[3, ],
    flags = notes[4, ], status = solver_statuses[notes[5, ] + 1],
    last_level = notes[6, ], lowest = result$lowest, solution = result$solution,
    work = sum(result$work[1, ]), part_work = rowSums(result$work)[-1],
    gradient = result$gradient
  )
}

# The log density in free coordinates.
free_log_density <- function(spec, coordinates, points) {
  natural <- to_natural(coordinates, points)
  value <- evaluate_at(spec, natural$points)$log_density + natural$log_jacobian
  replace(value, is.na(value), -Inf)
}

# Why there is no density at `pars`, in words.
explain_failure <- function(problem, spec, pars) {
  pars <- as.matrix(pars)
  result <- evaluate_at(spec, pars, keep_solutions = TRUE)
  if (result$status != "solved") {
    return(explain_unsolved(
      problem$model, spec$solver, pars, result$status, result$last_level
    ))
  }
  for (term in problem$terms) {
    values <- term_arguments(term, pars, result$solution)
    invalid <- invalid_argument(term, values, problem$bound$design)
    if (!is.null(invalid)) {
      return(invalid)
    }
    impossible <- which(pointwise_log_density(term, values) == -Inf)
    if (length(impossible) > 0) {
      row <- problem$bound$design$rows[term$points[impossible[1]]]
      return(paste0(
        "Row ", row, " of the data is impossible under `", term$text, "`."
      ))
    }
  }
  "The likelihood is zero, or a correlation matrix is not positive definite."
}

# As evaluate_at(), solving only once where a chain stood still.
evaluate_draws <- function(spec, pars, cores, keep_solutions = FALSE) {
  n <- ncol(pars)
  moved <- c(
    TRUE, colSums(pars[, -1, drop = FALSE] != pars[, -n, drop = FALSE]) > 0
  )
  result <- evaluate_at(
    spec, pars[, moved, drop = FALSE], keep_solutions, cores
  )
  each <- cumsum(moved)
  list(
    log_density = result$log_density[each], distance = result$distance[each],
    solution = result$solution[, each, drop = FALSE]
  )
}

# A far finer solver than the one that used `level`: at least `finer` halvings
# on, and with a far smaller budget.
reference_spec <- function(problem, control, level, finer) {
  shrink <- 2^-min(max(4, finer * problem$model$order), 12)
  strict <- control
  strict$method <- "sharp"
  strict$eabf <- min(allowed_eabf(control), usual_eabf) * shrink
  ladder <- model_ladder(problem$model, problem$bound, strict, "reference")
  if (!is_exact_level(ladder, level)) level <- level + finer - 1
  posterior_spec(problem, strict, list(first = level), "reference")
}

warn_about_solutions <- function(result, spec) {
  if (any(result$distance > spec$solver$control$budget, na.rm = TRUE)) {
    warn_eabf(
      "budget", "The solver missed the error budget at its finest resolution."
    )
  }
  warn_about_flags(result$flags)
}

# Warns, and is TRUE, if the mesh may step over a forcing term at the columns of
# `pars`, or on either side of the priors' medians.
warn_if_forcing_missed <- function(problem, spec, pars) {
  above <- rep(0.6, length(problem$priors))
  check_moving_forcing(
    problem$model, problem$bound, spec$solver,
    cbind(pars, to_natural(problem$coordinates, cbind(above, -above))$points)
  )
}
