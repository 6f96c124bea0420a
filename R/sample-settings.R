# Every tuned number of the search and the sampler, but for those inside one
# move or one climb, which stand beside it in src/sampler.
#
# Effort is counted in rough operations, so that no choice depends on the clock.
# Lengths are in free coordinates, where 1 is about a factor of e.

# On the machine of docs/performance.md. It only makes the budgets readable.
effort_per_second <- 3e9

search_settings <- list(
  # Searches share no starting points. Their number is fixed, so that neither
  # `chains` nor `cores` changes what is found.
  searches = 4,
  # A climb starts from the best of so many draws of the prior, in turn. The
  # best of many tend to share a basin, and a single one is often on a plateau.
  candidates = c(8, 1, 3),
  # After this many climbs, every second one of a search starts from its own
  # best point with a few parameters drawn again.
  climbs_before_hops = 12,
  # The least climbs in all: for a posterior that looks normal, and for any
  # other. A mode that one climb in a hundred reaches is then missed 2% of the
  # time, before the hops.
  least_climbs = c(plain = 48, rugged = 400),
  # The effort allowed for those. A costly problem gets `affordable_climbs`.
  least_effort = c(plain = 0.2, rugged = 8) * effort_per_second,
  affordable_climbs = 12,
  # A plain posterior has one mode, which this share of the climbs reach.
  plain_share = 0.4,
  # A mode with this much of the mass by Laplace's rule, which can be a hundred
  # times too low on a ridge, must be reached by `confirmations` searches.
  weighty = 0.003, confirmations = 3,
  # A search also goes on while this many modes within the margin of the best
  # were first reached in the later half of its climbs.
  recent_modes = 2,
  # And while the best point leaves this share of the data's variance, in
  # residuals whose autocorrelation is so many standard errors above zero.
  unexplained = 0.5, pattern_score = 4,
  # It then grows by this factor.
  growth = 1.5,
  # Lighter modes are left out of the survey.
  negligible = 1e-6,
  # The effort allowed for one batch, and in all.
  batch_effort = 0.3 * effort_per_second, most_effort = 40 * effort_per_second,
  most_climbs = 5000,
  # A positive parameter that climbs this far below its prior's median, in
  # logarithms, is on a spike. No change of units is as large.
  spike_depth = 100,
  # The summits that are remembered.
  most_summits = 150,
  # The drop in log density that parts two modes. Two equal normal densities
  # four sd apart have a little more.
  valley_depth = 1,
  # A ridge with an axis shorter than this is found only by walking along it.
  thin_axis = 1e-3,
  # No axis of a normal approximation is longer.
  longest_axis = 8
)

# As SearchSettings in src/sampler/search/search.hpp.
climb_settings <- function(d) {
  list(
    most_steps = 100 + 10 * d, precision = 2e-3, is_exact = FALSE,
    # A wide mode this far below the best could still hold most of the mass.
    margin = 12 + d / 2,
    near = 1 + d / 4, longest_axis = search_settings$longest_axis,
    # In sds. A change of gradient over this much rounds off any corner.
    reach = 0.3, seconds = Inf, all_seconds = Inf
  )
}

# For find_modes(), where the search is all that the call does.
optimum_settings <- list(
  # It gets this many times the effort, and these shares of `max_seconds`.
  patience = 3,
  deadlines = c(search = 0.8, survey = 0.9, search_step = 0.95, end = 1.05),
  # The Jacobian's share falls in stages, as a barrier's does. Dropped at once,
  # it would leave a parameter stuck against the first bound that it met.
  jacobian_shares = c(0.1, 0.01, 1e-5), precision = c(1e-3, 1e-4, 1e-7),
  # The summits of each mode that are tried, as a ridge can end in several.
  summits = 4,
  # In sds: short enough for the Hessian itself.
  reach = 0.02
)

