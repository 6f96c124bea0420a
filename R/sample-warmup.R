# Warm-up runs in rounds. After each, a block's chains pool their draws to
# improve one shared kernel; after the last, nothing changes again.

# A sampler starts a block's kernel, and adapts it to each round's `chains`. The
# core steps it.
samplers <- list(
  auto = list(
    is_free = TRUE,
    start = function(block, runner) {
      block$kernel <- first_kernel(block$survey$fitted, block$modes)
      if (problem_property(runner$problem, "needs_trajectories")) {
        block <- start_with_trajectories(block, runner)
      }
      start_updates(block, runner)
    },
    adapt = function(...) adapt_kernel(...)
  ),
  twalk = list(
    is_free = FALSE,
    start = function(block, runner) {
      replace(block, "kernel", list(twalk_kernel()))
    },
    adapt = function(block, ...) block
  )
)

begin_warmup <- function(block, runner, settings) {
  sampler <- samplers[[settings$sampler]]
  block$tuning$last <- NULL
  block <- sampler$start(block, runner)
  pairs <- starting_pairs(block, runner, settings$chains)
  if (!sampler$is_free) {
    pairs <- to_natural(runner$problem$coordinates, pairs)$points
  }
  block$states <- lapply(seq_len(settings$chains), function(chain) {
    random <- cpp_random_state(block$seed, random_stream("chain", chain))
    chain_state(
      pairs[, 2 * chain - 1], pairs[, 2 * chain], random,
      block$kernel$knobs
    )
  })
  block$rounds <- warmup_rounds(
    settings, block$kernel, length(searched_of(block)),
    if (problem_property(runner$problem, "has_dear_gradients")) block$cost
  )
  block$mixing <- list(
    thin = 1, slowest = 1, pace = block$sweep_cost %||% block$cost
  )
  next_round(block)
}

# Runs up to `most` more iterations of every chain.
warmup_step <- function(block, runner, settings, most) {
  end <- block$rounds[1]
  thin <- round_thin(
    end, min(length(block$parameters), limits$parameters$most)
  )
  later <- if (!is_late(runner, "warmup")) {
    in_time(runner, "tuning", run_chains(
      block, runner, settings, min(most, end - block$done), thin, "warmup"
    ))
  }
  if (is.null(later)) {
    return(abandon_warmup(block))
  }
  block <- later
  if (block$done < end) {
    if (!is_late(runner, "warmup")) {
      return(block)
    }
    block$was_cut <- TRUE
    # A short piece of a round would only spoil what the last one taught.
    if (block$done < max(thin, block$warmup / 2)) {
      return(abandon_warmup(block))
    }
  }
  in_time(runner, "tuning", finish_round(block, runner, settings, thin)) %||%
    abandon_warmup(block)
}

abandon_warmup <- function(block) {
  block$was_cut <- TRUE
  block$warmup <- block$warmup + block$done
  block$rounds <- NULL
  next_round(block)
}

run_chains <- function(block, runner, settings, count, thin, phase) {
  results <- run_tasks(
    runner, "chains", block$states, block$tuning,
    list(
      kernel = block$kernel, done = block$done, count = count, thin = thin,
      pace = block_pace(block) / length(block$states)
    ),
    free = samplers[[settings$sampler]]$is_free
  )
  block$states <- parts_of(results, "state")
  block$pieces <- Map(
    function(pieces, draws) c(pieces, list(draws)), block$pieces,
    parts_of(results, "draws")
  )
  for (name in chain_records) {
    block[[name]] <- (block[[name]] %||% 0) +
      Reduce(`+`, parts_of(results, name))
  }
  block$done <- block$done + count
  book(block, results, phase)
}

finish_round <- function(block, runner, settings, thin) {
  problem <- runner$problem
  d <- length(problem$priors)
  chains <- lapply(block$pieces, function(pieces) do.call(cbind, pieces))
  draws <- lapply(chains, function(chain) chain[seq_len(d), , drop = FALSE])
  points <- do.call(cbind, draws)
  block$warmup <- block$warmup + block$done
  block$rounds <- if (is.null(block$was_cut)) block$rounds[-1]
  is_last <- length(block$rounds) == 0
  sampler <- samplers[[settings$sampler]]
  heights <- unlist(lapply(chains, function(chain) chain[d + 1, ]))
  if (sampler$is_free) {
    natural <- to_natural(problem$coordinates, points)
    points <- natural$points
    heights <- heights + natural$log_jacobian
  }
  if (is_last || wants_measure(block, sampler)) {
    measured <- lapply(draws, `[`, measured_parameters(problem), , drop = FALSE)
    block$mixing <- measure_mixing(block, measured, thin, runner$cores)
    tuning <- learn_tuning(problem, runner$control, points)
    tuning$atlas <- block$tuning$atlas
    block$tuning <- tuning
  }
  block <- sampler$adapt(
    block, runner, list(draws = draws, heights = heights, thin = thin), settings
  )
  # The kernel's floor and the tuning have changed, and the densities with them.
  block$states <- without_densities(block$states, block$kernel$knobs)
  next_round(block)
}

