# What error control learns before sampling, and then freezes: the level to
# start from, and the Cockburn estimator's calibration.

# The tuning that needs no posterior.
prior_tuning <- function(problem, control) {
  list(first = 0, ratios = calibrate(
    problem$model, problem$bound, control, "sample",
    prior_points(problem$priors, unit_spread(length(problem$priors), 64))
  ))
}

# `points` has a column for each of some typical sets of parameters.
learn_tuning <- function(problem, control, points) {
  spread <- points[, spread_evenly(ncol(points), 256), drop = FALSE]
  tuning <- list(
    first = 0,
    ratios = calibrate(problem$model, problem$bound, control, "sample", spread)
  )
  tuning$first <- first_level(problem, control, tuning, points)
  tuning
}

first_level <- function(problem, control, tuning, points) {
  if (!is.null(control$start)) {
    return(0)
  }
  points <- points[, spread_evenly(ncol(points), 16), drop = FALSE]
  spec <- posterior_spec(problem, control, tuning)
  from <- function(first) {
    spec$solver$control$first <- first
    evaluate_at(spec, points)
  }
  # Starting a level too low wastes less than starting a level too high.
  needed <- function(entry) {
    result <- from(entry)
    lowest <- sort(result$lowest[!is.na(result$level)])
    if (length(lowest) == 0) entry else lowest[ceiling(length(lowest) / 4)]
  }
  first <- needed(0)
  # Only an expensive start is worth weighing against another method.
  others <- setdiff(spec$solver$model$ladder$entries, 0:first)
  if (first < 2 || length(others) == 0) {
    return(first)
  }
  starts <- c(first, vapply(others, needed, 1))
  cost <- function(first) {
    result <- from(first)
    if (anyNA(result$level)) Inf else result$work
  }
  starts[which.min(vapply(starts, cost, 1))]
}