survey_settings <- list(
  # The probes of a round: for each parameter, and at the least and the most.
  # A costly problem gets fewer, within the effort.
  probes_each = 100, least_probes = 60, most_probes = 3000,
  effort = 0.5 * effort_per_second,
  # A posterior is plain if Laplace's approximation has this efficiency as an
  # importance sampler.
  plain_efficiency = 0.1,
  # It stops when the probes are worth this many draws, which puts a weight
  # within about 0.03, or after so many rounds.
  enough = 300, most_rounds = 8,
  # The modes that are weighed: light ones up to the first number, and weighty
  # ones up to the second. Each stands for so many of its summits.
  usual_modes = 12, most_modes = 60, most_summits = 8
)

proposal_settings <- list(
  # The fitted components allowed, while a draw from them costs less than a
  # solve, and whatever it costs.
  most_components = 120, always_components = 16,
  # Shares of the proposal: spread evenly over the components, and over the
  # modes; for Laplace's fits if there are several modes; and for a wide cover.
  even_share = 0.1, mode_share = 0.15, guard_share = 0.04, wide_share = 0.04,
  # That cover's spread over the mixture's own, and the guards' tails.
  wide_spread = 1.8, guard_df = 4,
  # A component is added where the target is this many times the mixture.
  tolerated_excess = 12,
  # Such a component's weight, as a share of the whole.
  least_weight = 1e-5, most_weight = 0.05,
  # The probes that each makes, for each parameter.
  probes_each = 4,
  # One round of covering may fill this share of the room, and grow the mixture
  # by this share.
  round_room = 1 / 16, round_growth = 1 / 4,
  # The draws that a fit uses, at the least and for each parameter.
  fitted_draws = 2000, fitted_draws_each = 300
)

warmup_settings <- list(
  # The planned iterations of each of four chains, and where rounds end in them.
  base = 400, each = 150, ends = c(0.1, 0.3, 0.6, 1), shortest_split = 200,
  twalk_each = 1000,
  # Where solves are dear, the plan is cut to this effort, but not below this
  # share of it. The rounds then double if they must.
  dear_effort = 10 * effort_per_second, least_share = 0.25,
  # The gradient moves join below the first acceptance of independent draws.
  # Below the second, the proposal is worth improving.
  poor_acceptance = 0.15, good_acceptance = 0.3,
  # Above this, the mixture needs no more components.
  best_acceptance = 0.5,
  # Rounds double until one is worth this many draws, so that sampling takes a
  # few times as long. They also double while that is nearly free and the
  # proposal is still improving.
  mixed_ess = 150, free_effort = 1 * effort_per_second,
  # A round worth this many draws has settled the weights of the modes.
  settled_ess = 2000,
  # They stop after this much effort and so many doublings, or the most.
  patience = 100 * effort_per_second, least_doublings = 3, most_doublings = 12,
  # A chain starts this many sds from a mode of at least this weight.
  start_spread = 1.5, start_weight = 0.01,
  # It is drawn in toward the mode while it lies this far below it in log
  # density, and so much more for each parameter. After the first number of
  # attempts any density will do.
  start_drop = 10, start_drop_each = 3, start_attempts = c(10, 30),
  # A round of fewer draws than these teaches nothing, or shows no mixing.
  least_to_adapt = 10, least_to_measure = 20,
  # Thinning keeps about this many draws in an autocorrelation time, and at
  # least so many in the length of the last round.
  kept_per_time = 2.5, kept_per_round = 50
)

