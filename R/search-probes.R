# Probes: draws from a mixture, weighed against the posterior.

probe_count <- function(cost, d) {
  settings <- survey_settings
  count <- min(
    settings$probes_each * (2 + d), settings$most_probes, settings$effort / cost
  )
  4 * ceiling(max(count, settings$least_probes) / 4)
}

# Draws from `components`, with their densities.
probe <- function(block, runner, components, count, round, use = "probe") {
  items <- lapply(1:4, function(i) {
    list(count = count / 4, stream = random_stream(use, 4 * round + i))
  })
  d <- length(components[[1]]$centre)
  run_tasks(runner, "probe", items, block$tuning, list(
    components = components, seed = block$seed,
    floor = first_floor(block$modes, d)
  ))
}

weigh_probes <- function(results) {
  heights <- unlist(parts_of(results, "heights"))
  logs <- heights - unlist(parts_of(results, "proposal"))
  weights <- if (max(logs) > -Inf) shares_of(logs) else 0 * seq_along(logs)
  list(
    points = do.call(cbind, parts_of(results, "points")), heights = heights,
    logs = logs, weights = weights,
    log_mass = log_sum_exp(logs) - log(length(logs)),
    ess = if (max(logs) > -Inf) 1 / sum(weights^2) else 0
  )
}

# The largest weights are cut down (Ionides 2008), so that one probe cannot take
# the whole mixture.
refit_to_probes <- function(fitted, probes, runner) {
  if (probes$ess == 0) {
    return(fitted)
  }
  weights <- pmin(probes$weights, 1 / sqrt(length(probes$weights)))
  worth <- weights * sum(weights) / sum(weights^2)
  used <- worth > 1e-4
  fit_mixture(
    fitted, probes$points[, used, drop = FALSE], worth[used], 0, runner
  )
}
