# Starts the chains in the modes that the searches found.

# Each chain takes the heaviest mode that its own search reached, so that their
# agreement is evidence. A mode left without a chain takes one that is spare.
home_modes <- function(modes, chains) {
  modes <- modes[order(-field_of(modes, "weight"))]
  is_worthy <- hoped_weights(modes) >= warmup_settings$start_weight
  modes <- modes[is_worthy | seq_along(modes) == 1]
  origins <- rep_len(seq_len(search_settings$searches), chains)
  reached <- matrix(vapply(
    modes, function(x) x$reached[origins] > 0, logical(chains)
  ), chains)
  homes <- max.col(reached, "first")
  for (mode in setdiff(seq_along(modes), homes)) {
    spare <- which(duplicated(homes))
    homes[utils::head(spare[order(!reached[spare, mode])], 1)] <- mode
  }
  modes[homes]
}

# Two free points for each chain.
starting_pairs <- function(block, runner, chains) {
  problem <- runner$problem
  if (!has_latent(problem)) {
    return(searched_pairs(block, runner, chains))
  }
  given <- block$search$given
  points <- if (is.null(given) || anyNA(given)) {
    searched <- searched_pairs(block, runner, chains)
    run_tasks(
      runner, "complete", list(list(
        points = searched[, c(TRUE, FALSE), drop = FALSE],
        stream = random_stream("start", 1)
      )), block$tuning, list(seed = block$seed)
    )$items[[1]]$points
  } else {
    given
  }
  for (chain in if (!is.null(given)) which(!is.na(colSums(given)))) {
    points[, chain] <- to_free(problem$coordinates, cbind(given[, chain]))
  }
  spec <- posterior_spec(problem, runner$control, block$tuning)
  heights <- free_log_density(spec, problem$coordinates, points)
  for (dead in utils::head(which(heights == -Inf), 1)) {
    abort_dead_start(problem, spec, points[, dead, drop = FALSE])
  }
  points[, rep(seq_len(chains), each = 2), drop = FALSE]
}

# In the searched parameters, and more spread than the mode that they lie in.
searched_pairs <- function(block, runner, chains) {
  problem <- runner$problem
  d <- length(searched_parameters(problem))
  n <- 2 * chains
  plan <- warmup_settings
  homes <- rep(home_modes(block$modes, chains), each = 2)
  centres <- centres_of(homes)
  normal <- plan$start_spread * matrix(
    stats::qnorm(cpp_uniform(d * n, block$seed, random_stream("start"))), d
  )
  offsets <- matrix(vapply(
    seq_len(n), function(i) homes[[i]]$factor %*% normal[, i], numeric(d)
  ), d)
  # Far off a curved ridge, a chain would spend its warm-up coming back.
  lowest <- field_of(homes, "height") - plan$start_drop -
    plan$start_drop_each * d
  if (!is.null(block$search$given)) {
    given <- free_searched(problem, block$search$given)
    centres <- given[, rep(seq_len(chains), each = 2), drop = FALSE]
    offsets[, c(TRUE, FALSE)] <- 0
    lowest[] <- -Inf
  }
  left <- seq_len(n)
  for (attempt in seq_len(plan$start_attempts[2])) {
    points <- (centres + offsets)[, left, drop = FALSE]
    heights <- surveyed_heights(block, runner, points)
    if (attempt > plan$start_attempts[1]) lowest[] <- -Inf
    left <- left[heights <= lowest[left]]
    if (length(left) == 0) {
      return(centres + offsets)
    }
    offsets[, left] <- -offsets[, left] / 2
  }
  if (has_latent(problem)) {
    return(centres)
  }
  abort_dead_start(
    problem, posterior_spec(problem, runner$control, block$tuning),
    (centres + offsets)[, left[1], drop = FALSE]
  )
}

abort_dead_start <- function(problem, spec, point) {
  pars <- stats::setNames(
    c(to_natural(problem$coordinates, point)$points), names(problem$priors)
  )
  abort_eabf("init", c(
    "The posterior density is zero at the starting point
     {format_values(pars)}.",
    x = "{explain_failure(problem, spec, pars)}"
  ))
}

chain_state <- function(first, second, random, knobs = NULL) {
  list(
    first = list(x = first), second = list(x = second), random = random,
    knobs = knobs
  )
}

# The chains will evaluate their points afresh.
without_densities <- function(states, knobs = NULL) {
  lapply(states, function(state) {
    chain_state(state$first$x, state$second$x, state$random, knobs)
  })
}
