# What error control learns before sampling, and then freezes: the level to
# start from, and the Cockburn estimator's calibration.

# The tuning that needs no posterior.
prior_tuning <- function(problem, control) {
  list(ratios = calibrate(
    problem$model, problem$bound, control, "sample",
    prior_points(problem, unit_spread(length(problem$priors), 64))
  ))
}

# A search spends most of its time far from any mode, where a fine mesh is
# wasted. So where solves are dear it stops at the level whose solve passes this
# work, or else this is NULL. Warm-up and find_modes() then go on from there.
most_search_work <- 2e7

last_search_level <- function(problem, control, tuning) {
  if (!problem_property(problem, "has_dear_gradients")) {
    return(NULL)
  }
  spec <- posterior_spec(problem, control, tuning)
  centre <- cbind(prior_medians(problem))
  for (level in seq_len(spec$solver$control$last)) {
    spec$solver$control[c("first", "checked")] <- list(level, FALSE)
    result <- evaluate_at(
      spec, centre * (1 + unit_spread(nrow(centre), 1) / 10)
    )
    if (max(result$part_work) > most_search_work && !is.na(result$level)) {
      return(level)
    }
  }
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

# The levels of the density that trajectories follow, which is never refined:
# for each part, one that would do at nearly all of `points`.
rough_levels <- function(problem, control, tuning, points) {
  points <- points[, spread_evenly(ncol(points), 32), drop = FALSE]
  spec <- posterior_spec(problem, control, tuning)
  result <- evaluate_at(spec, points)
  solved <- result$lowest[, !is.na(result$level), drop = FALSE]
  if (ncol(solved) == 0) {
    return(NULL)
  }
  levels <- apply(solved, 1, stats::quantile, 0.9, names = FALSE, type = 1)
  while (problem_property(problem, "has_dear_gradients") && any(levels > 0)) {
    spec$solver$control[c("first", "checked")] <- list(
      pmax(levels - 1, 0), FALSE
    )
    gaps <- evaluate_at(spec, points)$log_density - result$log_density
    if (!isTRUE(stats::sd(gaps[!is.na(result$level)]) < most_rough_error)) break
    levels <- spec$solver$control$first
  }
  levels
}

# Where each level costs several times the last, a trajectory may follow one
# whose log density is wrong by this sd. About half are still accepted.
most_rough_error <- 1

# A start looser than the usual one must overstate its error by this factor at
# every point tried, unless that error is negligible.
least_margin <- 8
negligible_eabf <- 1e-5

# No tuning rescues a method that first costs this many times another.
hopeful_cost <- 3

# The work of steps through a linear part counts this many times. A small
# model's is counted without what a batch spends between them, and they miss far
# more often. A large model's loops are far quicker than the exact series.
stepping_penalties <- c(small = 2, large = 0.5)

# A level for each part of the model, or NULL for the ladder's usual one.
first_level <- function(problem, control, tuning, points) {
  if (!is.null(control$start)) {
    return(NULL)
  }
  points <- points[, spread_evenly(ncol(points), 16), drop = FALSE]
  spec <- with_batches(posterior_spec(problem, control, tuning), problem, FALSE)
  ladder <- spec$solver$model$ladder
  from <- function(first) {
    spec$solver$control$first <- first
    evaluate_at(spec, points, keep_solutions = !is.null(ladder$tolerance))
  }
  first <- nested_start(from, ladder, length(problem$model$states))
  adaptive <- which(ladder$tolerance[seq_len(ladder$last + 1)] > 0) - 1
  starts <- unique(c(list(first), unlist(lapply(
    unname(split(adaptive, level_stepper(ladder, adaptive))),
    adaptive_starts, first, from, ladder
  ), recursive = FALSE)))
  if (length(starts) == 1) {
    return(first)
  }
  starts <- unique(c(starts, list(cheapest_by_part(starts, from))))
  loose <- which(ladder$tolerance > 1.01 * usual_tolerance) - 1
  cheapest_safe_start(starts, from, spec, points, loose)
}

# The levels that the ladder's own climb reaches: from its linear levels, or for
# a part that is far cheaper so, from those that step every state.
nested_start <- function(from, ladder, states) {
  climbs <- lapply(ladder$entries %||% ladder$usual_first %||% 0, function(x) {
    usual_levels(from(x), ladder, x)
  })
  if (length(climbs) == 1) {
    return(climbs[[1]])
  }
  size <- if (states > unrolled_states) "large" else "small"
  cheapest_by_part(climbs, from, c(1, stepping_penalties[[size]]))
}

# The starts among one adaptive method's `levels` that might beat `first`.
adaptive_starts <- function(levels, first, from, ladder) {
  has_nested <- is.null(ladder$steppers) ||
    all(ladder$tolerance[first + 1] == 0)
  # Only an expensive start is worth weighing against the stiff solver.
  if (has_nested && max(ladder$halvings[first + 1] %||% first) < 2 &&
    !is_short_cut(ladder, levels[1])) {
    return(NULL)
  }
  trial <- from(levels[1])
  if (has_nested && trial$work > hopeful_cost * cost_of(from(first))) {
    return(NULL)
  }
  fitted <- usual_levels(trial, ladder, levels[1])
  # A leap after a miss can overshoot, and a loose start may miss often.
  lapply(-1:1, function(shift) {
    pmin(pmax(fitted + shift, levels[1]), max(levels))
  })
}

# For each part, its level in whichever of `starts` costs it least.
cheapest_by_part <- function(starts, from, penalties = 1) {
  costs <- do.call(cbind, Map(function(start, penalty) {
    result <- from(start)
    penalty * result$part_work + if (anyNA(result$level)) Inf else 0
  }, starts, penalties))
  parts <- seq_len(nrow(costs))
  levels <- vapply(starts, rep_len, numeric(length(parts)), length(parts))
  matrix(levels, length(parts))[cbind(parts, apply(costs, 1, which.min))]
}

cost_of <- function(result) {
  if (anyNA(result$level)) Inf else result$work
}

# The first of `starts` is known to be safe. Any other that uses a `loose` level
# is checked against a far tighter solve.
cheapest_safe_start <- function(starts, from, spec, points, loose) {
  results <- lapply(starts, from)
  exact <- NULL
  for (i in order(vapply(results, cost_of, 1))) {
    if (i == 1 || !any(starts[[i]] %in% loose)) break
    exact <- exact %||%
      from(min(max(starts[[i]]) + 6, spec$solver$control$last))
    errors <- call_core(
      cpp_distance(spec, points, exact$solution, results[[i]]$solution)
    )
    allowed <- pmax(results[[i]]$distance / least_margin, negligible_eabf)
    if (isTRUE(all(errors <= allowed))) break
  }
  starts[[i]]
}

# Nested meshes reuse a solve that was too coarse, so there it is better to
# start too low than too high. An adaptive mesh's is wasted.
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
