# A proposal with no solution is rejected, which cuts the posterior off there.
# That matters only if the density is still high where the solutions end.

lost_mass_settings <- list(
  # Proposals follow the posterior, so if fewer than this share of them fail,
  # that share is estimate enough.
  rare = 2e-4,
  # Probes of each kind, for a fast model and for a slow one. They are made in
  # batches, and stop once enough have failed to give a rough share.
  fast_probes = 300, slow_probes = 100, batch = 25, enough_failures = 12,
  # A larger population counts as slow. Its units are probed in so many sets.
  most_fast_units = 200, unit_sets = 20,
  # Halvings of the way from a draw to a failed probe.
  halvings = 6,
  # A larger share of the posterior than this gets a warning.
  tolerated = 0.01
)

# A rough `share` of the posterior that lies where the model has no solution,
# and an `example` of such parameters.
lost_mass <- function(fit) {
  rate <- failure_rate(fit)
  problem <- fit$problem
  # Each unit's evaluation counts as a proposal.
  units <- max(problem$population$of_group, 0) + 1
  if (units * rate < lost_mass_settings$rare) {
    return(list(share = rate))
  }
  is_cheap <- model_property(problem$model, "is_cheap") &&
    units <= lost_mass_settings$most_fast_units
  count <- lost_mass_settings[[if (is_cheap) "fast_probes" else "slow_probes"]]
  draws <- to_free(problem$coordinates, draw_columns(fit, count))
  spec <- fit_spec(fit)
  example <- NULL
  # NA where there is no solution.
  density <- function(points) {
    natural <- to_natural(problem$coordinates, points)
    result <- evaluate_at(spec, natural$points)
    failed <- is.na(result$level) & in_support(natural$points, problem)
    if (any(failed)) example <<- natural$points[, which(failed)[1]]
    heights <- result$log_density + natural$log_jacobian
    replace(replace(heights, is.na(heights), -Inf), failed, NA)
  }
  share <- if (has_latent(problem)) {
    lost_with_latent(problem, density, draws)
  } else {
    # The mirror image of a posterior that is cut on one side falls in the cut.
    # Local steps find what that misses on a curved ridge.
    mirrored <- 2 * nearest_centres(fit$run$blocks, draws) - draws
    max(
      share_beyond(density, draws, mirrored, length),
      share_beyond(density, draws, local_steps(fit, draws), function(gains) {
        sum(pmin(exp(gains), 1), na.rm = TRUE)
      })
    )
  }
  if (!is.null(example)) names(example) <- names(problem$priors)
  list(share = share, example = example)
}

# In very many dimensions, a whole mirror image has no density to speak of. So a
# probe mirrors one set of units, or else the shared parameters with the part of
# the units that follows them.
lost_with_latent <- function(problem, density, draws) {
  units <- problem$population$of_parameter
  gaps <- draws - rowMeans(draws)
  shared <- qr(t(gaps[units < 0, , drop = FALSE]))
  kept <- 1 - share_beyond(
    density, draws, draws - 2 * t(qr.fitted(shared, t(gaps))), length
  )
  sets <- min(max(units) + 1, lost_mass_settings$unit_sets)
  if (sets > 0) {
    is_probed <- units >= 0 &
      outer(units %% sets, seq_len(ncol(draws)) %% sets, "==")
    probes <- draws - 2 * is_probed * t(qr.resid(shared, t(gaps)))
    kept <- kept * (1 - share_beyond(density, draws, probes, length))^sets
  }
  1 - kept
}

failure_rate <- function(fit) {
  counts <- fit$run$counts$warmup + fit$run$counts$sampling
  named_count(counts, "failed") / max(named_count(counts, "proposals"), 1)
}

nearest_centres <- function(blocks, draws) {
  for (block in blocks) {
    own <- draws[block$parameters, , drop = FALSE]
    labels <- modes_at(block, own)
    draws[block$parameters, ] <- centres_of(block$modes)[
      , match(labels, field_of(block$modes, "mode"))
    ]
  }
  draws
}

local_steps <- function(fit, draws) {
  runner <- fit[c("problem", "control")]
  for (block in fit$run$blocks) {
    kernel <- block$kernel
    if (is.null(kernel$components)) {
      kernel <- first_kernel(block$survey$fitted, block$modes)
    }
    kernel$moves[1] <- "random_walk"
    part <- block_runner(block, runner, length(fit$run$blocks))
    own <- draws[block$parameters, , drop = FALSE]
    steps <- call_core(cpp_propose(
      posterior_spec(part$problem, part$control, block$tuning), kernel, own,
      own, block$seed
    ))
    draws[block$parameters, ] <- steps[seq_len(nrow(own)), ]
  }
  draws
}

# The weight of the probes that fail, as a share of that and the weight kept. A
# failed probe weighs its extrapolated density, relative to its draw's.
# `weigh(gains)` gives the weight kept, from the gains in log density.
share_beyond <- function(density, draws, probes, weigh) {
  settings <- lost_mass_settings
  columns <- seq_len(ncol(draws))
  lost <- kept <- failures <- 0
  batches <- ceiling(ncol(draws) / settings$batch)
  for (batch in split(columns, columns %% batches)) {
    from <- draws[, batch, drop = FALSE]
    to <- probes[, batch, drop = FALSE]
    heights <- density(from)
    gains <- density(to) - heights
    failed <- is.na(gains)
    kept <- kept + weigh(gains)
    if (!any(failed)) next
    beyond <- extrapolated_gains(
      density, from[, failed, drop = FALSE], to[, failed, drop = FALSE],
      heights[failed]
    )
    lost <- lost + sum(pmin(exp(beyond), 1), na.rm = TRUE)
    failures <- failures + sum(failed)
    if (failures >= settings$enough_failures) break
  }
  if (lost == 0) 0 else lost / (lost + kept)
}

# The gain in log density from each draw to its failed probe. It follows a
# parabola through the draw, the last point with a solution on the way, and the
# point between them, and never curves upward.
extrapolated_gains <- function(density, draws, probes, heights) {
  gain_at <- function(share) {
    density(draws + (probes - draws) * rep(share, each = nrow(draws))) - heights
  }
  reach <- edge <- numeric(ncol(draws))
  for (step in 2^-seq_len(lost_mass_settings$halvings)) {
    gains <- gain_at(reach + step)
    reach <- reach + step * !is.na(gains)
    edge <- ifelse(is.na(gains), edge, gains)
  }
  bend <- pmin(2 * (edge - 2 * gain_at(reach / 2)), 0)
  gains <- (edge - bend) / reach + bend / reach^2
  ifelse(is.finite(gains), gains, edge)
}

has_lost_mass <- function(share) {
  isTRUE(share > lost_mass_settings$tolerated)
}

describe_lost_mass <- function(share) {
  if (has_lost_mass(share)) {
    paste0(
      "Roughly ", signif(100 * share, 1), "% of the posterior may lie where ",
      "the model has no solution, and is missing."
    )
  } else {
    "The posterior has next to no mass there."
  }
}
