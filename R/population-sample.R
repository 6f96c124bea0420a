# The stages of a run for a population. Its search and its proposal are in the
# shared parameters alone; see src/population.

population_search_step <- function(block, runner) {
  problem <- runner$problem
  search <- block$search
  origins <- seq_len(search_settings$searches)
  streams <- random_stream("search", 10 * search$batches + origins)
  starts <- population_starts(problem, block$seed, streams, search$batches)
  if (search$batches == 0 && !is.null(search$given)) {
    starts[, 1] <- to_free(problem$coordinates, search$given)[, 1]
  }
  results <- anchor_units(block, runner, starts, streams, TRUE)
  block <- book(block, results, "search")
  for (origin in origins) {
    search$found <- add_top(
      search$found, results$items[[origin]], origin, search,
      shared_parameters(problem)
    )
  }
  search$climbs <- search$climbs + length(origins)
  search$batches <- search$batches + 1
  block$search <- search
  if (length(search$found) == 0) {
    if (search$batches >= population_settings$least_batches) {
      abort_no_density(block, runner)
    }
    return(block)
  }
  is_whole <- is_searched(block) && !any(unlist(parts_of(results, "was_cut")))
  if (!is_whole && !is_late(runner, "search")) {
    return(block)
  }
  block$search$was_cut <- if (!is_whole) TRUE
  settle_population(block)
}

# The shared parameters are drawn from the middle of their priors, more widely
# in each batch. Each unit starts at the median of its own prior.
population_starts <- function(problem, seed, streams, batch) {
  shared <- shared_parameters(problem)
  width <- 1 - population_settings$start_margin / (1 + batch)
  shares <- matrix(0.5, length(problem$priors), length(streams))
  shares[shared, ] <- 0.5 + width * (vapply(streams, function(stream) {
    cpp_uniform(length(shared), seed, stream)
  }, numeric(length(shared))) - 0.5)
  points <- to_free(problem$coordinates, prior_points(problem, shares))
  replace(points, !is.finite(points), 0)
}

anchor_units <- function(block, runner, points, streams, climbs) {
  items <- Map(function(point, stream) {
    list(point = c(point), stream = stream)
  }, asplit(points, 2), streams)
  run_tasks(runner, "anchor", items, block$tuning, list(
    seed = block$seed, climbs = climbs, restarts = population_settings$restarts,
    longest_axis = search_settings$longest_axis,
    seconds = seconds_left(runner, "search")
  ))
}

# Climbs that end within the spread of each other's tops found one mode.
add_top <- function(found, top, origin, search, shared) {
  if (length(top$anchors) == 0) {
    return(found)
  }
  information <- top$information
  top <- top[c("point", "anchors", "centre", "factor", "height")]
  near <- population_settings$near
  same <- Position(function(x) {
    gap <- (top$point - x$point)[-shared]
    squared_distance(top$centre, x) < near * length(shared) &&
      (length(information) == 0 ||
        sum(gap * information %*% gap) < near * length(gap))
  }, found)
  if (is.na(same)) {
    same <- length(found) + 1
    found[[same]] <- c(top, list(
      mode = 1, first = search$climbs + 1,
      reached = numeric(search_settings$searches + 1)
    ))
  } else if (top$height > found[[same]]$height) {
    found[[same]][names(top)] <- top
  }
  found[[same]]$reached[origin] <- found[[same]]$reached[origin] + 1
  found[order(-log_masses(found))]
}

is_searched <- function(block) {
  settings <- population_settings
  search <- block$search
  spent <- block$effort[["search"]]
  best <- search$found[[1]]
  is_confirmed <- searches_reaching(best) >= search_settings$confirmations &&
    !is_recent(list(best), search$climbs)
  is_thorough <- search$batches >= settings$least_batches ||
    spent > settings$least_effort
  (is_confirmed && is_thorough) || spent > search$budget ||
    search$batches >= settings$most_batches
}

# The chains stay in the heaviest mode, so the others are only `rivals`.
settle_population <- function(block) {
  found <- block$search$found
  best <- found[[1]]
  block$rivals <- shares_of(log_masses(found))[-1]
  block$top <- best[c("centre", "factor", "height", "mode", "anchors")]
  block$modes <- list(c(
    best[c("height", "mode", "first", "reached")],
    list(centre = best$point, weight = 1, laplace = 1)
  ))
  block$stage <- "found"
  block
}

