# The share of the posterior that lies too close to a bound, or too far out, for
# a double to hold it.
#
# No likelihood can tell apart the last few doubles before a bound, so there the
# posterior follows the prior, which is about a power of the gap to the bound.
# Each draw in that strip thus stands for a known mass beyond it.

rounding_settings <- list(
  # The strip's share of the orders of magnitude between the least gap and 1.
  # Some draw must reach its inner half.
  strip = 1 / 4,
  # The share of the posterior that may be cut off in silence.
  tolerated = 0.02,
  # The values of all the parameters that are weighed, and the least draws.
  most_values = 2e6, least_draws = 200,
  # Of the ends that no draw is near, so many are probed, each from so many.
  most_probed = 12, probes = 16,
  most_named = 3
)

# NULL, or the `share` that is cut off and the `ends` that do most of that.
rounded_off <- function(fit, spec) {
  priors <- fit$problem$priors
  ends <- prior_ends(priors)
  is_reached <- log_gaps(draw_extremes(fit), ends) < ends$least + ends$depth / 2
  reached <- reached_odds(fit, ends[which(is_reached), ])
  others <- unreached_odds(fit, spec, ends[which(!is_reached), ])
  share <- 1 - reached$kept / (1 + sum(others$odds))
  if (share <= rounding_settings$tolerated) {
    return(NULL)
  }
  ends <- rbind(reached$ends, others)
  ends <- ends[order(-ends$odds), ]
  ends <- ends[ends$odds > ends$odds[1] / 10, ]
  list(share = share, ends = data.frame(
    name = names(priors)[ends$parameter], bound = ends$bound,
    prior = unname(vapply(priors[ends$parameter], `[[`, "", "text"))
  ))
}

# A row for each end of each prior's range, lower ends first. `side` is -1 for
# those. The `least` gap to it and the strip's `depth` are logarithms.
prior_ends <- function(priors) {
  lower <- unname(field_of(priors, "lower"))
  upper <- unname(field_of(priors, "upper"))
  bound <- c(lower, upper)
  size <- ifelse(is.finite(bound), abs(bound), 0)
  least <- log(pmax(size * .Machine$double.eps / 4, .Machine$double.xmin))
  least[bound == 0] <- -1074 * log(2)
  widest <- pmin(upper - lower, ifelse(size > 0, size, 1))
  data.frame(
    parameter = seq_along(priors), side = rep(c(-1, 1), each = length(priors)),
    bound, least, depth = rounding_settings$strip * (log(widest) - least),
    odds = 0
  )
}

# In the order of prior_ends().
draw_extremes <- function(fit) {
  count <- draw_count(fit)
  c(t(vapply(seq_len(dim(fit$draws)[3]), function(i) {
    values <- fit$draws[((i - 1) * count + 1):(i * count)]
    c(min(values), max(values))
  }, numeric(2))))
}

# The `ends` with the odds of lying beyond each, and the share that is `kept`.
reached_odds <- function(fit, ends) {
  settings <- rounding_settings
  if (nrow(ends) == 0) {
    return(list(ends = ends, kept = 1))
  }
  draws <- draw_columns(fit, max(
    settings$least_draws, settings$most_values %/% dim(fit$draws)[3]
  ))
  odds <- do.call(rbind, lapply(split(ends, ends$side), function(own) {
    odds_beyond(own, draws, fit$problem)
  }))
  ends$odds <- rowMeans(odds)
  logs <- colSums(log1p(odds))
  list(ends = ends, kept = exp(log(length(logs)) - log_sum_exp(logs)))
}

# Chains can miss the long plateau that leads to an end. So where much of a
# fixed prior is cut off, the middle half of the draws are moved to that end,
# and each stands for the ratio of the likelihoods times that of the priors.
unreached_odds <- function(fit, spec, ends) {
  settings <- rounding_settings
  priors <- fit$problem$priors
  ends <- ends[!is_conditional(priors)[ends$parameter], ]
  edges <- strip_edges(ends, 1 / 2)
  # The parameters of an index share one prior.
  keys <- paste(vapply(priors[ends$parameter], `[[`, "", "text"), ends$side)
  beyond <- vapply(which(!duplicated(keys)), function(i) {
    prior <- priors[[ends$parameter[i]]]
    prior_mass_between(prior, edges[i], ends$bound[i], ends$side[i]) /
      exp(prior_log_mass(prior))
  }, 1)[match(keys, unique(keys))]
  probed <- which(beyond > settings$tolerated)
  probed <- probed[spread_evenly(length(probed), settings$most_probed)]
  ends$odds[probed] <- vapply(probed, function(i) {
    own <- ends$parameter[i]
    values <- fit$draws[, , own]
    middle <- stats::quantile(values, c(0.25, 0.75), names = FALSE)
    inside <- which(values >= middle[1] & values <= middle[2])
    draws <- chosen_draws(
      fit, inside[spread_evenly(length(inside), settings$probes)]
    )
    spec$priors[[own]] <- flat_prior
    before <- evaluate_at(spec, draws)$log_density
    draws[own, ] <- edges[i]
    gains <- unless_refused(evaluate_at(spec, draws)$log_density - before)
    prior_odds <- beyond[i] * exp(prior_log_mass(priors[[own]])) /
      prior_mass_between(priors[[own]], middle[1], middle[2], ends$side[i])
    odds <- prior_odds * mean(exp(gains %||% -Inf)) / 2
    if (is.finite(odds)) odds else 0
  }, 1)
  ends[probed, ]
}

