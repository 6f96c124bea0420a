# The updates that a problem's structure adds to each iteration, and how often
# each is made. The kernel's own moves are then one update among them, which
# carries the latent parameters along; see src/population/updates.

start_updates <- function(block, runner) {
  problem <- runner$problem
  if (!has_latent(problem)) {
    return(block)
  }
  block <- in_time(runner, "tuning", teach_modes(block, runner)) %||% block
  spec <- posterior_spec(problem, runner$control, block$tuning, free = TRUE)
  groups <- call_core(cpp_searched_groups(spec))
  own <- problem$population$of_parameter
  common <- sum(own < 0) - length(searched_parameters(problem))
  updates <- c(
    if (any(own >= 0)) "units", if (common > 0) "common",
    intersect(c("priors", "noise"), vapply(groups, `[[`, "", "role")), "carried"
  )
  kernel <- with_subsets(block$kernel, groups)
  kernel[c("groups", "updates", "rates", "repeats", "unit_shares", "scale")] <-
    list(
      groups, updates, rep(1, length(updates)),
      rep(1, max(problem$population$of_group) + 1),
      unname(latent_settings$unit_shares), scale_within_modes(kernel$fitted)
    )
  block$kernel <- kernel
  block$sweep_cost <- effort_per_climb(block) / latent_settings$sweeps_in_climb
  largest <- max(common, tabulate(own + 1))
  if (largest > latent_settings$most_without_gradients &&
    problem_property(problem, "has_derivatives")) {
    block <- start_trajectories(block, TRUE)
  }
  block
}

# Each group moves by itself, and so do they all.
with_subsets <- function(kernel, groups) {
  members <- lapply(groups, `[[`, "members")
  members <- unique(c(members, list(sort(unlist(members)))))
  kernel$subsets <- lapply(members, function(own) {
    list(
      members = own, angle = latent_settings$first_angle,
      is_solved = identical(own, solved_members(groups))
    )
  })
  share <- latent_settings$first_subset_share
  kernel$moves <- c(kernel$moves, rep("subset", length(members)))
  kernel$weights <- c(
    (1 - share) * kernel$weights, rep(share / length(members), length(members))
  )
  kernel
}

# The searched parameters that the equations read.
solved_members <- function(groups) {
  unlist(lapply(groups, function(group) {
    if (group$role == "model") group$members
  }))
}

scale_within_modes <- function(fitted) {
  modes <- split(fitted, field_of(fitted, "mode"))
  weights <- vapply(modes, function(own) sum(field_of(own, "weight")), 1)
  Reduce(`+`, Map(
    function(own, weight) weight * pooled_moments(own)$scale, modes,
    weights / sum(weights)
  ))
}

# They `lead` if the latent parameters need them. Otherwise they must earn their
# share by moving the equations' own.
start_trajectories <- function(block, lead) {
  kernel <- block$kernel
  kernel$trajectories_lead <- lead
  kernel$updates <- c(trajectory_updates, kernel$updates)
  kernel$rates <- c(
    trajectory_rates(1) * if (lead) 1 else latent_settings$trial_rate,
    kernel$rates
  )
  step <- kernel_settings$first_step / length(block$parameters)^(1 / 4)
  regions <- length(block$tuning$atlas$regions)
  kernel[c("most_doublings", "learning_rate", "knobs")] <- list(
    kernel_settings$most_doublings, kernel_settings$learning_rate,
    list(steps = rep(log(step), regions), damping = 0)
  )
  block$kernel <- kernel
  block
}

# Trees tune the step, and take over where split HMC is seldom accepted.
trajectory_rates <- function(acceptance) {
  settings <- latent_settings
  trees <- if (acceptance < settings$least_split_acceptance) {
    1 - settings$tree_share
  } else {
    settings$tree_share
  }
  c(1 - trees, trees)
}

# `draws` has each chain's free draws from one round, which were kept every
# `thin` iterations.
adapt_updates <- function(block, runner, draws, thin) {
  problem <- runner$problem
  kernel <- block$kernel
  accepted <- unit_acceptance(block)
  moved <- 1 - (1 - accepted)^(thin * kernel$repeats)
  repeats <- unit_repeats(
    accepted, kernel$repeats * unit_slowness(block, problem)
  )
  block$kernel$rates <- update_rates(block, sum(repeats) / sum(kernel$repeats))
  block$kernel[c("repeats", "scale", "subsets")] <- list(
    repeats, scale_within_modes(kernel$fitted), turned_subsets(block)
  )
  if (has_gradient_moves(kernel)) {
    block$kernel$knobs <- pooled_knobs(block$states)
  }
  is_over <- length(block$rounds) == 0
  may_join <- !is_over && !has_gradient_moves(kernel) &&
    problem_property(problem, "has_derivatives")
  searched <- lapply(draws, `[`, searched_parameters(problem), , drop = FALSE)
  block <- learn_atlas(
    block, runner, do.call(cbind, draws), 1 / lag_one_time(searched), moved,
    as.integer(!is_over && wants_more_regions(block))
  )
  if (may_join && (has_slow_common(block) || has_slow_model(block))) {
    block <- start_trajectories(block, has_slow_common(block))
  }
  block
}