# Between rounds, where the effort is shared out by it or the kernel is poor.
wants_measure <- function(block, sampler) {
  length(block$kernel$updates) > 0 || (sampler$is_free && is_struggling(block))
}

# A `round` has each chain's free `draws`, their log densities or `heights`, and
# the `thin` at which they were kept.
adapt_kernel <- function(block, runner, round, settings) {
  if (ncol(round$draws[[1]]) < warmup_settings$least_to_adapt) {
    return(block)
  }
  problem <- runner$problem
  searched <- searched_parameters(problem)
  draws <- lapply(round$draws, `[`, searched, , drop = FALSE)
  points <- do.call(cbind, draws)
  used <- spread_evenly(ncol(points), max(
    proposal_settings$fitted_draws,
    proposal_settings$fitted_draws_each * nrow(points)
  ))
  worth <- min(1, ncol(points) / lag_one_time(draws) / length(used))
  points <- points[, used, drop = FALSE]
  # With latent parameters, the heights are not of these points alone.
  heights <- if (!has_latent(problem)) round$heights[used]
  block <- adapt_proposal(block, runner, points, heights, worth)
  block$kernel$floor <- -kernel_settings$floor_margin + stats::quantile(
    round$heights, kernel_settings$floor_quantile,
    names = FALSE
  )
  block <- lengthen_warmup(
    block, settings, !has_latent(problem) && is_struggling(block)
  )
  joins <- length(block$rounds) > 0 && wants_gradients(block, runner)
  block$kernel <- reweigh_moves(
    block$kernel, block$moves,
    if (joins) names(kernel_settings$joining_shares) else character(),
    update_jumps(block, setdiff(block$kernel$updates, "carried")),
    block$mixing$times[seq_along(searched)]
  )
  if (has_latent(problem)) {
    block <- adapt_updates(block, runner, round$draws, round$thin)
  }
  if (has_gradient_moves(block$kernel)) {
    whole <- do.call(cbind, round$draws)[, used, drop = FALSE]
    block$tuning$rough <- rough_levels(
      problem, runner$control, block$tuning,
      to_natural(problem$coordinates, whole)$points
    )
  }
  if (!"nuts" %in% block$kernel$moves) {
    return(block)
  }
  if (length(block$rounds) > 0) {
    return(learn_metrics(block, runner, points, worth))
  }
  # The last round's steps belong to its metrics, so those stay.
  block$kernel$knobs <- pooled_knobs(block$states)
  block
}

adapt_proposal <- function(block, runner, points, heights, worth) {
  kernel <- block$kernel
  d <- nrow(points)
  # The first round's draws still show where the chains started.
  is_settled <- block$warmup > block$done
  is_improvable <- acceptance_rate(kernel, block$moves, "independence") <=
    warmup_settings$best_acceptance &&
    length(kernel$fitted) < proposal_settings$always_components - 1
  fitted <- fit_mixture(
    kernel$fitted, points, worth, 2 * (is_settled && is_improvable), runner
  )
  block$is_improving <- FALSE
  # A proposal that does well is checked for gaps only in the last two rounds.
  if (is_settled && !is.null(heights) && is.null(kernel$trajectories_lead) &&
    (length(block$rounds) <= 1 || is_struggling(block))) {
    components <- proposal_of(fitted, block$modes)
    excess <- heights -
      call_core(cpp_mixture_at(components, points, runner$cores))$log_density
    round <- survey_settings$most_rounds + (block$adapted <- block$adapted + 1)
    # Wider probes find the thin ends that no chain has entered yet.
    results <- probe(
      block, runner, widen(components, 1 + 1 / sqrt(d)),
      probe_count(block$cost, d), round
    )
    probes <- weigh_probes(results)
    covered <- cover(
      block, runner, fitted, cbind(points, probes$points),
      c(heights, probes$heights), stats::median(excess), round
    )
    block <- book(book(block, results, "warmup"), covered$results, "warmup")
    block$is_improving <- covered$added > 1
    fitted <- covered$fitted
  }
  block$kernel <- set_proposal(kernel, fitted, block$modes)
  block
}

widen <- function(components, scale) {
  lapply(components, function(x) replace(x, "factor", list(scale * x$factor)))
}

# Where draws from a small mixture are often accepted, nothing beats them. One
# that needs many components will have gaps, which only local moves can cross.
wants_gradients <- function(block, runner) {
  kernel <- block$kernel
  accepted <- acceptance_rate(kernel, block$moves, "independence")
  is_patched <- length(kernel$fitted) > proposal_settings$always_components &&
    accepted < warmup_settings$best_acceptance
  problem_property(runner$problem, "has_derivatives") &&
    !has_latent(runner$problem) && !has_gradient_moves(kernel) &&
    (is_patched || accepted < warmup_settings$poor_acceptance ||
      block$doublings > 1)
}
