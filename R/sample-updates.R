# The updates that a problem's structure adds to each iteration. The kernel's
# own moves are then one update among them, which carries the latent parameters
# along; see src/population/updates.

start_updates <- function(block, runner) {
  problem <- runner$problem
  if (!has_latent(problem)) {
    return(block)
  }
  block <- in_time(runner, "tuning", teach_modes(block, runner)) %||% block
  spec <- posterior_spec(problem, runner$control, block$tuning, free = TRUE)
  groups <- call_core(cpp_searched_groups(spec))
  own <- problem$population$of_parameter
  common <- length(common_parameters(problem))
  updates <- c(
    if (any(own >= 0)) "units", if (common > 0) "common",
    if (isTRUE(block$tuning$atlas$has_basins)) "leaps",
    intersect(c("priors", "noise"), vapply(groups, `[[`, "", "role")), "carried"
  )
  kernel <- with_subsets(block$kernel, groups, spread_members(problem, groups))
  units <- max(problem$population$of_group) + 1
  kernel[c("groups", "updates", "rates", "repeats", "unit_shares", "scale")] <-
    list(
      groups, updates, rep(1, length(updates)), rep(1, units),
      unit_move_shares(units), scale_within_modes(kernel$fitted)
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

unit_move_shares <- function(units) {
  shares <- latent_settings$unit_shares
  more <- latent_settings$more_stretches * (units > latent_settings$many_units)
  unname((1 - more) * shares + more * (names(shares) == "stretch"))
}

# Each group moves by itself, and so do they all. The `lone` members also move
# with the rest held, each alone and a few at once.
with_subsets <- function(kernel, groups, lone) {
  members <- lapply(groups, `[[`, "members")
  members <- unique(c(members, list(sort(unlist(members)))))
  lone <- c(as.list(lone), if (length(lone) > 1) list(lone))
  is_lone <- rep(c(FALSE, TRUE), c(length(members), length(lone)))
  kernel$subsets <- Map(function(own, is_lone) {
    list(
      members = own, angle = latent_settings$first_angle, is_lone = is_lone,
      is_solved = identical(own, members_in_role(groups, "model"))
    )
  }, c(members, lone), is_lone)
  count <- length(is_lone)
  share <- latent_settings$first_subset_share
  kernel$moves <- c(kernel$moves, rep("subset", count))
  kernel$weights <- c((1 - share) * kernel$weights, rep(share / count, count))
  kernel
}

# The positive ones that only priors read, such as the sds.
spread_members <- function(problem, groups) {
  coordinates <- problem$coordinates[searched_parameters(problem)]
  Filter(
    function(member) coordinates[[member]][1] >= 0,
    members_in_role(groups, "priors")
  )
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
    if (lead) trajectory_rates(1, TRUE) else latent_settings$trial_rates,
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
  block <- with_rates(block, sum(repeats) / sum(kernel$repeats))
  block$kernel[c("repeats", "scale", "subsets")] <- list(
    repeats, scale_within_modes(kernel$fitted), turned_subsets(block)
  )
  if (has_gradient_moves(kernel)) {
    block$kernel$knobs <- pooled_knobs(block$states)
  }
  is_over <- length(block$rounds) == 0
  searched <- lapply(draws, `[`, searched_parameters(problem), , drop = FALSE)
  block <- learn_atlas(
    block, runner, do.call(cbind, draws), 1 / lag_one_time(searched), moved,
    as.integer(!is_over && wants_more_regions(block))
  )
  if (is_over) block else join_updates(block, problem)
}

# The units' effort will be `growth` times what it was. An added round keeps its
# effort if its iterations get dearer.
with_rates <- function(block, growth) {
  costs <- update_costs(block)
  before <- sum(block$kernel$rates * costs, na.rm = TRUE)
  costs[names(costs) == "units"] <- costs[names(costs) == "units"] * growth
  block$kernel$rates <- update_rates(block, costs)
  dearer <- sum(block$kernel$rates * costs, na.rm = TRUE) / before
  if (length(block$rounds) > 0 && block$doublings > 0 && dearer > 2) {
    block$rounds <- max(
      ceiling(2 * block$rounds / dearer), latent_settings$least_to_judge
    )
  }
  block
}

# The costlier updates go on trial where the others are slow.
join_updates <- function(block, problem) {
  leads <- has_slow_common(block)
  if (wants_pools(block)) {
    block$kernel$updates <- c(block$kernel$updates, "pools")
    block$kernel$rates <- c(block$kernel$rates, latent_settings$pool_trial)
  }
  if (!has_gradient_moves(block$kernel) &&
    problem_property(problem, "has_derivatives") &&
    (leads || is_slow_role(block, "model"))) {
    block <- start_trajectories(block, leads)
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