# A unit whose fresh draws are seldom accepted makes more of them. So does one
# that would need `keeping_up` of them to mix as the searched parameters do.
unit_repeats <- function(accepted, keeping_up = 0) {
  settings <- latent_settings
  extra <- pmax(keeping_up - 1, 0)
  extra <- extra * min(1, settings$extra_repeats * length(extra) / sum(extra))
  wanted <- pmax(round(settings$accepted_draws / accepted), 1 + floor(extra))
  pmin(wanted, settings$most_repeats)
}

# Each unit's autocorrelation time over that of the slowest searched parameter,
# or of the usual unit. Where it is not known, it is 1.
unit_slowness <- function(block, problem) {
  times <- block$mixing$times
  slowness <- rep(1, length(block$kernel$repeats))
  units <- problem$population$of_parameter[measured_parameters(problem)] + 1
  if (block$done < latent_settings$least_to_judge || !any(units > 0)) {
    return(slowness)
  }
  own <- tapply(times[units > 0], units[units > 0], max)
  pace <- max(times[units == 0], stats::median(own))
  replace(
    slowness, as.integer(names(own)),
    pmax(own / pace, latent_settings$least_slowness)
  )
}

# A subset's angle follows its acceptance.
turned_subsets <- function(block) {
  settings <- latent_settings
  rows <- block$moves[block$kernel$moves == "subset", , drop = FALSE]
  aim <- settings$subset_acceptance
  missed <- (rows[, 2] + 5 * aim) / (rows[, 1] + 5) - aim
  Map(function(subset, miss) {
    subset$angle <- min(subset$angle * exp(2.5 * miss), settings$widest_angle)
    subset
  }, block$kernel$subsets, missed)
}

# The latent parameters' own moves set the pace. The carried moves get about as
# much effort, and those that need no solve a share of that. The units' effort
# will be `growth` times what it was.
update_rates <- function(block, growth) {
  settings <- latent_settings
  kernel <- block$kernel
  names <- kernel$updates
  rates <- stats::setNames(kernel$rates, names)
  costs <- block$updates[, 3] / (block$done * length(block$states) * rates)
  costs[names == "units"] <- costs[names == "units"] * growth
  is_gradient <- names %in% trajectory_updates
  leads <- isTRUE(kernel$trajectories_lead)
  if (any(is_gradient)) {
    split <- block$updates[names == "split_hmc", ]
    rates[is_gradient] <- trajectory_rates(split[2] / (split[1] + 1))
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
  if (any(is_gradient) && !leads) {
    efforts <- tapply(rates * costs, is_gradient, sum)
    rates[is_gradient] <- rates[is_gradient] *
      min(trajectory_odds(block) * efforts[[1]] / efforts[[2]], 1)
  }
  unname(rates)
}

trajectory_updates <- c("split_hmc", "nuts")

# Their effort over that of the other updates, by how far each kind moved the
# slowest of the equations' parameters.
trajectory_odds <- function(block) {
  solved <- solved_members(block$kernel$groups)
  speed <- function(names) {
    min(update_jumps(block, names)[solved]) /
      sum(block$updates[block$kernel$updates %in% names, 3])
  }
  odds <- speed(trajectory_updates) /
    speed(setdiff(block$kernel$updates, trajectory_updates))
  limits <- latent_settings$trajectory_odds
  # They do little for the sds, or for a subject's modes.
  need <- model_time(block) / max(block$mixing$times, 1)
  max(min(odds^2, limits[2] * need, na.rm = TRUE), limits[1])
}

# The slowest autocorrelation time of the searched parameters in the equations.
model_time <- function(block) {
  max(block$mixing$times[solved_members(block$kernel$groups)], 0)
}

has_slow_model <- function(block) {
  block$done >= latent_settings$least_to_judge &&
    model_time(block) > latent_settings$slow_time
}

has_slow_common <- function(block) {
  common <- block$updates[block$kernel$updates == "common", , drop = FALSE]
  any(common[, 2] < latent_settings$slow_common * common[, 1])
}

# One approximation cannot follow a ridge that bends.
wants_more_regions <- function(block) {
  has_gradient_moves(block$kernel) &&
    model_time(block) > latent_settings$bent_time &&
    length(block$tuning$atlas$regions) < kernel_settings$most_regions
}
