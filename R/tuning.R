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
    evaluate_at(spec, points)
  }
  first <- usual_levels(from(0), ladder, 0)
  # Only an expensive start is worth weighing against another method.
  if (is.null(ladder$tolerance) || all(first < 2 & ladder$tolerance[first + 1] == 0)) {
    return(first)
  }
  starts <- list(first)
  for (entry in ladder$entries[ladder$tolerance[ladder$entries + 1] > 0]) {
    fitted <- if (entry == 0) first else usual_levels(from(entry), ladder, entry)
    # A leap after a miss can overshoot, and the loosest start may miss often.
    starts <- c(starts, lapply(-1:1, function(shift) {
      pmin(pmax(fitted + shift, entry), ladder$last)
    }))
  }
  cost <- function(first) {
    result <- from(first)
    if (anyNA(result$level)) Inf else result$work
  }
  starts <- unique(starts)
  if (length(starts) == 1) first else starts[[which.min(vapply(starts, cost, 1))]]
}

# Nested meshes reuse a solve that was too coarse, so there it is better to start
# too low than too high. A fitted mesh's is wasted.
usual_levels <- function(result, ladder, entry) {
  solved <- result$lowest[, !is.na(result$level), drop = FALSE]
  if (ncol(solved) == 0) {
    return(entry)
  }
  apply(solved, 1, function(levels) {
    quartiles <- sort(levels)[ceiling(length(levels) * c(1, 3) / 4)]
    quartiles[1 + isTRUE(ladder$tolerance[quartiles[1] + 1] > 0)]
  })
}
