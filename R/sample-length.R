# How long the chains sample, where the user left that open.

# What a run of fixed length is judged against.
usual_ess <- function(chains) {
  length_settings$ess_per_chain * chains
}

# Settles `thin`, each block's `sweeps`, and the first `iter`.
plan_sampling <- function(run, runner) {
  settings <- run$settings
  mixing <- lapply(run$blocks, `[[`, "mixing")
  thins <- field_of(mixing, "thin")
  paces <- settings$chains * field_of(mixing, "pace")
  sweeps <- rep(1, length(thins))
  run$thin <- settings$thin %||% 1
  aim <- if (is_dear(run)) "dear_start" else "overshoot"
  iterations <- length_settings[[aim]] * run$ess / settings$chains *
    field_of(mixing, "slowest")
  if (is.null(settings$iter) && is.null(settings$thin)) {
    if (has_latent(runner$problem)) {
      thins <- min(thins, max(latent_thin(run, iterations, paces), 1))
    }
    # With little time left, the draws are kept closer together.
    affordable <- seconds_left(runner, "sampling") * runner$speed$effort /
      sum(thins * paces)
    thins <- thins * min(1, max(affordable, 0) / length_settings$ess_per_chain)
    run$thin <- max(1, round(min(thins)))
    sweeps <- pmax(1, round(thins / run$thin))
  }
  for (i in seq_along(sweeps)) run$blocks[[i]]$sweeps <- sweeps[i]
  needed <- max(
    iterations / sweeps / run$thin,
    length_settings[[aim]] * run$ess / settings$chains
  )
  cheap <- length_settings$cheap_effort / sum(run$thin * sweeps * paces)
  draws <- max(
    min(needed, 2 * length_settings$draws), min(cheap, length_settings$draws),
    length_settings$ess_per_chain
  )
  run$iter <- settings$iter %||%
    (run$thin * min(ceiling(draws), most_stored_draws(run)))
  run
}

# Most latent parameters mix far faster than the slowest, and the largest of
# their many R-hats decides the length of a run. So a population is thinned no
# more than it takes to keep its draws few.
latent_thin <- function(run, iterations, pace) {
  settings <- length_settings
  width <- run$settings$chains * length(run$blocks[[1]]$parameters)
  kept <- min(settings$latent_draws, settings$latent_numbers / width)
  floor(max(iterations / kept, settings$cheap_effort / pace / settings$draws))
}

has_run_out <- function(run, runner) {
  least <- length_settings$least_draws
  if (is_late(runner, "least_draws")) least <- 1
  is_late(runner, "sampling") && run$done >= min(run$iter, least * run$thin)
}

is_dear <- function(run) {
  kernel <- run$blocks[[1]]$kernel
  (length(kernel$updates) > 0 || isTRUE(kernel$trajectories_lead)) &&
    total_effort(run) > length_settings$dear_effort
}

has_sampled <- function(run, runner) {
  is_sampling(run) && (run$done >= run$iter || has_run_out(run, runner))
}

# Where the next stretch ends, if the run needs `growth` times its length.
grown_iter <- function(run, growth) {
  settings <- length_settings
  if (is_dear(run)) {
    settings[names(settings$dear_growth)] <- settings$dear_growth
  }
  growth <- min(
    max(growth * settings$overshoot, settings$least_growth),
    settings$most_growth, room_to_grow(run)
  )
  run$thin * ceiling(run$done * growth / run$thin)
}

# NULL to go on.
why_stop <- function(run, growth, is_open, is_out_of_time) {
  settings <- length_settings
  if (!is_open) {
    return(if (run$done < run$iter) "time" else "iter")
  }
  spent <- total_effort(run)
  is_hopeless <- spent > settings$patience &&
    growth * sampling_effort(run) > settings$hopeless_growth * spent
  if (growth <= 1) {
    "converged"
  } else if (is_out_of_time) {
    "time"
  } else if (is_hopeless || is_full(run)) {
    "hopeless"
  }
}

is_full <- function(run) {
  run$done / run$thin >= max(length_settings$most_draws, 20 * run$ess) ||
    room_to_grow(run) < length_settings$least_growth
}

# How many times its draws a run may store.
room_to_grow <- function(run) {
  most_stored_draws(run) / (run$done / run$thin)
}

most_stored_draws <- function(run) {
  width <- length(note_names) +
    sum(lengths(lapply(run$blocks, `[[`, "parameters")))
  floor(limits$stored$most / run$settings$chains / width)
}

growth_wanted <- function(fit, is_open, is_out_of_time) {
  growth <- growth_needed(fit)
  has_leisure <- is_open && !is_out_of_time && !is_full(fit$run)
  if (growth <= 1 && has_leisure) growth_for_spread(fit) else growth
}

# About how many times as long the run must be. R-hat's excess over 1 falls as
# the ESS grows.
growth_needed <- function(fit) {
  diagnostics <- fit$diagnostics
  errors <- unlist(lapply(fit$block_modes, `[[`, "error"))
  growth <- max(
    (diagnostics$rhat - 1) / (length_settings$rhat - 1),
    fit$run$ess / c(diagnostics$ess_bulk, diagnostics$ess_tail),
    (errors / length_settings$weight_error)^2
  )
  if (is.na(growth)) Inf else growth
}

# The ESS that gives a mean closely leaves the sd of a skewed parameter rough.
# So a converged run goes on for that, while it is cheap. Latent parameters are
# left out, as one of so many always has a long tail.
growth_for_spread <- function(fit) {
  settings <- length_settings
  sizes <- pmin(fit$diagnostics$ess_bulk, fit$diagnostics$ess_tail)
  most <- min(
    settings$ample_ess / min(sizes),
    settings$spread_effort / sampling_effort(fit$run)
  )
  if (most < settings$least_growth || fit$run$ess < settings$usual_ess) {
    return(1)
  }
  searched <- searched_parameters(fit$problem)
  kurtosis <- apply(fit$draws[, , searched, drop = FALSE], 3, function(x) {
    squares <- (x - mean(x))^2
    mean(squares^2) / mean(squares)^2
  })
  wanted <- (kurtosis - 1) / (4 * sizes[searched]) / settings$spread_error^2
  min(max(wanted, 1, na.rm = TRUE), most)
}
