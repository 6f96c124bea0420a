# The summits that climbs have reached, and the modes that they make up. A ridge
# has many summits, and is one mode.
#
# A summit has a `centre`, a `height`, the `factor` of its normal approximation,
# the label of its `mode`, the climb that `first` reached it, and how often each
# origin has `reached` it: the searches, and then the user's starting values.

squared_distance <- function(points, summit) {
  colSums(forwardsolve(summit$factor, as.matrix(points) - summit$centre)^2)
}

# Under Laplace's approximation, but for a constant.
log_masses <- function(summits) {
  vapply(summits, function(x) x$height + sum(log(diag(x$factor))), 1)
}

# Adds what one origin's climbs found. `known` summits came before the batch.
add_climbs <- function(search, result, origin, known, hops) {
  near <- climb_settings(length(result$best$centre))$near
  places <- seq_len(known)
  for (summit in result$summits) {
    # The origin has already told this one from its own earlier summits.
    newer <- setdiff(seq_along(search$summits), places)
    distances <- vapply(
      search$summits[newer], squared_distance, 1, points = summit$centre
    )
    same <- newer[distances < near & distances == min(distances, Inf)][1]
    if (is.na(same)) {
      same <- length(search$summits) + 1
      search$labels <- search$labels + 1
      search$summits[[same]] <- c(summit, list(
        mode = search$labels, first = search$climbs + 1, is_joined = FALSE,
        reached = numeric(search_settings$searches + 1)
      ))
    } else if (summit$height > search$summits[[same]]$height) {
      search$summits[[same]][names(summit)] <- summit
    }
    places <- c(places, same)
  }
  for (climb in which(result$reached > 0)) {
    place <- places[result$reached[climb]]
    count <- search$summits[[place]]$reached[origin]
    # A hop that falls back where it came from is no evidence.
    search$summits[[place]]$reached[origin] <- max(1, count + !hops[climb])
  }
  search
}

# The pairs to test for a valley: each summit of any weight that has not been
# tested, with the nearest one of each of the two nearest other modes, and of
# the two nearest that are about as high as it is.
pairs_to_join <- function(summits) {
  masses <- log_masses(summits)
  heights <- field_of(summits, "height")
  # Climbs stall all over the flanks of a thin ridge, and would pass for modes.
  heavy <- which(masses > max(masses) + log(search_settings$negligible) |
    is_thin(summits) & is_near_best(summits))
  heavy <- heavy[order(-heights[heavy])]
  is_done <- vapply(summits, `[[`, TRUE, "is_joined")
  labels <- field_of(summits, "mode")
  tops <- stats::ave(heights, labels, FUN = max)
  centres <- centres_of(summits)
  pairs <- list()
  for (i in heavy[!is_done[heavy]]) {
    others <- heavy[is_done[heavy]]
    others <- others[can_bridge(heights[others], tops[others], heights[i])]
    others <- others[order(colSums((centres[, others, drop = FALSE] -
      centres[, i])^2))]
    others <- others[!duplicated(labels[others])]
    peers <- others[can_bridge(heights[others], heights[i], Inf)]
    others <- union(utils::head(others, 2), utils::head(peers, 2))
    pairs <- c(pairs, lapply(others, c, i))
    is_done[i] <- TRUE
  }
  list(pairs = pairs, tested = heavy)
}

is_thin <- function(summits) {
  top <- summits[[which.max(field_of(summits, "height"))]]
  min(svd(top$factor, 0, 0)$d) < search_settings$thin_axis
}

is_near_best <- function(summits) {
  heights <- field_of(summits, "height")
  heights > max(heights) - climb_settings(length(summits[[1]]$centre))$margin
}

# Every peak has a path down to the plateau around it. So a summit joins two
# modes only if it is about as high as the lower of their tops.
can_bridge <- function(height, first_top, second_top) {
  height >= pmin(first_top, second_top) - search_settings$valley_depth
}

