# Looks for the maxima of the common parameters, such as the signs of an unknown
# function that is seen through its square. Each becomes a basin of the atlas.

common_settings <- list(
  # The least and the most climbs, and the share of the run's effort that they
  # may take: at first, and once one has ended somewhere new.
  first = c(least = 2, most = 12, effort = 0.03),
  later = c(least = 24, most = 100, effort = 0.3),
  # A cheaper run counts as this many seconds' effort.
  least_seconds = 2,
  # They start this many times as far apart as draws of the prior are.
  spread = 3,
  # A maximum this far below the best, in the log of its mass, is passed over.
  margin = 100,
  # The drop in log density on the way between two places that parts them.
  valley_depth = 3,
  # So many modes of the searched parameters are given so many basins, of at
  # least this share. Each is proposed as if it had `least_weight` more.
  most_modes = 4, most_basins = 16, least_share = 1e-3, least_weight = 0.02
)

common_parameters <- function(problem) {
  if (has_latent(problem)) {
    setdiff(
      which(problem$population$of_parameter < 0), searched_parameters(problem)
    )
  }
}

# By Laplace's rule, the share of the block's heaviest mode that is at maxima
# which none of the free `draws` is near. Without draws, that is all but one.
other_common_share <- function(block, runner, draws = NULL) {
  if (length(common_parameters(runner$problem)) == 0) {
    return(0)
  }
  mode <- block$modes[[which.max(field_of(block$modes, "weight"))]]
  atlas <- block$tuning$atlas
  known <- if (isTRUE(atlas$has_basins)) {
    atlas$points[field_of(atlas$regions, "mode") == mode$mode]
  }
  tops <- common_tops(block, runner, mode, known, lane = 1)$tops
  if (length(tops) <= 1) {
    return(0)
  }
  is_near <- nearness_test(block, runner)
  is_reached <- if (is.null(draws)) {
    seq_along(tops) == 1
  } else {
    vapply(tops, function(top) is_near(top$point, draws), TRUE)
  }
  sum(shares_of(field_of(tops, "log_mass"))[!is_reached])
}

# Whether no valley parts a free point from the nearest of some others.
nearness_test <- function(block, runner) {
  problem <- runner$problem
  spec <- posterior_spec(problem, runner$control, block$tuning)
  common <- common_parameters(problem)
  function(point, others) {
    gaps <- others - point
    gap <- gaps[, which.min(colSums(gaps[common, , drop = FALSE]^2))]
    heights <- free_log_density(
      spec, problem$coordinates, point + outer(gap, c(0, 1, 0.25, 0.5, 0.75))
    )
    min(heights) >= min(heights[1:2]) - common_settings$valley_depth
  }
}

# The `tops` at a `mode` that valleys part, heaviest first, and their `effort`.
# The `known` points are climbed from too. Each `lane` has its own starts.
common_tops <- function(block, runner, mode, known = NULL, lane = 0) {
  settings <- common_settings
  problem <- runner$problem
  is_near <- nearness_test(block, runner)
  known <- c(list(mode$point), known)
  next_start <- common_starts(problem, block$seed, lane)
  whole <- max(sum(block$effort), settings$least_seconds * effort_per_second)
  tops <- list()
  effort <- 0
  for (climb in seq(1 - length(known), settings$later[["most"]])) {
    start <- if (climb <= 0) known[[1 - climb]] else next_start(climb, tops)
    start[searched_parameters(problem)] <- mode$centre
    if (!all(is.finite(start))) next
    top <- run_tasks(
      runner, "approximate", list(list(point = unname(start))), block$tuning,
      list(learns = FALSE)
    )$items[[1]]
    effort <- effort + top$effort
    tops <- with_top(tops, top, is_near)
    limits <- settings[[if (length(tops) > 1) "later" else "first"]]
    is_spent <- effort > limits[["effort"]] * whole || is_late(runner, "survey")
    if (climb >= limits[[if (is_spent) "least" else "most"]]) break
  }
  list(tops = tops, effort = effort)
}

with_top <- function(tops, top, is_near) {
  least <- max(field_of(tops, "log_mass"), -Inf) - common_settings$margin
  points <- do.call(cbind, lapply(tops, `[[`, "point"))
  if (!isTRUE(top$log_mass > least) ||
    (length(tops) > 0 && is_near(top$point, points))) {
    return(tops)
  }
  tops <- c(tops, list(top))
  tops[order(-field_of(tops, "log_mass"))]
}

# A function that gives each climb's start. Modes multiply along a function, so
# most climbs splice a stretch of one top into a heavy one.
common_starts <- function(problem, seed, lane) {
  count <- common_settings$later[["most"]]
  uniform <- matrix(ncol = count, cpp_uniform(
    count * (length(problem$priors) + 4), seed, random_stream("basin", lane)
  ))
  fresh <- to_free(
    problem$coordinates, prior_points(problem, uniform[-(1:4), , drop = FALSE])
  )
  middle <- apply(fresh, 1, stats::median)
  common <- common_parameters(problem)
  function(climb, tops) {
    if (length(tops) < 2 || climb %% 3 == 0) {
      return(middle + common_settings$spread * (fresh[, climb] - middle))
    }
    own <- uniform[1:4, climb]
    host <- ceiling(length(tops) * own[1]^4)
    donor <- tops[-host][[ceiling((length(tops) - 1) * own[2]^2)]]
    # A stretch often runs to an end.
    ends <- ceiling(length(common) * (1.5 * own[3:4] - 0.25))
    ends <- pmin(pmax(ends, 1), length(common))
    stretch <- common[ends[1]:ends[2]]
    replace(tops[[host]]$point, stretch, donor$point[stretch])
  }
}
