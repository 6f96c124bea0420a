# Looks for the maxima of the common parameters, such as the signs of an unknown
# function that is seen through its square. Each becomes a basin of the atlas.

common_settings <- list(
  # The least and the most climbs, and the share of the run's effort that they
  # may take: at first, and once one has ended somewhere new.
  first = c(least = 2, most = 12, effort = 0.03),
  later = c(least = 24, most = 60, effort = 0.3),
  # A cheaper run counts as this many seconds' effort.
  least_seconds = 2,
  # They start this many times as far apart as draws of the prior are.
  spread = 3,
  # A maximum this far below the best, in the log of its mass, is passed over.
  margin = 100,
  # The drop in log density on the way between two places that parts them.
  valley_depth = 3,
  # Maxima within so many sds differ only in their units' modes.
  least_sds = 4,
  # A splice is the highest of so many.
  splices = 120,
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

# In sds, with a row for each column of `points` and a column for each top.
top_distances <- function(tops, points, common) {
  matrix(ncol = length(tops), vapply(tops, function(top) {
    gaps <- points[common, , drop = FALSE] - top$point[common]
    sqrt(colSums((top$whitening %*% gaps)^2))
  }, numeric(ncol(points))))
}

# The `tops` at a `mode` that valleys part, heaviest first, and their `effort`.
# The `known` points are climbed from too. Each `lane` has its own starts.
common_tops <- function(block, runner, mode, known = NULL, lane = 0) {
  settings <- common_settings
  problem <- runner$problem
  spec <- posterior_spec(problem, runner$control, block$tuning)
  heights <- function(x) free_log_density(spec, problem$coordinates, x)
  common <- common_parameters(problem)
  known <- c(list(mode$point), known)
  next_start <- common_starts(problem, heights, block$seed, lane)
  whole <- max(sum(block$effort), settings$least_seconds * effort_per_second)
  tops <- list()
  effort <- 0
  for (climb in seq(1 - length(known), settings$later[["most"]])) {
    start <- if (climb <= 0) known[[1 - climb]] else next_start(climb, tops)
    if (!all(is.finite(start[common]))) next
    top <- run_tasks(
      runner, "approximate",
      list(list(point = replace(mode$point, common, start[common]))),
      block$tuning, list(learns = FALSE)
    )$items[[1]]
    effort <- effort + top$effort
    if (is_new_top(top, tops, common, heights)) {
      tops <- c(tops, list(top))
      tops <- tops[order(-field_of(tops, "log_mass"))]
    }
    limits <- settings[[if (length(tops) > 1) "later" else "first"]]
    is_spent <- effort > limits[["effort"]] * whole || is_late(runner, "survey")
    if (climb >= limits[[if (is_spent) "least" else "most"]]) break
  }
  list(tops = tops, effort = effort)
}

is_new_top <- function(top, tops, common, heights) {
  settings <- common_settings
  least <- max(field_of(tops, "log_mass"), -Inf) - settings$margin
  is_high <- isTRUE(top$log_mass > least)
  if (!is_high || length(tops) == 0) {
    return(is_high)
  }
  distances <- top_distances(tops, cbind(top$point), common)
  if (min(distances) < settings$least_sds) {
    return(FALSE)
  }
  gap <- tops[[which.min(distances)]]$point - top$point
  path <- heights(top$point + outer(gap, c(0, 1, 0.25, 0.5, 0.75)))
  min(path) < min(path[1:2]) - settings$valley_depth
}

# A function that gives each climb's start. Modes multiply along a function, so
# every second climb starts from a splice of two tops.
common_starts <- function(problem, heights, seed, lane) {
  settings <- common_settings
  uniform <- function(count, climb) {
    cpp_uniform(count, seed, random_stream("basin", 1000 * lane + climb))
  }
  fresh <- to_free(problem$coordinates, prior_points(
    problem, uniform(settings$later[["most"]] * length(problem$priors), 0)
  ))
  middle <- apply(fresh, 1, stats::median)
  common <- common_parameters(problem)
  tried <- NULL
  function(climb, tops) {
    if (length(tops) > 1 && climb %% 2 == 0) {
      points <- apply(
        matrix(uniform(4 * settings$splices, climb), 4), 2, splice, tops, common
      )
      nearest <- apply(top_distances(tops, points, common), 1, min)
      is_new <- nearest > settings$least_sds & !round(nearest, 2) %in% tried
      if (isTRUE(any(is_new))) {
        best <- which.max(replace(heights(points), !is_new, -Inf))
        tried <<- c(tried, round(nearest[best], 2))
        return(points[, best])
      }
    }
    middle + settings$spread * (fresh[, climb] - middle)
  }
}

# A heavy top with a stretch of another, which often runs to an end.
splice <- function(uniform, tops, common) {
  host <- ceiling(length(tops) * uniform[1]^4)
  donor <- tops[-host][[ceiling((length(tops) - 1) * uniform[2])]]
  ends <- ceiling(length(common) * (1.5 * uniform[3:4] - 0.25))
  ends <- pmin(pmax(ends, 1), length(common))
  stretch <- common[ends[1]:ends[2]]
  replace(tops[[host]]$point, stretch, donor$point[stretch])
}