# The summits' labels, given the `pairs` that no valley parts.
joined_labels <- function(labels, heights, pairs) {
  levels <- vapply(pairs, function(pair) min(heights[pair]), 1)
  for (k in order(-levels)) {
    own <- labels[pairs[[k]]]
    tops <- vapply(own, function(label) max(heights[labels == label]), 1)
    if (can_bridge(levels[k], tops[1], tops[2])) {
      labels[labels %in% own] <- min(own)
    }
  }
  labels
}

join_summits <- function(block, runner) {
  summits <- block$search$summits
  plan <- pairs_to_join(summits)
  labels <- field_of(summits, "mode")
  if (length(plan$pairs) > 0) {
    shares <- share_out(length(plan$pairs))
    results <- run_tasks(
      runner, "join", lapply(shares, function(own) {
        lapply(plan$pairs[own], function(pair) summits[pair])
      }), block$tuning, list(
        depth = search_settings$valley_depth,
        # A series that needs windows has very thin ridges.
        walks = !is.null(block$search$windowed_at) || is_thin(summits)
      )
    )
    block <- book(block, results, "search")
    joined <- unlist(shares)[unlist(parts_of(results, "joined")) == 1]
    labels <- joined_labels(
      labels, field_of(summits, "height"), plan$pairs[joined]
    )
  }
  for (i in seq_along(summits)) summits[[i]]$mode <- labels[i]
  for (i in plan$tested) summits[[i]]$is_joined <- TRUE
  block$search$summits <- summits
  block
}

# A thin ridge has enough summits to crowd out every other mode, so each mode
# near the best height keeps its top, and then its next few, before the highest
# of the rest. One that is dropped hands its count to its mode.
forget_low_summits <- function(summits) {
  summits <- summits[order(-field_of(summits, "height"))]
  rank <- stats::ave(
    seq_along(summits), field_of(summits, "mode"), FUN = seq_along
  )
  by_priority <- order(
    !is_near_best(summits), rank > 1, rank > survey_settings$most_summits
  )
  kept <- sort(utils::head(by_priority, search_settings$most_summits))
  labels <- field_of(summits[kept], "mode")
  for (summit in summits[-kept]) {
    heir <- match(summit$mode, labels)
    if (is.na(heir)) next
    summits[[heir]]$reached <- summits[[heir]]$reached + summit$reached
    summits[[heir]]$first <- min(summits[[heir]]$first, summit$first)
  }
  summits[kept]
}

# Each mode's highest summit, with the counts of them all and its `weight` by
# Laplace's rule. The heaviest is first.
modes_of <- function(summits) {
  labels <- field_of(summits, "mode")
  masses <- log_masses(summits)
  members <- unname(split(seq_along(summits), labels))
  weights <- shares_of(vapply(members, function(own) max(masses[own]), 1))
  modes <- Map(function(own, weight) {
    top <- summits[[own[which.max(field_of(summits[own], "height"))]]]
    top$reached <- Reduce(`+`, lapply(summits[own], `[[`, "reached"))
    top$first <- min(field_of(summits[own], "first"))
    c(top, weight = weight, laplace = weight)
  }, members, weights)
  modes[order(-weights)]
}

# How many of the independent searches reached it.
searches_reaching <- function(mode) {
  sum(mode$reached[seq_len(search_settings$searches)] > 0)
}

# Either estimate of a weight can be far too low, so this takes the larger.
hoped_weights <- function(modes) {
  vapply(modes, function(mode) max(mode$weight, mode$laplace), 1)
}

# The label of the mode that each of `points` is in. No component follows a thin
# ridge for long, and a wide one may span two. But such a ridge has summits all
# along it, so there the nearest summit decides.
modes_at <- function(block, points, cores = 1, fitted = latest_mixture(block)) {
  summits <- block$search$summits
  labels <- field_of(summits, "mode")
  if (sum(labels == labels[1]) > survey_settings$most_summits &&
    is_thin(summits)) {
    listed <- summits[labels %in% field_of(block$modes, "mode")]
    fitted <- lapply(listed, function(summit) {
      summit_component(replace(summit, "factor", list(diag(nrow(points)))), 1)
    })
  }
  mode_labels(fitted, points, cores)
}
