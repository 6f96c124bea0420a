# Where the climbs of a search start, and how far they may go.

# For each of `count` more climbs by one search, a matrix of candidates. Each
# `lane` from 1 to 9 has its own random numbers.
climb_candidates <- function(problem, search, origin, count, seed,
                             lane = origin) {
  d <- length(problem$priors)
  turns <- search$turns + seq_len(count)
  hops <- is_hop(turns) & !is.null(search$bests[[origin]])
  sizes <- rep_len(search_settings$candidates, max(turns))[turns]
  # Where most of the prior has no solution, it takes many draws to find one.
  if (length(search$summits) == 0 && search$turns > 0) {
    sizes[] <- 40 + 10 * length(searched_parameters(problem))
  }
  stream <- random_stream("search", 10 * search$batches + lane)
  uniform <- matrix(cpp_uniform(3 * d * sum(sizes), seed, stream), 3 * d)
  part <- function(index) uniform[(index - 1) * d + seq_len(d), , drop = FALSE]
  searched <- searched_parameters(problem)
  points <- prior_starts(problem, part(1), part(2))[searched, , drop = FALSE]
  climb <- rep(seq_len(count), sizes)
  moved <- hops[climb]
  if (any(moved)) {
    points[, moved] <- hop_from(
      search$bests[[origin]]$centre, points[, moved, drop = FALSE],
      part(3)[searched, moved, drop = FALSE]
    )
  }
  lapply(seq_len(count), function(i) points[, climb == i, drop = FALSE])
}

is_hop <- function(turns) {
  turns > search_settings$climbs_before_hops & turns %% 2 == 0
}

# Draws of the prior, in free coordinates. Under a vague prior those all lie
# where the likelihood is flat, so about a third are pulled toward small values.
prior_starts <- function(problem, uniform, spare) {
  wildest <- 30
  deepest_adjoint <- 10
  points <- to_free(problem$coordinates, prior_points(problem, uniform))
  wild <- !is.finite(points) | abs(points) > wildest
  points[wild] <- 8 * spare[wild] - 4
  # The later digits of a uniform number are another.
  strength <- pmax(3 * (1e3 * spare[1, ]) %% 1 - 2, 0)
  is_vague <- !vapply(problem$priors, is_flat_in_log, TRUE)
  bounded <- vapply(
    problem$coordinates, function(map) any(is.finite(map[1:2])), TRUE
  )
  depth <- deepest_adjoint * spare * outer(is_vague, strength)
  points * exp(-depth * !bounded) - depth * bounded
}

# Each column takes from one to about half of its parameters from `fresh`, and
# shakes the rest a little.
hop_from <- function(best, fresh, uniform) {
  d <- length(best)
  share <- rep(((1e3 * uniform[1, ]) %% 1)^2 / 2, each = d)
  redrawn <- uniform <= pmax(share, rep(apply(uniform, 2, min), each = d))
  shaken <- best + 2 * share *
    stats::qnorm(0.001 + 0.998 * (1e6 * uniform) %% 1)
  ifelse(redrawn, fresh, shaken)
}

# A column for each of the user's starting values, or NULL.
given_centres <- function(search, problem) {
  if (!is.null(search$given)) {
    free_searched(problem, unique(search$given, MARGIN = 2))
  }
}

# The searched part of natural `points`, in free coordinates.
free_searched <- function(problem, points) {
  searched <- searched_parameters(problem)
  to_free(problem$coordinates[searched], points[searched, , drop = FALSE])
}

# A density that grows without limit as an sd nears zero has no top there, and
# would hide every mode. So a climb ends at these free coordinates.
spike_floors <- function(problem) {
  vapply(problem$coordinates[searched_parameters(problem)], function(map) {
    if (map[1] == 0) -search_settings$spike_depth / map[4] else -Inf
  }, 1, USE.NAMES = FALSE)
}
