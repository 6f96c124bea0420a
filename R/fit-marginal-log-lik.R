# The likelihood of the searched parameters, with the latent ones integrated out
# by importance sampling; see src/population/importance.hpp.

marginal_settings <- list(
  # Pairs of samples: in a trial, and then at the least and the most.
  trial = 20, least = 200, most = 5000,
  # Within those, enough for this error, if so many seconds' effort allows.
  wanted_error = 0.02, seconds = 3,
  # The result is refused below this effective sample size in any unit.
  least_effective = 15,
  # A Monte Carlo error over this is reported.
  quiet_error = 0.5
)

# The problem, with its random effects latent even if it samples them as any
# others. So is a random walk's first value, which the sampler searches.
with_latent_effects <- function(problem) {
  units <- problem$population %||% with_searched(as_one_unit(problem), problem)
  units$searched <- setdiff(units$searched, which(is_knot(problem)))
  replace(problem, "population", list(units))
}

# A block whose atlas is learnt at one free `point` of all the parameters.
block_at <- function(runner, tuning, point, seed = 1) {
  searched <- searched_parameters(runner$problem)
  block <- new_block(
    list(parameters = seq_along(point), searched = searched), seed, tuning
  )
  block$modes <- list(list(
    point = point, centre = point[searched], factor = diag(length(searched)),
    mode = 1, weight = 1, laplace = 1
  ))
  teach_modes(approximate_modes(block, runner), runner, "search")
}

# The fit's own block if it has an atlas, which knows each unit's modes.
block_of_fit <- function(fit, runner, free) {
  block <- fit$run$blocks[[1]]
  searched <- searched_parameters(runner$problem)
  if (is.null(block$tuning$atlas) || !setequal(searched_of(block), searched)) {
    best <- which.max(fit$notes[, , "log_posterior"])
    point <- if (nrow(fit$modes) > 1) {
      c(to_free(fit$problem$coordinates, chosen_draws(fit, best)))
    }
    block <- block_at(runner, fit$run$tuning, point %||% rowMeans(free))
  }
  block
}

# As an item of cpp_integrate(), with its `effort`. `points` has a column for
# each set of the searched parameters.
integrate_latent <- function(block, runner, points, pairs, stream = 0) {
  item <- list(
    points = lapply(seq_len(ncol(points)), function(j) unname(points[, j])),
    stream = random_stream("check", stream)
  )
  run_tasks(
    runner, "integrate", list(item), block$tuning,
    list(pairs = pairs, seed = block$seed)
  )$items[[1]]
}

# At free values of the searched parameters: the log likelihood's `value`, its
# Monte Carlo `error`, its `df`, the `log_density` with their prior, and a table
# of the `units`. It has no value if the sampling is too poor.
marginal_at <- function(block, runner, searched) {
  settings <- marginal_settings
  points <- matrix(searched, ncol = 1)
  trial <- integrate_latent(block, runner, points, settings$trial, 1)
  pairs <- settings$trial * min(
    trial$variances / settings$wanted_error^2,
    settings$seconds * effort_per_second / trial$effort
  )
  pairs <- ceiling(min(max(pairs, settings$least), settings$most))
  result <- integrate_latent(block, runner, points, pairs)
  is_good <- isTRUE(result$least_effective >= settings$least_effective)
  list(
    value = if (is_good) result$log_densities - result$log_priors,
    error = sqrt(result$variances), df = length(searched),
    log_density = result$log_densities,
    units = unit_table(runner$problem, result$units)
  )
}

unit_table <- function(problem, estimates) {
  labels <- unit_labels(problem)
  if (length(estimates) > 0 && !is.null(labels)) {
    cbind(labels, log_lik = estimates[1, ], mc_se = sqrt(estimates[2, ]))
  }
}

# As marginal_at(), at the centre of the draws in a fit's heaviest mode. Their
# mean can lie off a curved ridge, so the draw nearest to it is tried too.
marginal_of_fit <- function(fit) {
  runner <- new_runner(with_latent_effects(fit$problem), fit$control, 1)
  free <- to_free(fit$problem$coordinates, draw_columns(fit, 1000))
  block <- block_of_fit(fit, runner, free)
  own <- free[searched_parameters(runner$problem), , drop = FALSE]
  if (length(block$modes) > 1) {
    labels <- modes_at(block, own)
    own <- own[, labels == which.max(tabulate(labels)), drop = FALSE]
  }
  gaps <- own - rowMeans(own)
  distances <- colSums(gaps^2 / rowMeans(gaps^2), na.rm = TRUE)
  points <- cbind(rowMeans(own), own[, which.min(distances)])
  trial <- integrate_latent(block, runner, points, marginal_settings$trial, 2)
  gain <- diff(trial$log_densities - trial$log_priors)
  is_off <- isTRUE(gain > 2 * sqrt(sum(trial$variances)) || gain == Inf)
  marginal_at(block, runner, points[, 1 + is_off])
}

marginal_of_modes <- function(modes) {
  runner <- new_runner(with_latent_effects(modes$problem), modes$control, 1)
  point <- c(to_free(modes$problem$coordinates, cbind(best_mode(modes))))
  block <- block_at(runner, prior_tuning(runner$problem, modes$control), point)
  marginal_at(block, runner, point[searched_of(block)])
}
