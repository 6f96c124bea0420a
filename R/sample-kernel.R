# The mixture of moves that a chain makes, and how warm-up shares its effort
# among them.

twalk_weights <- c(
  traverse = 0.4918, walk = 0.4918, blow = 0.0082, hop = 0.0082
)

twalk_kernel <- function() {
  list(moves = names(twalk_weights), weights = unname(twalk_weights))
}

first_kernel <- function(fitted, modes) {
  d <- length(modes[[1]]$centre)
  shares <- kernel_settings$first_shares
  kernel <- list(
    moves = names(shares), weights = unname(shares),
    # Roberts, Gelman and Gilks (1997).
    walk_scale = 2.38 / sqrt(d), floor = first_floor(modes, d)
  )
  set_proposal(kernel, fitted, modes)
}

# Well below the draws of any mode that matters.
first_floor <- function(modes, d) {
  weighty <- Filter(function(x) x$weight >= search_settings$weighty, modes)
  min(field_of(weighty, "height")) - kernel_settings$first_floor_drop - d
}

set_proposal <- function(kernel, fitted, modes) {
  kernel$fitted <- fitted
  kernel$components <- proposal_of(fitted, modes)
  kernel$spreads <- sqrt(diag(pooled_moments(fitted)$scale))
  kernel
}

has_gradient_moves <- function(kernel) {
  "nuts" %in% kernel$moves
}

# `moves` has a row for each: tried, accepted, effort, and then the squared
# jumps in each coordinate.
acceptance_rate <- function(kernel, moves, name) {
  row <- match(name, kernel$moves)
  (moves[row, 2] + 0.3) / (moves[row, 1] + 1)
}

# The weights and the random walk's scale, from a round's record. `joining` are
# moves to add.
reweigh_moves <- function(kernel, moves, joining = character()) {
  settings <- kernel_settings
  cheapest <- sum(moves[1:3, 3]) / max(sum(moves[1:3, 1]), 1)
  costs <- (moves[, 3] + cheapest) / (moves[, 1] + 1)
  rates <- moves[, -(1:3), drop = FALSE] / (moves[, 3] + cheapest)
  # Independent draws that are seldom accepted make their long jumps among the
  # same few places.
  rates[1, ] <- rates[1, ] * min(
    1,
    acceptance_rate(kernel, moves, "independence") /
      warmup_settings$good_acceptance
  )
  least <- settings$least_shares[kernel$moves]
  shares <- least + (1 - sum(least)) * best_shares(rates)
  added <- settings$joining_shares[joining]
  weights <- c(
    (1 - sum(added)) * shares / costs,
    added / (cheapest * settings$joining_costs[joining])
  )
  missed <- acceptance_rate(kernel, moves, "random_walk") -
    settings$walk_acceptance
  kernel$walk_scale <- kernel$walk_scale * exp(2 * missed)
  kernel$moves <- c(kernel$moves, joining)
  kernel$weights <- unname(weights / sum(weights))
  kernel
}

# The shares of effort that leave the slowest coordinates least slow. `rates`
# has each move's squared jump in each coordinate, for a unit of effort. A few
# steps toward the best shares hedge against the noise in those.
best_shares <- function(rates) {
  rates <- rates / max(rates, 1e-300) + 1e-9
  shares <- rep(1 / nrow(rates), nrow(rates))
  for (step in 1:2) {
    speeds <- drop(shares %*% rates)
    shares <- shares * drop(rates %*% (min(speeds) / speeds)^3)
    shares <- shares / sum(shares)
  }
  shares
}
