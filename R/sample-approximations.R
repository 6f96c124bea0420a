# The atlas of a problem with latent parameters: some regions of the searched
# ones, and for each an approximation to the latent ones; see src/population.
# It is a part of a block's tuning.

# A region for each mode. One whose summit has no approximation is left out.
approximate_modes <- function(block, runner) {
  if (!has_latent(runner$problem)) {
    return(block)
  }
  items <- lapply(block$modes, `[`, "point")
  results <- run_tasks(
    runner, "approximate", items, block$tuning, list(learns = FALSE)
  )
  approximations <- parts_of(results, "approximation")
  is_known <- lengths(approximations) > 0
  if (!any(is_known)) abort_no_approximation()
  block$tuning$atlas <- list(
    regions = lapply(block$modes[is_known], summit_component, 1),
    approximations = approximations[is_known],
    points = parts_of(results, "point")[is_known]
  )
  add_basins(book(block, results, "survey"), runner)
}

abort_no_approximation <- function() {
  abort_eabf("init", c(
    "The posterior has no density where the search ended.",
    i = "Check that the model gives the same result each time it is solved."
  ))
}

# The log density that the survey draws from, at each column of free `points`.
surveyed_heights <- function(block, runner, points) {
  results <- run_tasks(runner, "heights", list(points), block$tuning)
  heights <- results$items[[1]]$heights
  replace(heights, is.na(heights), -Inf)
}

# Approximates the regions of the `lessons` again, and learns their units'
# proposals. Each lesson has its `region`, and is an item of cpp_approximate().
teach_regions <- function(block, runner, lessons, phase = "warmup") {
  atlas <- block$tuning$atlas
  is_first <- is.null(atlas$other_modes)
  items <- lapply(lessons, function(lesson) {
    c(lesson, list(
      earlier = atlas$approximations[[lesson$region]],
      stream = random_stream("learn", 100 * block$adapted + lesson$region)
    ))
  })
  results <- run_tasks(runner, "approximate", items, block$tuning, c(
    list(learns = TRUE, seed = block$seed),
    latent_settings$unit_searches[[if (is_first) "first" else "later"]]
  ))
  other_modes <- 0
  for (i in which(lengths(parts_of(results, "approximation")) > 0)) {
    result <- results$items[[i]]
    atlas$approximations[[lessons[[i]]$region]] <- result$approximation
    atlas$points[[lessons[[i]]$region]] <- result$point
    other_modes <- pmax(other_modes, result$other_modes)
  }
  atlas$other_modes <- other_modes
  block$tuning$atlas <- atlas
  block$adapted <- block$adapted + 1
  book(block, results, phase)
}

# Before there are draws, for the modes that may matter.
teach_modes <- function(block, runner, phase = "warmup") {
  atlas <- block$tuning$atlas
  weights <- hoped_weights(block$modes)[
    match(field_of(atlas$regions, "mode"), field_of(block$modes, "mode"))
  ]
  taught <- which(weights >= min(warmup_settings$start_weight, max(weights)))
  teach_regions(block, runner, lapply(taught, function(region) {
    list(region = region, point = atlas$points[[region]])
  }), phase)
}

# `points` are a round's free draws, each worth `worth` independent ones in the
# searched parameters. `moved` has each unit's chance to move between two.
learn_atlas <- function(block, runner, points, worth, moved, splits) {
  settings <- latent_settings
  atlas <- block$tuning$atlas
  refitted <- if (isTRUE(atlas$has_basins)) {
    refit_basins(block, runner, points, worth)
  } else {
    refit_regions(atlas$regions, runner, points, worth, splits)
  }
  homes <- refitted$homes
  parents <- refitted$parents %||% seq_along(atlas$regions)
  block$tuning$atlas[c("regions", "approximations", "points")] <- list(
    refitted$regions, atlas$approximations[parents], atlas$points[parents]
  )
  if (!is.null(block$kernel$knobs)) {
    block$kernel$knobs$steps <- block$kernel$knobs$steps[parents]
  }
  most <- min(settings$most_draws, settings$most_numbers %/% nrow(points))
  visited <- which(tabulate(homes) >= warmup_settings$least_to_adapt)
  teach_regions(block, runner, lapply(visited, function(region) {
    own <- which(homes == region)
    used <- own[spread_evenly(length(own), most)]
    list(
      region = region, point = rowMeans(points[, own, drop = FALSE]),
      draws = points[, used, drop = FALSE],
      worth = pmin(moved / (2 - moved) * length(own) / length(used), 1),
      slow = unit_acceptance(block) < settings$slow_acceptance
    )
  }))
}

# As refit_basins(). Each region takes the approximation of one of `parents`.
refit_regions <- function(before, runner, points, worth, splits) {
  searched <- points[searched_parameters(runner$problem), , drop = FALSE]
  regions <- fit_mixture(before, searched, worth, splits, runner)
  parents <- seq_along(regions)
  is_new <- parents > length(before)
  parents[is_new] <- cpp_mixture_at(
    before, centres_of(regions), 1
  )$likeliest[is_new]
  list(
    regions = regions, parents = parents,
    homes = cpp_mixture_at(regions, searched, 1)$likeliest
  )
}

# Of each unit's fresh draws, in the round so far.
unit_acceptance <- function(block) {
  if (length(block$units) == 0) {
    return(rep(1, length(block$kernel$repeats)))
  }
  (block$units[2, ] + 0.5) / (block$units[1, ] + 1)
}
