# How many rounds warm-up takes and how long they are, by how well the chains
# mix.

# With the `cost` of a solve, the plan is cut to what can be afforded.
warmup_rounds <- function(settings, kernel, dimension, cost = NULL) {
  plan <- warmup_settings
  if (is.null(settings$warmup) &&
    (length(kernel$updates) > 0 || has_gradient_moves(kernel))) {
    return(latent_settings[[
      if (has_gradient_moves(kernel)) "trajectory_rounds" else "rounds"
    ]])
  }
  if (settings$sampler == "twalk") {
    return(setdiff(settings$warmup %||% (plan$twalk_each * dimension), 0))
  }
  planned <- (plan$base + plan$each * dimension) * max(1, 4 / settings$chains)
  affordable <- plan$dear_effort / (settings$chains * cost)
  total <- settings$warmup %||%
    ceiling(max(min(planned, affordable), plan$least_share * planned))
  ends <- if (total >= plan$shortest_split) plan$ends else 1
  rounds <- diff(c(0, round(total * ends)))
  rounds[rounds > 0]
}

# What the chains count in each round; see result_to_r() in src/r_chain.cpp.
chain_records <- c("moves", "updates", "units", "divergences")

# Begins a round, or leaves the block ready to sample.
next_round <- function(block) {
  block$stage <- if (length(block$rounds) > 0) "warmup" else "ready"
  if (block$stage == "ready") block$kernel$learning_rate <- 0
  if (block$stage == "ready" || block$warmup > 0) {
    block$tuning$is_unchecked <- NULL
  }
  block$done <- 0
  block[chain_records] <- 0
  block$pieces <- rep(list(list()), length(block$states))
  block
}

# A round keeps a bounded number of draws, however long it is.
round_thin <- function(iterations, dimension) {
  ceiling(iterations / max(2000, 100 * dimension))
}

# After the last planned round, adds one twice as long if it is wanted.
lengthen_warmup <- function(block, settings, struggling) {
  may <- length(block$rounds) == 0 && is.null(settings$warmup) &&
    is.null(block$was_cut) && block$doublings < warmup_settings$most_doublings
  if (may && wants_longer_warmup(block, struggling)) {
    block$rounds <- 2 * block$done
    block$doublings <- block$doublings + 1
  }
  block
}

wants_longer_warmup <- function(block, struggling) {
  plan <- warmup_settings
  spent <- block$effort[["warmup"]]
  # Only a mixture that makes the draws needs so many to be fitted to.
  kernel <- block$kernel
  is_plain <- !any(
    length(kernel$updates) > 0, kernel$ridge_leads, kernel$trajectories_lead
  )
  if (block$mixing$ess < (if (is_plain) plan else latent_settings)$mixed_ess) {
    return(spent < plan$patience || block$doublings < plan$least_doublings)
  }
  # Weights settle late, as the lighter parts of a mode are found last.
  has_rough_weights <- has_modes(block) && block$mixing$ess < plan$settled_ess
  (struggling || block$is_improving || has_rough_weights) &&
    spent < plan$free_effort
}

# The least of very many noisy ESSs falls with their number, so warm-up judges a
# large population by its searched parameters, and then a sample of the rest.
measured_parameters <- function(problem) {
  union(
    searched_parameters(problem),
    spread_evenly(length(problem$priors), latent_settings$most_measured)
  )
}

# Of the last round: its `ess`, each parameter's autocorrelation time and the
# `slowest` of those `times`, a `thin` that loses little, and the effort of one
# iteration, its `pace`.
measure_mixing <- function(block, draws, thin, cores) {
  plan <- warmup_settings
  iterations <- block$done * length(draws)
  pace <- iteration_effort(block)
  if (ncol(draws[[1]]) < plan$least_to_measure) {
    return(list(ess = 0, thin = 1, slowest = 1, pace = pace))
  }
  values <- aperm(
    array(unlist(draws), c(dim(draws[[1]]), length(draws))), c(2, 3, 1)
  )
  sizes <- diagnose(values, cores)
  ess <- max(min(sizes$ess_bulk), 1, na.rm = TRUE)
  # A short round's ESS is noisy, so it only sets a floor.
  wanted <- max(
    iterations / ess / plan$kept_per_time, thin * lag_one_time(draws)
  )
  list(
    ess = ess, slowest = iterations / ess, pace = pace,
    times = iterations /
      pmax(pmin(sizes$ess_bulk, sizes$ess_tail, na.rm = TRUE), 1, na.rm = TRUE),
    thin = max(1, min(wanted, block$done / plan$kept_per_round))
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
