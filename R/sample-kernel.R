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
  "nuts" %in% c(kernel$moves, kernel$updates)
}

# `moves` has a row for each: tried, accepted, effort, and then the squared
# jumps in each coordinate.
acceptance_rate <- function(kernel, moves, name) {
  row <- match(name, kernel$moves)
  (moves[row, 2] + 0.3) / (moves[row, 1] + 1)
}

is_struggling <- function(block) {
  acceptance_rate(block$kernel, block$moves, "independence") <
    warmup_settings$good_acceptance
}

# The squared jumps in each coordinate that the updates of these `names` made in
# the round so far.
update_jumps <- function(block, names) {
  if (length(block$kernel$updates) == 0) {
    return(0)
  }
  colSums(block$updates[block$kernel$updates %in% names, -(1:3), drop = FALSE])
}

# The weights and the random walk's scale, from a round's record. `joining` are
# moves to add. Other updates may have made `progress` in each coordinate too,
# which then had these autocorrelation `times`.
reweigh_moves <- function(kernel, moves, joining = character(), progress = 0,
                          times = NULL) {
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
  least <- least_shares(kernel, times)
  if (has_good_whole_move(kernel, moves)) least <- least * settings$beside_whole
  if (isTRUE(kernel$trajectories_lead)) {
    least <- settings$dear_shares[kernel$moves]
  }
  kernel$ridge_leads <- ridge_leads(kernel, rates)
  shares <- if (length(kernel$updates) > 0) {
    jumps <- colSums(moves[, -(1:3), drop = FALSE]) + progress
    worth <- jump_worth(jumps, times)
    balanced_shares(
      t(t(rates) * worth), least, worth * progress / sum(moves[, 3] + cheapest)
    )
  } else if (kernel$ridge_leads) {
    least <- least * settings$beside_ridge
    least + (1 - sum(least)) * (kernel$moves == "ridge")
  } else {
    least + (1 - sum(least)) * best_shares(rates)
  }
  added <- settings$joining_shares[joining]
  weights <- c(
    (1 - sum(added)) * shares / costs,
    added / (cheapest * settings$joining_costs[joining])
  )
  missed <- acceptance_rate(kernel, moves, "random_walk") -
    settings$walk_acceptance
  kernel$walk_scale <- kernel$walk_scale * exp(2 * missed)
  kernel$moves <- c(kernel$moves, joining)
  if ("ridge" %in% kernel$moves && !is.null(times)) {
    kernel$focus <- (times + mean(times) / 2) / (1.5 * sum(times))
  }
  kernel$weights <- unname(weights / sum(weights))
  kernel
}

# Whether steps along a ridge are far quicker than any other move, each in the
# coordinate where it is slowest.
ridge_leads <- function(kernel, rates) {
  is_ridge <- kernel$moves == "ridge"
  speeds <- apply(rates, 1, min)
  any(speeds[is_ridge] > kernel_settings$ridge_lead * max(speeds[!is_ridge]))
}

# Whether the subset of all the parameters takes long steps that are often
# accepted.
has_good_whole_move <- function(kernel, moves) {
  rows <- moves[kernel$moves == "subset", , drop = FALSE]
  is_whole <- vapply(kernel$subsets, function(subset) {
    length(subset$members) == length(kernel$spreads) && !subset$is_lone &&
      subset$angle > pi / 2
  }, TRUE)
  any(is_whole & rows[, 2] > kernel_settings$whole_acceptance * (rows[, 1] + 5))
}

# A coordinate may jump far and yet mix slowly, as an sd does beside a funnel.
# Its `jumps` then count for less. The root allows for the noise in `times`.
jump_worth <- function(jumps, times) {
  if (is.null(times)) 1 else 1 / sqrt(times * (jumps + 1))
}

# The subsets divide theirs.
least_shares <- function(kernel, times) {
  least <- kernel_settings$least_shares[kernel$moves]
  is_subset <- kernel$moves == "subset"
  # Nothing else may move the equations' own.
  parts <- ifelse(field_of(kernel$subsets, "is_solved"), sum(is_subset), 1)
  least[is_subset] <- least[is_subset] * parts / sum(parts) +
    lone_shares(kernel$subsets, times)
  has_one_mode <- length(unique(field_of(kernel$fitted, "mode"))) == 1
  is_whole <- kernel$moves %in% c("independence"[has_one_mode], "random_walk")
  if (any(is_subset)) {
    least[is_whole] <- least[is_whole] * kernel_settings$beside_subsets
  }
  least
}

# A slow sd sticks now and then in the neck of its funnel, which its jumps do
# not show. Only a lone step takes it out. That of several sds at once also
# serves those whose necks warm-up has not met.
lone_shares <- function(subsets, times) {
  settings <- latent_settings
  slow_time <- max(settings$funnel_time, settings$funnel_need * times)
  is_slow <- vapply(subsets, function(subset) {
    subset$is_lone && isTRUE(any(times[subset$members] > slow_time))
  }, TRUE)
  parts <- is_slow * lengths(lapply(subsets, `[[`, "members"))
  parts * settings$lone_share / max(sum(parts), 2)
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

# The same where each move has its own few coordinates, so that a long step
# would starve some. `others` is what the other updates add to each one's speed.
balanced_shares <- function(rates, least, others) {
  shares <- rep(1 / nrow(rates), nrow(rates))
  whole <- function(shares) least + (1 - sum(least)) * shares
  for (step in 1:20) {
    speeds <- drop(whole(shares) %*% rates) + others + 1e-300
    shares <- shares * sqrt(drop(rates %*% (min(speeds) / speeds)^3) + 1e-300)
    shares <- shares / sum(shares)
  }
  whole(shares)
}
