# Finds the modes of a posterior, and starts the chains in them.

# Searches are independent, and their number is fixed so that `cores` changes
# nothing.
search_count <- 4

# Each use of random numbers has its own stream of the run's seed.
random_stream <- function(use, index = 0) {
  match(use, c("search", "start", "chain", "probe")) * 1e6 + index
}

find_modes <- function(runner, tuning, seed, starts) {
  problem <- runner$problem
  d <- length(problem$priors)
  forced <- if (!is.null(starts)) {
    to_free(problem$coordinates, unique(starts, MARGIN = 2))
  }
  climbs <- if (is_fast(problem)) min(3 + d %/% 2, 8) else 2
  for (breadth in c(1, 10)) {
    count <- breadth * min(12 + 6 * d, 120)
    points <- search_candidates(problem, search_count * count, seed)
    searches <- lapply(seq_len(search_count), function(i) {
      own <- if (i == 1) forced
      list(
        candidates = cbind(
          own, points[, (i - 1) * count + seq_len(count), drop = FALSE]
        ),
        forced = length(own) / d, climbs = climbs
      )
    })
    results <- run_tasks(runner, "search", searches, tuning, free = TRUE)
    modes <- unlist(lapply(results$items, `[[`, "modes"), recursive = FALSE)
    if (length(modes) > 0) {
      return(list(
        modes = distinct_modes(modes), counts = sum_part(results, "counts"),
        cpu = results$cpu
      ))
    }
  }
  abort_no_density(runner, tuning, prior_medians(problem), search_count * count)
}

# Formula ODEs cost microseconds, and can afford more of everything.
is_fast <- function(problem) {
  inherits(problem$model, "eabf_ode_model") && !calls_r(problem$model)
}

# Draws from the prior, in free coordinates. Under a vague prior those all lie
# where the likelihood is flat, so every third is pulled toward small values.
search_candidates <- function(problem, count, seed) {
  d <- length(problem$priors)
  uniform <- matrix(
    cpp_uniform(2 * d * count, seed, random_stream("search")), d
  )
  points <- to_free(
    problem$coordinates, prior_points(problem$priors, uniform[, seq_len(count)])
  )
  spare <- uniform[, count + seq_len(count), drop = FALSE]
  wild <- !is.finite(points) | abs(points) > 30
  points[wild] <- 8 * spare[wild] - 4
  pulled <- seq(3, count, by = 3)
  bounded <- vapply(
    problem$coordinates, function(map) any(is.finite(map[1:2])), TRUE
  )
  depth <- 10 * spare[, pulled, drop = FALSE] *
    rep(spare[1, pulled - 1], each = d)
  points[, pulled] <- points[, pulled] * exp(-depth * !bounded) -
    depth * bounded
  points
}

abort_no_density <- function(runner, tuning, pars, tried) {
  spec <- posterior_spec(runner$problem, runner$control, tuning)
  abort_eabf("init", c(
    "The posterior density is zero at all {tried} points tried from the prior.",
    x = "At {format_values(pars)}:
         {explain_failure(runner$problem, spec, pars)}",
    i = "Check the model with {.fn solve_model}, or give {.arg init}."
  ))
}

squared_distance <- function(points, mode) {
  colSums(forwardsolve(mode$factor, as.matrix(points) - mode$centre)^2)
}

# One of each, heaviest first, with its `weight` under Laplace's approximation.
distinct_modes <- function(modes) {
  kept <- list()
  for (mode in modes[order(-vapply(modes, `[[`, 1, "height"))]) {
    gaps <- vapply(kept, squared_distance, 1, points = mode$centre)
    if (all(gaps > 2 + length(mode$centre))) kept <- c(kept, list(mode))
  }
  mass <- vapply(
    kept, function(mode) mode$height + sum(log(diag(mode$factor))), 1
  )
  weights <- exp(mass - max(mass)) / sum(exp(mass - max(mass)))
  heavy <- utils::head(order(-weights)[sort(weights, TRUE) > 1e-5], 8)
  Map(
    function(mode, weight) c(mode, weight = weight), kept[heavy], weights[heavy]
  )
}

# Two free points for each chain, more spread than the mode that they lie in.
# Chains take the modes in turn, so that R-hat can see one that is not reached.
starting_pairs <- function(runner, tuning, modes, settings, starts) {
  problem <- runner$problem
  d <- length(problem$priors)
  n <- 2 * settings$chains
  weighty <- Filter(function(mode) mode$weight >= 0.01, modes)
  homes <- rep(rep_len(weighty, settings$chains), each = 2)
  centres <- matrix(vapply(homes, `[[`, numeric(d), "centre"), d)
  normal <- matrix(
    stats::qnorm(cpp_uniform(d * n, settings$seed, random_stream("start"))), d
  )
  offsets <- matrix(
    vapply(
      seq_len(n), function(i) 1.5 * homes[[i]]$factor %*% normal[, i],
      numeric(d)
    ),
    d
  )
  if (!is.null(starts)) {
    centres <- to_free(problem$coordinates, starts)[
      , rep(seq_len(n / 2), each = 2),
      drop = FALSE
    ]
    offsets[, c(TRUE, FALSE)] <- 0
  }
  spec <- posterior_spec(problem, runner$control, tuning)
  left <- seq_len(n)
  for (attempt in 1:30) {
    points <- to_natural(
      problem$coordinates, (centres + offsets)[, left, drop = FALSE]
    )$points
    dead <- evaluate_at(spec, points)$log_density == -Inf
    if (!any(dead)) {
      return(centres + offsets)
    }
    left <- left[dead]
    offsets[, left] <- -offsets[, left] / 2
  }
  pars <- stats::setNames(points[, which(dead)[1]], names(problem$priors))
  abort_eabf("init", c(
    "The posterior density is zero at the starting point
     {format_values(pars)}.",
    x = "{explain_failure(problem, spec, pars)}"
  ))
}

nearest_mode <- function(modes, free_draws) {
  scores <- vapply(modes, function(mode) {
    squared_distance(free_draws, mode) / 2 + sum(log(diag(mode$factor)))
  }, numeric(ncol(free_draws)))
  max.col(-matrix(scores, ncol = length(modes)), "first")
}

# The weights of modes that the search found and no draw is nearest to.
missed_modes <- function(modes, free_draws) {
  visited <- nearest_mode(modes, free_draws)
  weights <- vapply(modes, `[[`, 1, "weight")
  weights[weights >= 0.05 & !seq_along(modes) %in% visited]
}