# The values at this `share` of the way through the strips.
strip_edges <- function(ends, share) {
  gaps <- exp(ends$least + share * ends$depth)
  ifelse(is.finite(ends$bound), ends$bound - ends$side * gaps, ends$side / gaps)
}

# Before any truncation, and from the tail on this `side`.
prior_mass_between <- function(prior, from, to, side) {
  abs(diff(exp(family_field(prior, "cdf")(
    c(from, to), prior$shape, lower.tail = side < 0, log.p = TRUE
  ))))
}

# The gap to an infinite end is the reciprocal. `values` has a row for each end.
log_gaps <- function(values, ends) {
  is_finite <- rep_len(is.finite(ends$bound), length(values))
  gaps <- log(abs(values - ends$bound))
  gaps[!is_finite] <- -log(pmax(ends$side * values, 0)[!is_finite])
  gaps
}

# For ends on one side, the mass beyond each that each of `draws` stands for.
odds_beyond <- function(ends, draws, problem) {
  values <- draws[ends$parameter, , drop = FALSE]
  in_strip <- log_gaps(values, ends) < ends$least + ends$depth
  mass_within <- function(share) {
    edges <- strip_edges(ends, share)
    draws[ends$parameter, ] <- ifelse(in_strip, edges, values)
    prior_mass_beyond(ends, edges, draws, problem)
  }
  whole <- mass_within(1)
  odds <- 1 / ((whole / mass_within(1 / 2))^2 - 1)
  # A correlation's prior has no distribution function.
  odds[is.na(whole)] <- 1
  ifelse(in_strip & !is.na(odds), pmin(abs(odds), 1e6), 0)
}

# Between each of `edges` and its end, but for a constant factor. A conditional
# prior reads its edge and its arguments from each of `draws`.
prior_mass_beyond <- function(ends, edges, draws, problem) {
  priors <- problem$priors[ends$parameter]
  is_own <- is_conditional(priors)
  masses <- matrix(0, nrow(ends), ncol(draws))
  masses[!is_own, ] <- vapply(which(!is_own), function(i) {
    prior_mass_between(priors[[i]], edges[i], ends$bound[i], ends$side[i])
  }, 1)
  if (any(is_own)) {
    below <- call_core(cpp_locate_in_hierarchy(problem$hierarchy, draws))
    below <- below[ends$parameter[is_own], ]
    masses[is_own, ] <- if (ends$side[1] < 0) below else 1 - below
  }
  masses
}

describe_rounding <- function(rounded) {
  names <- unique(rounded$ends$name)
  shown <- utils::head(names, rounding_settings$most_named)
  paste0(
    "Roughly ", min(signif(100 * rounded$share, 1), 99), "% of the posterior ",
    "is missing, because rounding cuts off the prior of ", toString(shown),
    if (length(names) > length(shown)) {
      paste(" and", format_count(length(names) - length(shown)), "more")
    }, "."
  )
}

warn_about_rounding <- function(rounded) {
  if (is.null(rounded)) {
    return()
  }
  end <- rounded$ends[1, ]
  place <- if (is.finite(end$bound)) {
    paste("too close to", end$bound)
  } else {
    "too far out"
  }
  warn_eabf("rounding", c(
    "{describe_rounding(rounded)}",
    x = "The prior {.code {end$prior}} has mass {place} for a double to hold,
         and the data allow {.code {end$name}} to be there.",
    i = "If such values are not meant, bound the prior to what is plausible, or
         keep its shapes above 0.5.",
    i = "If they are, put a prior on the logarithm or the logit instead, and
         write {.fn exp} or {.fn plogis} of that in the formulas."
  ))
}

say_rounding <- function(rounded) {
  if (!is.null(rounded)) say_verdict(FALSE, describe_rounding(rounded))
}
