# Whether sets of draws form one cloud. Each is a matrix of free points, with a
# column for each draw and none repeated.

cloud_settings <- list(
  # The draws that are looked at, and the least that make a cloud.
  most_draws = 4000, least_draws = 20,
  # The floor of a valley is the longest stretch with this share of the smaller
  # cloud's draws. A gap needs a finer look than a dip does.
  floor_share = c(dip = 1 / 6, gap = 1 / 25), least_floor = 5,
  # In log density. Two equal normal clouds six sd apart have about this gap.
  gap_depth = 3,
  # Clouds touch if, among so many draws of each near the border, two across it
  # are among each other's nearest.
  border_draws = 150, neighbours = 5,
  # A summit is covered if this share of the draws within its `ellipsoid` of
  # probability lie beyond it.
  ellipsoid = 0.99, beyond = 0.02
)

distinct_draws <- function(points) {
  kept <- spread_evenly(ncol(points), cloud_settings$most_draws)
  kept[!duplicated(colSums(points[, kept, drop = FALSE]))]
}

# A lower Cholesky factor of the clouds' covariances, averaged by `shares`.
pooled_factor <- function(clouds, shares = 1) {
  scale <- Reduce(`+`, Map(function(points, share) {
    share * stats::cov(t(points))
  }, clouds, shares))
  factor_of(scale + diag(1e-9 * diag(scale) + 1e-300, nrow(scale)))
}

# Fisher's discriminant, along which `offset` is the most sds.
discriminant <- function(factor, offset) {
  c(backsolve(t(factor), forwardsolve(factor, offset)))
}

# The deepest valley that a projection shows between two clouds: its `depth` in
# log density, and the plane through it, past which `second` lies.
valley_between <- function(first, second, kind) {
  settings <- cloud_settings
  counts <- c(ncol(first), ncol(second))
  width <- max(
    settings$least_floor, round(min(counts) * settings$floor_share[[kind]])
  )
  valleys <- lapply(list(counts / sum(counts), 1 / 2), function(shares) {
    factor <- pooled_factor(list(first, second), shares)
    normal <- discriminant(factor, rowMeans(second) - rowMeans(first))
    c(
      valley_along(c(normal %*% first), c(normal %*% second), width),
      list(normal = normal, factor = factor)
    )
  })
  valleys[[which.max(field_of(valleys, "depth"))]]
}

# Densities come from the spacing of `width` values, so that a narrow cloud and
# a wide one are each seen at their own scale.
valley_along <- function(first, second, width) {
  values <- sort(c(first, second))
  middles <- findInterval(vapply(list(first, second), stats::median, 1), values)
  if (diff(middles) < width) {
    return(list(depth = 0, cut = values[middles[1]]))
  }
  starts <- middles[1]:(middles[2] - width)
  start <- starts[which.max(values[starts + width] - values[starts])]
  floor <- values[start + 0:width]
  cut <- mean(floor[which.max(diff(floor)) + 0:1])
  peaks <- vapply(split(values, values > cut), function(side) {
    count <- ceiling(length(side) / 3)
    count / min(diff(side, count))
  }, 1)
  list(depth = log(min(peaks) * diff(range(floor)) / width), cut = cut)
}

is_past <- function(points, valley) {
  c(valley$normal %*% points) > valley$cut
}

# A projection can hide the gap between curved clouds, so they must touch too.
are_connected <- function(first, second) {
  settings <- cloud_settings
  if (min(ncol(first), ncol(second)) < settings$least_draws) {
    return(FALSE)
  }
  valley <- valley_between(first, second, "dip")
  if (valley$depth >= search_settings$valley_depth) {
    return(FALSE)
  }
  # A wide component takes the draws on both sides of a narrow one, so the
  # border may be at the valley and not at a cloud's end.
  ends <- function(x, side) side * x
  middle <- function(x, side) abs(x - valley$cut)
  touch_at(first, second, valley, ends) ||
    touch_at(first, second, valley, middle)
}

# `remoteness` orders a cloud's draws by their places across the valley.
touch_at <- function(first, second, valley, remoteness) {
  settings <- cloud_settings
  border <- function(points, side) {
    nearest <- order(remoteness(c(valley$normal %*% points), side))
    points[, utils::head(nearest, settings$border_draws), drop = FALSE]
  }
  first <- border(first, -1)
  points <- forwardsolve(valley$factor, cbind(first, border(second, 1)))
  distances <- as.matrix(stats::dist(t(points)))
  is_near <- distances <= apply(distances, 1, function(own) {
    sort.int(own, partial = settings$neighbours + 1)[settings$neighbours + 1]
  })
  own <- seq_len(ncol(first))
  any(is_near[own, -own] & t(is_near[-own, own]))
}

# The valley between two summits, if the draws leave it nearly empty.
gap_between <- function(points, first, second) {
  parts <- Map(function(summit, label) {
    summit$mode <- label
    summit_component(summit, 1 / 2, proposal_settings$guard_df)
  }, list(first, second), 1:2)
  is_second <- mode_labels(parts, points) == 2
  # The summits' own shapes put the far end of a curved ridge on the wrong side.
  for (pass in 1:2) {
    if (min(sum(is_second), sum(!is_second)) < cloud_settings$least_draws) {
      return(NULL)
    }
    valley <- valley_between(
      points[, !is_second, drop = FALSE], points[, is_second, drop = FALSE],
      "gap"
    )
    is_second <- is_past(points, valley)
  }
  is_between <- diff(is_past(centres_of(parts), valley)) == 1
  if (is_between && valley$depth >= cloud_settings$gap_depth) valley
}

# Draws that pass on all sides of a needle are no evidence that it was visited,
# so only those within the summit's own width count.
covers_summit <- function(points, summit) {
  settings <- cloud_settings
  if (is.null(summit$factor)) {
    return(FALSE)
  }
  reach <- stats::qchisq(settings$ellipsoid, nrow(points))
  near <- points[, squared_distance(points, summit) < reach, drop = FALSE]
  if (ncol(near) < max(settings$least_draws, 2 * nrow(near))) {
    return(FALSE)
  }
  outward <- discriminant(
    pooled_factor(list(near)), summit$centre - rowMeans(near)
  )
  mean(outward %*% (near - summit$centre) >= 0) >= settings$beyond
}
