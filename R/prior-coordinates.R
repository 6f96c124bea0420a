# Free coordinates, in which every parameter ranges over the whole line.

# The core's map to the whole line: bounds, then the prior's centre and spread
# there. A vague prior's quartiles can overflow or lie absurdly far apart.
free_coordinate <- function(prior) {
  unscaled <- c(prior$lower, prior$upper, 0, 1)
  quartiles <- to_free(
    list(unscaled), t(prior_quantile(prior, c(0.25, 0.5, 0.75)))
  )
  scale <- abs(quartiles[3] - quartiles[1]) / 1.35
  bounded <- is.finite(prior$lower) || is.finite(prior$upper)
  if (!is.finite(scale) || scale == 0 || (bounded && scale > 20)) {
    return(unscaled)
  }
  c(
    prior$lower, prior$upper, quartiles[2],
    if (bounded) min(scale, 1) else scale
  )
}

to_free <- function(coordinates, points) {
  call_core(cpp_transform(coordinates, points, TRUE))[
    seq_along(coordinates), ,
    drop = FALSE
  ]
}

to_natural <- function(coordinates, points) {
  result <- call_core(cpp_transform(coordinates, points, FALSE))
  d <- length(coordinates)
  list(
    points = result[seq_len(d), , drop = FALSE], log_jacobian = result[d + 1, ]
  )
}

# As FreeSpace in src/sampler/coordinates.hpp.
free_space <- function(problem) {
  parts <- problem[c("priors", "coordinates")]
  remembered("space", parts, new_free_space(parts))
}

new_free_space <- function(problem) {
  own <- !is_conditional(problem$priors)
  quartiles <- to_free(
    problem$coordinates[own],
    t(vapply(problem$priors[own], prior_quantile, numeric(2), c(0.25, 0.75)))
  )
  spreads <- rep(1, length(own))
  spreads[own] <- abs(quartiles[, 2] - quartiles[, 1]) / 1.35
  spreads[!is.finite(spreads) | spreads == 0] <- Inf
  list(
    coordinates = problem$coordinates,
    least_curvature = 0.5 / pmin(spreads, widest_spread)^2, jacobian_share = 1,
    is_logarithmic = vapply(problem$priors, function(prior) {
      prior[["is_of_logarithm"]] %||% is_flat_in_log(prior)
    }, TRUE)
  )
}

# A vaguer prior than this, in free coordinates, is given the same curvature.
widest_spread <- 10
