# Names the parameters whose posterior is the prior's doing. Both checks look at
# the draws on the prior's own scale of probability.

prior_check_settings <- list(
  # The posterior's distribution function is within this of the prior's.
  uninformed_gap = 0.1,
  # The last `edge` of the prior before a bound holds `crowding` times its
  # share.
  edge = 0.02, crowding = 4,
  # And the draws reach the bound: the nearest 1% are within this share of the
  # median's distance from it.
  reach = 0.1,
  # Fewer effective draws than this say nothing either way.
  least_ess = 100
)

prior_remarks <- function(fit) {
  settings <- prior_check_settings
  levels <- c(settings$edge, 1:9 / 10, 1 - settings$edge)
  own <- is_shown(fit$problem) & !is_conditional(fit$problem$priors)
  priors <- fit$problem$priors[own]
  draws <- fit$draws[, , own, drop = FALSE]
  below <- vapply(seq_along(priors), function(i) {
    limits <- prior_quantile(priors[[i]], levels)
    passed <- findInterval(draws[, , i], sort(limits), left.open = TRUE)
    cumsum(tabulate(passed + 1, length(levels))) / draw_count(fit)
  }, levels)
  crowded <- settings$crowding * settings$edge
  is_cut <- vapply(seq_along(priors), function(i) {
    cut_ends(priors[[i]]) & reaches_ends(draws[, , i], priors[[i]])
  }, logical(2))
  list(
    uninformed = names(priors)[
      colSums(abs(below - levels) > settings$uninformed_gap) == 0
    ],
    at_lower = names(priors)[is_cut[1, ] & below[1, ] > crowded],
    at_upper = names(priors)[
      is_cut[2, ] & 1 - below[length(levels), ] > crowded
    ]
  )
}

reaches_ends <- function(draws, prior) {
  ends <- c(prior$lower, prior$upper)
  points <- stats::quantile(draws, c(0.01, 0.99, 0.5), names = FALSE)
  abs(points[1:2] - ends) <= prior_check_settings$reach * abs(points[3] - ends)
}

# Whether the prior ends at a bound that the user chose. Zero, and 1 for a beta,
# are only where the parameter's meaning ends.
cut_ends <- function(prior) {
  ends <- c(prior$lower, prior$upper)
  is.finite(ends) & ends != 0 & !isTRUE(family_field(prior, "has_natural_ends"))
}

say_prior_remarks <- function(remarks) {
  sentences <- c(
    uninformed = "The data say little about %s: the posterior is close to the
                  prior.",
    at_lower = "The posterior presses on the prior's lower bound for %s, so
                that bound shapes the answer.",
    at_upper = "The posterior presses on the prior's upper bound for %s, so
                that bound shapes the answer."
  )
  for (name in names(remarks)[lengths(remarks) > 0]) {
    say_verdict(FALSE, sprintf(sentences[[name]], toString(remarks[[name]])))
  }
}
