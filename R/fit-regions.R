# Revises the search's modes by the draws. The search judges by the height of a
# path between summits, and the draws show how much of the mass lies along it.
#
# A region is a mode, with the `labels` of the search's modes that are in it,
# and the positions of its `draws`.

# Each region is tested against so many of its nearest.
nearest_regions <- 3

# `points` are all the draws, and `labels` the search's mode for each.
drawn_regions <- function(block, points, labels) {
  is_distinct <- seq_len(ncol(points)) %in% distinct_draws(points)
  cloud <- function(region) {
    points[, region$draws[is_distinct[region$draws]], drop = FALSE]
  }
  regions <- lapply(block$modes, function(mode) {
    c(mode, list(labels = mode$mode, draws = which(labels == mode$mode)))
  })
  regions <- unlist(lapply(regions, function(region) {
    split_region(region, summits_in(block, region$mode), points, cloud)
  }), recursive = FALSE)
  absorb_covered(merge_connected(regions, cloud), cloud)
}

summits_in <- function(block, label) {
  Filter(function(summit) summit$mode == label, block$search$summits)
}

# A list of its parts, where gaps in the draws part some of its `summits`.
split_region <- function(region, summits, points, cloud) {
  if (length(summits) < 2) {
    return(list(region))
  }
  own <- cloud(region)
  top <- which.max(field_of(summits, "height"))
  others <- setdiff(order(-log_masses(summits)), top)
  for (other in utils::head(others, survey_settings$most_summits)) {
    valley <- gap_between(own, summits[[top]], summits[[other]])
    if (is.null(valley)) next
    draws <- split(
      region$draws, is_past(points[, region$draws, drop = FALSE], valley)
    )
    sides <- split(summits, is_past(centres_of(summits), valley))
    return(unlist(unname(Map(function(side, draws) {
      part <- c(modes_of(side)[[1]], region["labels"], list(draws = draws))
      split_region(part, side, points, cloud)
    }, sides, draws)), recursive = FALSE))
  }
  list(region)
}

# The highest summit stands for them all.
united_regions <- function(regions) {
  united <- regions[[which.max(field_of(regions, "height"))]]
  united$reached <- Reduce(`+`, lapply(regions, `[[`, "reached"))
  united$first <- min(field_of(regions, "first"))
  united$labels <- unique(unlist(lapply(regions, `[[`, "labels")))
  united$draws <- unlist(lapply(regions, `[[`, "draws"))
  united
}

merge_connected <- function(regions, cloud) {
  repeat {
    count <- length(regions)
    homes <- seq_len(count)
    for (pair in neighbouring_pairs(lapply(regions, cloud))) {
      own <- sort(homes[pair])
      if (own[1] == own[2] ||
        !are_connected(cloud(regions[[own[1]]]), cloud(regions[[own[2]]]))) {
        next
      }
      regions[[own[1]]] <- united_regions(regions[own])
      homes[homes == own[2]] <- own[1]
    }
    regions <- regions[unique(homes)]
    if (length(regions) == count) {
      return(regions)
    }
  }
}

# The nearest pairs are first.
neighbouring_pairs <- function(clouds) {
  large <- which(vapply(clouds, ncol, 1) >= cloud_settings$least_draws)
  if (length(large) < 2) {
    return(list())
  }
  means <- do.call(cbind, lapply(clouds[large], rowMeans))
  distances <- as.matrix(stats::dist(t(
    forwardsolve(pooled_factor(clouds[large]), means)
  )))
  is_near <- apply(distances, 1, rank) <= nearest_regions + 1
  cells <- which((is_near | t(is_near)) & upper.tri(is_near), arr.ind = TRUE)
  lapply(order(distances[cells]), function(k) large[cells[k, ]])
}

# One with too few draws to judge by is part of any cloud that its summit is in.
absorb_covered <- function(regions, cloud) {
  clouds <- lapply(regions, cloud)
  is_large <- vapply(clouds, ncol, 1) >= cloud_settings$least_draws
  homes <- seq_along(regions)
  for (i in which(!is_large)) {
    homes[i] <- Find(
      function(host) covers_summit(clouds[[host]], regions[[i]]),
      which(is_large), nomatch = i
    )
  }
  lapply(unname(split(regions, homes)), united_regions)
}

# The block as the draws show it, for judging its search. Modes that the survey
# left out, but that the draws cover, are no longer modes of their own.
revised_block <- function(block, regions, points) {
  summits <- block$search$summits
  surveyed <- field_of(block$modes, "mode")
  block$modes <- regions
  if (length(summits) < 2) {
    return(block)
  }
  labels <- field_of(summits, "mode")
  clouds <- lapply(regions, function(region) {
    own <- points[, region$draws, drop = FALSE]
    own[, distinct_draws(own), drop = FALSE]
  })
  for (mode in modes_of(summits)) {
    if (mode$mode %in% surveyed) next
    host <- Position(function(own) covers_summit(own, mode), clouds)
    if (is.na(host)) next
    regions[[host]]$labels <- c(regions[[host]]$labels, mode$mode)
    block$search$left_out <- block$search$left_out - mode$weight
  }
  for (region in regions) labels[labels %in% region$labels] <- region$mode
  block$search$summits <- Map(replace, summits, "mode", labels)
  block
}
