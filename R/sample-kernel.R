# The mixture of moves that a chain makes, and how warm-up improves it.

twalk_weights <- c(
  traverse = 0.4918, walk = 0.4918, blow = 0.0082, hop = 0.0082
)

twalk_kernel <- function() {
  list(moves = names(twalk_weights), weights = unname(twalk_weights))
}

most_components <- 16

# `shares` are those of the independence move, the random walk and the t-walk.
auto_kernel <- function(fitted, modes, shares, walk_scale, floor) {
  kernel <- list(
    moves = c("independence", "random_walk", names(twalk_weights)),
    weights = unname(c(shares[1:2], shares[3] * twalk_weights)),
    walk_scale = walk_scale, floor = floor
  )
  set_proposal(kernel, fitted, modes)
}

# `fitted` approximates the target. The modes and a wide cover of them all stay
# in the proposal, so that a poor fit cannot cut anything off.
set_proposal <- function(kernel, fitted, modes) {
  fitted <- reweigh(fitted, 1)
  guards <- c(
    list(wide_component(fitted)),
    if (length(modes) > 1) {
      lapply(modes, mode_component, df = 4, weight = 2 / length(modes))
    }
  )
  guarded <- if (length(modes) > 1) 0.12 else 0.04
  kernel$fitted <- fitted
  kernel$components <- c(reweigh(fitted, 1 - guarded), reweigh(guards, guarded))
  kernel$whitening <- fitted[[which.max(vapply(
    fitted, `[[`, 1, "weight"
  ))]]$factor
  kernel
}

# Weights that sum to `total`, with none so small that it is never drawn.
reweigh <- function(components, total) {
  weights <- pmax(vapply(components, `[[`, 1, "weight"), 0.015)
  Map(replace, components, "weight", total * weights / sum(weights))
}

mode_component <- function(mode, df, weight) {
  list(weight = weight, df = df, centre = mode$centre, factor = mode$factor)
}

# Heavy tails around all of a mixture, at nearly twice its spread.
wide_component <- function(components) {
  total <- function(f) {
    Reduce(`+`, lapply(components, function(part) part$weight * f(part)))
  }
  centre <- total(function(part) part$centre)
  scale <- total(
    function(part) tcrossprod(cbind(part$factor, part$centre - centre))
  )
  factor <- cpp_cholesky(scale) %||% diag(sqrt(diag(scale)), length(centre))
  list(weight = 1, df = 4, centre = centre, factor = 1.8 * factor)
}

first_kernel <- function(modes) {
  d <- length(modes[[1]]$centre)
  # In many dimensions, heavy tails waste most proposals.
  df <- min(2 * ceiling(3 + d / 2), 60)
  fitted <- lapply(
    modes, function(mode) mode_component(mode, df, max(mode$weight, 0.05))
  )
  lowest <- min(vapply(modes, `[[`, 1, "height"))
  auto_kernel(fitted, modes, c(0.6, 0.3, 0.1), 2.38 / sqrt(d), lowest - 10 - d)
}

# `moves` has a row for each move: tried, accepted, and squared jumps.
acceptance_rate <- function(moves, row) {
  (moves[row, 2] + 0.3) / (moves[row, 1] + 1)
}

# `draws` is a list of each chain's free draws from one round of warm-up, and
# `log_density` their densities.
improve_kernel <- function(kernel, modes, draws, log_density, moves, splits) {
  pooled <- do.call(cbind, draws)
  d <- nrow(pooled)
  effective <- ncol(pooled) / lag_one_time(draws)
  pooled <- pooled[
    , spread_evenly(ncol(pooled), max(2000, 300 * d)),
    drop = FALSE
  ]
  if (acceptance_rate(moves, 1) > 0.5) splits <- 0
  splits <- min(splits, most_components - length(kernel$fitted))
  fitted <- call_core(cpp_fit_mixture(
    kernel$fitted, pooled, min(effective, ncol(pooled)), splits
  ))
  totals <- rowsum(moves, c(1, 2, rep(3, length(twalk_weights))))
  # Only half of the t-walk's moves are of the point that is recorded.
  paid <- (totals[, 3] + 1) / (totals[, 1] + 1) * c(1, 1, 0.5)
  auto_kernel(
    fitted, modes, c(0.15, 0.07, 0.03) + 0.75 * paid / sum(paid),
    kernel$walk_scale * exp(2 * (acceptance_rate(moves, 2) - 0.3)),
    stats::quantile(log_density, 0.01, names = FALSE) - 3
  )
}

# A quick autocorrelation time, from the size of successive steps.
lag_one_time <- function(draws) {
  total <- function(f) Reduce(`+`, lapply(draws, function(x) rowSums(f(x)^2)))
  steps <- total(
    function(x) x[, -1, drop = FALSE] - x[, -ncol(x), drop = FALSE]
  )
  spread <- total(function(x) x - rowMeans(x))
  if (all(steps > 0)) max(1, mean(4 * spread / steps) - 1) else 1e6
}
