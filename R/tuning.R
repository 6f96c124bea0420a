# What error control learns before sampling, and then freezes: the level to
# start from, and the Cockburn estimator's calibration.

# The tuning that needs no posterior.
prior_tuning <- function(problem, control) {
  list(ratios = calibrate(
    problem$model, problem$bound, control, "sample",
    prior_points(problem$priors, unit_spread(length(problem$priors), 64))
  ))
}

# `points` has a column for each of some typical sets of parameters.
learn_tuning <- function(problem, control, points) {
  spread <- points[, spread_evenly(ncol(points), 256), drop = FALSE]
  tuning <- list(
    ratios = calibrate(problem$model, problem$bound, control, "sample", spread)
  )
  tuning$first <- first_level(problem, control, tuning, points)
  tuning
}

# A start looser than the usual one must overstate its error by this factor at
# every point tried.
least_margin <- 8

# A level for each part of the model, or NULL for the ladder's usual one.
first_level <- function(problem, control, tuning, points) {
  if (!is.null(control$start)) {
    return(NULL)
  }
  points <- points[, spread_evenly(ncol(points), 16), drop = FALSE]
  spec <- posterior_spec(problem, control, tuning)
  ladder <- spec$solver$model$ladder
  from <- function(first) {
    spec$solver$control$first <- first
    evaluate_at(spec, points, keep_solutions = !is.null(ladder$tolerance))
  }
  first <- usual_levels(from, ladder, ladder$usual_first %||% 0)
  usual <- usual_fitted_level(ladder)
  # Only an expensive start is worth weighing against another method.
  if (is.na(usual) || (is.null(ladder$usual_first) && max(first) < 2)) {
    return(first)
  }
  loosest <- sum(ladder$tolerance == 0)
  fitted <- usual_levels(from, ladder, loosest)
  # A leap after a miss can overshoot, and a loose start may miss often.
  starts <- unique(c(list(first), lapply(-1:1, function(shift) {
    pmin(pmax(fitted + shift, loosest), ladder$last)
  })))
  cheapest_safe_start(starts, from, spec, points, loosest:(usual - 1))
}

# The first of `starts` is known to be safe. Any other that uses a `loose` level
# is checked against a far tighter solve.
cheapest_safe_start <- function(starts, from, spec, points, loose) {
  results <- lapply(starts, from)
  costs <- vapply(results, function(result) {
    if (anyNA(result$level)) Inf else result$work
  }, 1)
  exact <- NULL
  for (i in order(costs)) {
    if (i == 1 || !any(starts[[i]] %in% loose)) break
    exact <- exact %||%
      from(min(max(starts[[i]]) + 6, spec$solver$control$last))
    errors <- call_core(
      cpp_distance(spec, points, exact$solution, results[[i]]$solution)
    )
    if (isTRUE(
      all(least_margin * errors <= pmax(results[[i]]$distance, 1e-4))
    )) {
      break
    }
  }
  starts[[i]]
}

# Nested meshes reuse a solve that was too coarse, so there it is better to
# start too low than too high. A fitted mesh's is wasted.
usual_levels <- function(from, ladder, entry) {
  result <- from(entry)
  solved <- result$lowest[, !is.na(result$level), drop = FALSE]
  if (ncol(solved) == 0) {
    return(entry)
  }
  apply(solved, 1, function(levels) {
    quartiles <- sort(levels)[ceiling(length(levels) * c(1, 3) / 4)]
    quartiles[1 + isTRUE(ladder$tolerance[quartiles[1] + 1] > 0)]
  })
}