kernel_settings <- list(
  # The least share of the effort that each move keeps. A move that looks poor
  # may be the only one to reach some part of the posterior.
  least_shares = c(
    independence = 0.15, random_walk = 0.07, redraw = 0.02, langevin = 0.2,
    nuts = 0.2, ridge = 0.02, subset = 0.3
  ),
  # Beside subsets, the moves of all the parameters at once keep this part of
  # that, unless there are modes to jump between.
  beside_subsets = 1 / 3,
  # Where a move of all the parameters is accepted this often, each least share
  # is cut to this part.
  whole_acceptance = 0.45, beside_whole = 0.3,
  # Where steps along a ridge are this many times as quick as any other move,
  # the others keep only this part.
  ridge_lead = 4, beside_ridge = 0.3,
  # In the first round, which has no gradient moves, and when they join.
  first_shares = c(independence = 0.65, random_walk = 0.3, redraw = 0.05),
  joining_shares = c(langevin = 0.25, nuts = 0.45, ridge = 0.1),
  # The shares for many parameters whose solves are dear, from the first round
  # on. Only a trajectory goes far for one controlled solve.
  dear_shares = c(
    independence = 0.005, random_walk = 0.005, redraw = 0.01, nuts = 0.98
  ),
  # Their likely cost at that point, in evaluations.
  joining_costs = c(langevin = 30, nuts = 100, ridge = 30),
  walk_acceptance = 0.3,
  # Proposals below this quantile of the draws' log density, less the margin,
  # are first tested on a coarse solve.
  floor_quantile = 0.01, floor_margin = 3,
  # Before there are draws, those this far below the lowest mode that matters,
  # and 1 more for each parameter.
  first_floor_drop = 10,
  # A trajectory has at most 2^9 steps.
  most_doublings = 9,
  # A chain's step follows its acceptance in about 20 trajectories.
  learning_rate = 0.15,
  # In log. Langevin steps start at about a third of the spread.
  first_damping = 2,
  # The gradients that a metric is learnt from: at the least, and for each
  # parameter. The last metric counts as `inertia` of them.
  gradients = 400, gradients_each = 20, inertia = 3,
  most_regions = 6,
  # Draws and gradients longer than this quantile are cut to it, as a few at a
  # wall would otherwise decide the metric.
  longest_quantile = 0.95,
  # A first step, in sds of the stiffest direction; it falls with the fourth
  # root of the dimension (Beskos et al. 2013).
  first_step = 1.2
)

# For a problem with latent parameters.
latent_settings <- list(
  # The iterations of the planned rounds of warm-up. Trajectories go further in
  # each.
  rounds = c(50, 100, 200), trajectory_rounds = c(25, 50, 125),
  # Rounds double until one is worth this many draws. The least of many
  # parameters' ESSs is well below their usual one.
  mixed_ess = 55,
  # Sampling that would need this many times its length teaches the units again
  # and starts afresh, so many times at most.
  relearning_growth = 5, most_relearnings = 4,
  # The most of the latent parameters whose mixing warm-up measures.
  most_measured = 2000,
  # Setting the chains up costs a few iterations, so a step of the run has this
  # many, or lasts this many times as long as usual.
  least_slice = 50, slice_stretch = 8,
  # A climb takes about this many iterations' effort.
  sweeps_in_climb = 100,
  # The search for each unit's modes, as a Lesson of the core has it.
  unit_searches = list(
    first = list(
      least_climbs = 8, most_climbs = 48, effort = 0.05 * effort_per_second
    ),
    later = list(
      least_climbs = 2, most_climbs = 4, effort = 0.01 * effort_per_second
    )
  ),
  # The chains' draws that a unit learns from, and the numbers in them.
  most_draws = 800, most_numbers = 5e6,
  # As UnitMove in src/population/updates/unit_update.hpp.
  unit_shares = c(
    fresh = 0.81, walk = 0.04, partial = 0.04, stretch = 0.03,
    one_effect = 0.05, from_prior = 0.03
  ),
  # Among more units than this, the one that sticks longest in a tail decides
  # the length of the run, and stretches get this share more.
  many_units = 200, more_stretches = 0.2,
  # Below these acceptances, a unit learns its proposal whatever it looks like,
  # and the common parameters get trajectories.
  slow_acceptance = 0.5, slow_common = 0.4,
  # A unit makes enough fresh draws for this many to be accepted.
  accepted_draws = 0.6, most_repeats = 20,
  # Slow units share so many more for each unit. One that is no longer slow
  # keeps this part of its own, since it may stick only now and then.
  extra_repeats = 1.5, least_slowness = 0.75,
  # The subsets' share of the carried moves at first, and their angles.
  first_subset_share = 0.6, first_angle = 1, widest_angle = 2.3,
  subset_acceptance = 0.33,
  # Sds past this autocorrelation time, and past this part of the slowest, have
  # this share more for lone steps.
  funnel_time = 8, funnel_need = 0.5, lone_share = 0.36,
  # The effort of the carried moves, as a share of the latent parameters' own,
  # and the most in an iteration.
  carried_share = 0.7, most_carried = 6,
  # Beside pools, they have at least this share of the pools' effort.
  carried_beside_pools = 0.5,
  # That of each update that needs no solve, where the searched parameters are
  # quick and where they are slow.
  unsolved_shares = c(quick = 0.04, slow = 0.25), least_rate = 0.02,
  # More latent parameters than this in one piece follow their gradient from the
  # start.
  most_without_gradients = 14,
  # So do the equations' own, past the first autocorrelation time. Past the
  # second even so, their regions are split. Past the first, the means and sds
  # of so many units or fewer get pools.
  least_to_judge = 200, slow_time = 50, bent_time = 10, most_pooled = 40,
  # Split HMC leaves this share to trees, or takes it if it is seldom accepted.
  tree_share = 0.1, least_split_acceptance = 0.4,
  # On trial, split HMC, trees and pools are made in these shares of the
  # iterations. Their effort over that of the usual updates is then as these
  # odds, times how slow their parameters are beside the slowest.
  trial_rates = c(0.03, 0.02), pool_trial = 0.03,
  trajectory_odds = c(1, 3), pool_odds = 2.1, least_need = 0.05,
  # Beside those that lead: the common parameters' own moves, which leave a
  # point that has no gradient, and carried moves that are often accepted.
  common_beside_gradients = 0.03, carried_beside_gradients = 1.5
)

