#' The log posterior density of a problem
#'
#' The log prior plus the log likelihood, with all their constants, for other
#' samplers and optimisers. The value depends on `pars` alone, never on earlier
#' calls. It can jump, by an amount within the budget, where the mesh changes.
#'
#' @param problem A problem from [inverse_problem()].
#' @param pars The parameters: a named vector, an unnamed one in the order of
#'   the priors, or a matrix with a row for each set (which is much faster than
#'   a call for each).
#' @param control From [error_control()] or [fixed_control()].
#' @return A number for each set of parameters. It is `-Inf` outside the prior's
#'   support and, with a warning, where the model has no usable solution. A
#'   missed error budget gives a warning too.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' log_posterior(problem, c(beta = 1.7, gamma = 0.5, phi = 0.1))
#' optim(c(2, 0.5, 0.2), function(x) -log_posterior(problem, x))$par
log_posterior <- function(problem, pars, control = error_control()) {
  check_object(problem, "problem")
  check_control(control)
  pars <- parameter_columns(pars, problem)
  spec <- remembered(
    "posterior", list(problem, control),
    posterior_spec(problem, control, prior_tuning(problem, control))
  )
  result <- evaluate_at(spec, pars)
  failed <- which(is.na(result$level))
  if (length(failed) > 0) {
    failed <- failed[in_support(pars[, failed, drop = FALSE], problem)]
  }
  if (length(failed) > 0) {
    where <- stats::setNames(pars[, failed[1]], names(problem$priors))
    warn_eabf("failed", c(
      "The log posterior is -Inf at {format_values(where)}.",
      x = "{explain_failure(problem, spec, where)}"
    ))
  }
  if (any(result$distance > spec$solver$control$budget, na.rm = TRUE)) {
    warn_eabf(
      "budget", "The solver missed the error budget at its finest resolution."
    )
  }
  if (any(has_flag(result$flags, "boundary"))) warn_boundary("")
  result$log_density
}

# A column for each set of parameters, in the order of the priors.
parameter_columns <- function(pars, problem, name = "pars") {
  wanted <- names(problem$priors)
  check_that(
    pars, function(x) is.numeric(x) || is.list(x), "a numeric vector or matrix",
    name
  )
  if (is.list(pars)) {
    pars <- if (is.data.frame(pars)) {
      as.matrix(pars)
    } else {
      read_pars(pars, name = name)
    }
  }
  check_that(
    pars, function(x) is.numeric(x) && !anyNA(x), "numbers, none missing", name
  )
  columns <- if (is.matrix(pars)) t(unclass(pars)) else as.matrix(pars)
  given <- rownames(columns) %||% if (nrow(columns) == length(wanted)) wanted
  if (length(given) != length(wanted) || !all(wanted %in% given)) {
    abort_eabf("argument", c(
      "{.arg {name}} must give each parameter once: {.code {wanted}}.",
      x = if (length(given) > 0) "It gives {.code {given}}."
    ))
  }
  columns[match(wanted, given), , drop = FALSE] + 0
}

in_support <- function(pars, problem) {
  bounds <- vapply(problem$coordinates, `[`, c(1, 1), 1:2)
  colSums(pars <= bounds[1, ] | pars >= bounds[2, ]) == 0
}

# The core's description of a posterior. `free` puts a sampler in free
# coordinates.
posterior_spec <- function(problem, control, tuning, purpose = "sample",
                           free = FALSE) {
  list(
    solver = solver_spec(
      problem$model, problem$bound, control, purpose, tuning
    ),
    terms = problem$terms, priors = problem$priors,
    paper_weights = if (control$method == "paper") paper_weights(problem),
    coordinates = if (free) problem$coordinates
  )
}

# The posterior at each column of `pars`. `level` is NA where it has no value.
evaluate_at <- function(spec, pars, keep_solutions = FALSE, cores = 1) {
  force(spec)
  result <- call_core(cpp_evaluate(spec, pars, keep_solutions, cores))
  notes <- result$notes
  list(
    log_density = notes[1, ], distance = notes[2, ], level = notes[3, ],
    flags = notes[4, ], status = solver_statuses[notes[5, ] + 1],
    lowest = notes[6, ], solution = result$solution, work = sum(result$work)
  )
}

# Why there is no density at `pars`, in words.
explain_failure <- function(problem, spec, pars) {
  pars <- as.matrix(pars)
  result <- evaluate_at(spec, pars, keep_solutions = TRUE)
  if (result$status != "solved") {
    return(gsub("\\s+", " ", explain_status(result$status, problem$model)))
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

# The log density in free coordinates.
free_log_density <- function(spec, coordinates, points) {
  natural <- to_natural(coordinates, points)
  value <- evaluate_at(spec, natural$points)$log_density + natural$log_jacobian
  replace(value, is.na(value), -Inf)
}
