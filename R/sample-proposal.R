# The mixture of Student t distributions that stands in for the posterior. Each
# component has the label of the mode that it grew from.

summit_component <- function(summit, weight, df = component_df(summit)) {
  list(
    weight = weight, df = df, centre = summit$centre, factor = summit$factor,
    mode = summit$mode
  )
}

# In many dimensions, heavy tails waste most proposals.
component_df <- function(summit) {
  min(2 * ceiling(3 + length(summit$centre) / 2), 60)
}

# `fitted` approximates the target. Every component and every mode keeps some
# weight, and a wide cover of them all is added, so that a poor fit cannot cut
# anything off.
proposal_of <- function(fitted, modes) {
  settings <- proposal_settings
  weights <- field_of(fitted, "weight")
  weights <- (1 - settings$even_share) * weights / sum(weights) +
    settings$even_share / length(weights)
  guards <- list()
  if (length(modes) > 1) {
    labels <- field_of(fitted, "mode")
    within_mode <- weights / stats::ave(weights, labels, FUN = sum)
    weights <- (1 - settings$mode_share) * weights +
      settings$mode_share * within_mode / length(unique(labels))
    guards <- lapply(
      modes, summit_component, settings$guard_share / length(modes),
      settings$guard_df
    )
  }
  guards <- c(guards, list(wide_component(fitted)))
  left <- 1 - sum(field_of(guards, "weight"))
  c(Map(replace, fitted, "weight", left * weights), guards)
}

# The centre and the scale matrix of a whole mixture.
pooled_moments <- function(components) {
  weights <- field_of(components, "weight")
  weights <- weights / sum(weights)
  centre <- drop(centres_of(components) %*% weights)
  roots <- Map(function(part, weight) {
    sqrt(weight) * cbind(part$factor, part$centre - centre)
  }, components, weights)
  list(centre = centre, scale = tcrossprod(do.call(cbind, roots)))
}

factor_of <- function(scale) {
  cpp_cholesky(scale) %||% diag(sqrt(diag(scale)), nrow(scale))
}

wide_component <- function(components) {
  moments <- pooled_moments(components)
  list(
    weight = proposal_settings$wide_share, df = proposal_settings$guard_df,
    centre = moments$centre,
    factor = proposal_settings$wide_spread * factor_of(moments$scale)
  )
}

mode_labels <- function(fitted, points, cores = 1) {
  labels <- field_of(fitted, "mode")
  if (all(labels == labels[1])) {
    return(rep(labels[1], ncol(points)))
  }
  labels[call_core(cpp_mixture_at(fitted, points, cores))$likeliest]
}

# `worth` says how many independent draws each point counts as.
fit_mixture <- function(fitted, points, worth, splits, runner) {
  total <- sum(field_of(fitted, "weight"))
  fitted <- lapply(fitted, function(x) replace(x, "weight", x$weight / total))
  call_core(cpp_fit_mixture(
    fitted, points, rep_len(worth, ncol(points)), splits, runner$cores
  ))
}

# A draw from the mixture should not cost more than a solve.
component_room <- function(block, d) {
  settings <- proposal_settings
  max(
    settings$always_components,
    min(settings$most_components, block$cost %/% cpp_component_cost(d))
  )
}

# Adds components where the target, whose whole mass is exp(log_mass), is far
# above the proposal at one of `points`. The lightest make room.
cover <- function(block, runner, fitted, points, heights, log_mass, round) {
  settings <- proposal_settings
  d <- nrow(points)
  room <- component_room(block, d)
  items <- Map(function(own, i) {
    list(
      points = points[, own, drop = FALSE], heights = heights[own],
      stream = random_stream("cover", 4 * round + i)
    )
  }, share_out(ncol(points)), seq_len(min(4, ncol(points))))
  results <- run_tasks(runner, "cover", items, block$tuning, list(
    components = proposal_of(fitted, block$modes), seed = block$seed,
    most = ceiling(min(
      room * settings$round_room, 1 + length(fitted) * settings$round_growth
    )),
    df = fitted[[1]]$df,
    probes = settings$probes_each * d, log_mass = log_mass,
    tolerated = log(settings$tolerated_excess),
    least_weight = settings$least_weight, most_weight = settings$most_weight,
    longest_axis = search_settings$longest_axis,
    floor = first_floor(block$modes, d)
  ))
  added <- unlist(parts_of(results, "components"), recursive = FALSE)
  if (length(added) > 0) {
    added <- Map(replace, added, "mode", mode_labels(fitted, centres_of(added)))
  }
  list(
    fitted = c(heaviest_components(fitted, room - length(added)), added),
    added = length(added), results = results
  )
}

# Each mode keeps its heaviest.
heaviest_components <- function(fitted, count) {
  ranked <- order(-field_of(fitted, "weight"))
  is_first <- !duplicated(field_of(fitted, "mode")[ranked])
  fitted[sort(ranked[is_first | cumsum(!is_first) <= count - sum(is_first)])]
}