length_settings <- list(
  # Vehtari et al. (2021).
  rhat = 1.01, ess_per_chain = 100,
  # The Monte Carlo error of a mode's weight: wanted, and warned of.
  weight_error = 0.02, unsettled_error = 0.03,
  # A cheap problem keeps this many draws of each chain, within the effort.
  draws = 2500, cheap_effort = 1.5 * effort_per_second,
  # A population keeps so many draws of each chain, within so many numbers.
  latent_draws = 750, latent_numbers = 3e6,
  # Asked for the usual ESS or more, a run goes on until each sd has this
  # relative Monte Carlo error, but not past this ESS or this much effort.
  usual_ess = 400, spread_error = 0.025, ample_ess = 4000,
  spread_effort = 6 * effort_per_second,
  # A stretch aims this far past what is needed, and grows the run this much.
  overshoot = 1.25, least_growth = 1.25, most_growth = 3,
  # Past this much effort, the checks of a population or of a large field cost
  # little beside its draws. Its first stretch then aims short, and the others
  # are close.
  dear_effort = 10 * effort_per_second, dear_start = 0.7,
  dear_growth = list(overshoot = 1.12, least_growth = 1.12, most_growth = 1.5),
  # After this much effort, a run that would need so many times all that it has
  # spent, or has kept the most draws of a chain, plainly cannot converge.
  patience = 30 * effort_per_second, hopeless_growth = 20, most_draws = 50000,
  # Kept after `max_seconds`, while the grace for them lasts.
  least_draws = 10,
  # The shares of `max_seconds` by which each phase ends, and at which a step
  # of the search or of warm-up's tuning that could be left out is abandoned.
  deadlines = c(
    search = 0.2, survey = 0.25, search_step = 0.4, warmup = 0.55,
    tuning = 0.75, sampling = 1, least_draws = 1, end = 1.05
  ),
  # Seconds more, so that a very short run still has draws and checks.
  grace = c(least_draws = 0.4, end = 1)
)

mode_settings <- list(
  # A mode this heavy matters to the verdict.
  weighty = 0.02,
  # One that the survey put below this is not probed again if no draw is in it.
  negligible = 1e-3,
  # The modes of the whole problem that are listed.
  most_listed = 10
)

# Each use of random numbers has its own stream of the seed.
random_stream <- function(use, index = 0) {
  uses <- c(
    "search", "start", "chain", "probe", "cover", "block", "check", "learn",
    "sheet", "basin"
  )
  match(use, uses) * 1e6 + index
}
