# How often each update of a population is made, from what it cost and how far
# it went in the last round; and when the costlier ones join.

trajectory_updates <- c("split_hmc", "nuts")

# The searched parameters whose costliest reader is the "priors", the "noise" or
# the "model".
members_in_role <- function(groups, role) {
  unlist(lapply(groups, function(group) if (group$role == role) group$members))
}

# The effort of making each once.
update_costs <- function(block) {
  kernel <- block$kernel
  made <- block$done * length(block$states) * kernel$rates
  stats::setNames(block$updates[, 3] / made, kernel$updates)
}

# The latent parameters' own moves set the pace. The carried moves get about as
# much effort, and those that need no solve a share of that.
update_rates <- function(block, costs) {
  settings <- latent_settings
  kernel <- block$kernel
  names <- kernel$updates
  rates <- stats::setNames(kernel$rates, names)
  is_gradient <- names %in% trajectory_updates
  is_pool <- names == "pools"
  leads <- isTRUE(kernel$trajectories_lead)
  if (any(is_gradient)) {
    split <- block$updates[names == "split_hmc", ]
    rates[is_gradient] <- trajectory_rates(split[2] / (split[1] + 1), leads)
  }
  if (leads) rates[names == "common"] <- settings$common_beside_gradients
  sets_pace <- names %in% c("units", "common") | leads & is_gradient
  pace <- sum((rates * costs)[sets_pace])
  rates[["carried"]] <- min(
    max(settings$carried_share * pace / costs[["carried"]], 1),
    settings$most_carried
  )
  # Independent draws that are often accepted leave those little to do.
  is_slow <- is_struggling(block)
  if (leads && !is_slow) rates[["carried"]] <- settings$carried_beside_gradients
  share <- settings$unsolved_shares[[if (is_slow) "slow" else "quick"]]
  is_unsolved <- names %in% c("priors", "noise")
  rates[is_unsolved] <- pmax(settings$least_rate, pmin(
    share * (pace + costs[["carried"]]) / costs[is_unsolved], 1,
    na.rm = TRUE
  ))
  # Scales some rates so that their effort is `odds` times the usual updates'.
  usual <- sum((rates * costs)[!is_pool & (leads | !is_gradient)])
  at_odds <- function(which, odds) {
    own <- rates[which] / sum(rates[which])
    own * min(odds * usual / sum(own * costs[which]), 1, na.rm = TRUE)
  }
  if (any(is_gradient) && !leads) {
    rates[is_gradient] <- at_odds(is_gradient, trajectory_odds(block))
  }
  if (any(is_pool)) {
    rates[is_pool] <- at_odds(is_pool, pool_odds(block))
    beside <- settings$carried_beside_pools * (rates * costs)[is_pool]
    rates[["carried"]] <- max(
      rates[["carried"]], beside / costs[["carried"]],
      na.rm = TRUE
    )
  }
  unname(rates)
}

# Trees tune the step. Where trajectories lead, trees take over if split HMC is
# seldom accepted. Elsewhere they are too few to show what a tree will cost.
trajectory_rates <- function(acceptance, lead) {
  settings <- latent_settings
  takes_over <- lead && acceptance < settings$least_split_acceptance
  trees <- if (takes_over) 1 - settings$tree_share else settings$tree_share
  c(1 - trees, trees)
}

# By how far they and the usual updates moved the slowest of the equations'
# parameters. They do little for the sds, or for a subject's modes.
trajectory_odds <- function(block) {
  solved <- members_in_role(block$kernel$groups, "model")
  speed <- function(names) {
    min(update_jumps(block, names)[solved]) /
      sum(block$updates[block$kernel$updates %in% names, 3])
  }
  usual <- setdiff(block$kernel$updates, c(trajectory_updates, "pools"))
  odds <- speed(trajectory_updates) / speed(usual)
  limits <- latent_settings$trajectory_odds * need(block, "model")
  max(min(odds^2, limits[2], na.rm = TRUE), limits[1])
}

# One slow round brings them in, so they fade if the later ones are quick.
pool_odds <- function(block) {
  settings <- latent_settings
  slowness <- min(role_time(block, "priors") / settings$slow_time, 1)
  settings$pool_odds *
    max(need(block, "priors") * slowness^2, settings$least_need)
}

# The slowest autocorrelation time of the searched parameters in a `role`.
role_time <- function(block, role) {
  max(block$mixing$times[members_in_role(block$kernel$groups, role)], 0)
}

# That over the slowest of all.
need <- function(block, role) {
  share <- role_time(block, role) / max(block$mixing$times, 1)
  max(share, latent_settings$least_need)
}

is_slow_role <- function(block, role) {
  block$done >= latent_settings$least_to_judge &&
    role_time(block, role) > latent_settings$slow_time
}

has_slow_common <- function(block) {
  common <- block$updates[block$kernel$updates == "common", , drop = FALSE]
  any(common[, 2] < latent_settings$slow_common * common[, 1])
}

# The noise in the pools' sums grows with the number of units.
wants_pools <- function(block) {
  kernel <- block$kernel
  "units" %in% kernel$updates && !"pools" %in% kernel$updates &&
    length(kernel$repeats) <= latent_settings$most_pooled &&
    is_slow_role(block, "priors")
}

# One approximation cannot follow a ridge that bends.
wants_more_regions <- function(block) {
  has_gradient_moves(block$kernel) &&
    role_time(block, "model") > latent_settings$bent_time &&
    length(block$tuning$atlas$regions) < kernel_settings$most_regions
}
