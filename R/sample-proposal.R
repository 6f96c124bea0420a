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
  guards <- c(guards, sheet_components(modes, guards))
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

latest_mixture <- function(block) {
  block$kernel$fitted %||% block$survey$fitted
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