begin_population_warmup <- function(block, runner, settings) {
  problem <- runner$problem
  top <- block$top
  shared <- shared_parameters(problem)
  centre <- as.matrix(block$modes[[1]]$centre)
  block$tuning$first <- in_time(runner, "tuning", first_level(
    problem, runner$control, block$tuning["ratios"],
    to_natural(problem$coordinates, centre)$points
  ))
  block$kernel <- population_kernel(list(summit_component(top, 1)), top$anchors)
  if (problem_property(problem, "follows_gradient")) {
    block$kernel[c("most_doublings", "learning_rate", "log_step")] <- list(
      kernel_settings$most_doublings, kernel_settings$learning_rate,
      log(kernel_settings$first_step / nrow(centre)^(1 / 4))
    )
  }
  block$states <- lapply(seq_len(settings$chains), function(chain) {
    random <- cpp_random_state(block$seed, random_stream("chain", chain))
    normal <- stats::qnorm(
      cpp_uniform(nrow(centre), block$seed, random_stream("start", chain))
    )
    x <- c(centre)
    x[shared] <- x[shared] + warmup_settings$start_spread * top$factor %*%
      normal[shared]
    list(first = list(x = x), standard = normal, random = random)
  })
  block$rounds <- if (!is.null(settings$warmup)) {
    warmup_rounds(settings, length(shared))
  } else if (problem_property(problem, "follows_gradient")) {
    population_settings$trajectory_rounds
  } else {
    population_settings$rounds
  }
  # A climb takes about this many iterations' effort.
  block$cost <- effort_per_climb(block) / (100 * length(shared))
  block$mixing <- list(thin = 1, slowest = 1, pace = block$cost)
  next_round(block)
}

population_kernel <- function(fitted, anchors, walk_scale = NULL) {
  shares <- population_settings$shares
  list(
    moves = names(shares), weights = unname(shares), anchors = anchors,
    walk_scale = walk_scale %||% (2.38 / sqrt(length(fitted[[1]]$centre))),
    floor = -Inf, fitted = fitted, components = proposal_of(fitted, list(1))
  )
}

# `draws` has each chain's free draws from one round.
adapt_population <- function(block, runner, draws, settings) {
  if (ncol(draws[[1]]) < warmup_settings$least_to_adapt) {
    return(block)
  }
  kernel <- block$kernel
  shared <- shared_parameters(runner$problem)
  own <- lapply(draws, function(x) x[shared, , drop = FALSE])
  is_settled <- block$warmup > block$done
  fitted <- fit_mixture(
    kernel$fitted, do.call(cbind, own), 1 / lag_one_time(own),
    as.integer(is_settled), runner
  )
  centre <- as.matrix(Reduce(`+`, lapply(draws, rowMeans)) / length(draws))
  results <- anchor_units(
    block, runner, centre, random_stream("cover", block$adapted), FALSE
  )
  block <- book(block, results, "warmup")
  block$adapted <- block$adapted + 1
  anchors <- results$items[[1]]$anchors
  missed <- acceptance_rate(kernel, block$moves, "random_walk") -
    kernel_settings$walk_acceptance
  refitted <- population_kernel(
    fitted, if (length(anchors) > 0) anchors else kernel$anchors,
    kernel$walk_scale * exp(2 * missed)
  )
  block$kernel[names(refitted)] <- refitted
  if (problem_property(runner$problem, "follows_gradient")) {
    block$kernel$log_step <- mean(field_of(block$states, "log_step"))
    block$tuning$rough <- rough_levels(
      runner$problem, runner$control, block$tuning,
      to_natural(runner$problem$coordinates, do.call(cbind, draws))$points
    )
  }
  block$is_improving <- FALSE
  if (may_lengthen_warmup(block, settings) &&
    wants_longer_warmup(block, FALSE)) {
    block$rounds <- 2 * block$done
    block$doublings <- block$doublings + 1
  }
  block
}
