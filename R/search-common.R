# Looks for other maxima of the common parameters, such as the signs of an
# unknown function that is seen through its square. The search and the chains
# follow only one for each mode of the searched parameters.

common_settings <- list(
  # The least and the most climbs, and the share of the run's effort that they
  # may take: at first, and once one has ended somewhere new.
  first = c(least = 2, most = 12, effort = 0.03),
  later = c(least = 12, most = 80, effort = 0.3),
  # A cheaper run counts as this many seconds' effort.
  least_seconds = 2,
  # They start this many times as far apart as draws of the prior are.
  spread = 3,
  # A maximum this far below the best, in the log of its mass, is passed over.
  margin = 100,
  # The drop in log density on the way between two places that parts them.
  valley_depth = 3
)

# By Laplace's rule, the share of the heaviest of the `modes` that is at maxima
# which no mode has, and which none of the free `draws` is near.
other_common_share <- function(block, runner, modes, draws = NULL) {
  problem <- runner$problem
  searched <- searched_parameters(problem)
  if (!has_latent(problem) ||
    sum(problem$population$of_parameter < 0) == length(searched)) {
    return(0)
  }
  mode <- modes[[which.max(field_of(modes, "weight"))]]
  spec <- posterior_spec(problem, runner$control, block$tuning)
  are_joined <- function(a, b) {
    heights <- free_log_density(
      spec, problem$coordinates, a + outer(b - a, c(0, 1, 0.25, 0.5, 0.75))
    )
    min(heights) >= min(heights[1:2]) - common_settings$valley_depth
  }
  tops <- common_tops(block, runner, mode, are_joined)
  if (length(tops) <= 1) {
    return(0)
  }
  is_reached <- vapply(tops, function(top) {
    if (is.null(draws)) {
      return(FALSE)
    }
    are_joined(draws[, which.min(colSums((draws - top$point)^2))], top$point)
  }, TRUE)
  shares <- shares_of(field_of(tops, "log_mass"))
  sum(shares[-1][!is_reached[-1]])
}

# The maxima that are not joined to each other, with the `mode`'s own first.
common_tops <- function(block, runner, mode, are_joined) {
  settings <- common_settings
  problem <- runner$problem
  starts <- to_free(problem$coordinates, withr::with_seed(
    block$seed, prior_draws(problem, settings$later[["most"]])
  ))
  middle <- apply(starts, 1, stats::median)
  starts <- cbind(mode$point, middle + settings$spread * (starts - middle))
  starts[searched_parameters(problem), ] <- mode$centre
  tops <- list()
  effort <- 0
  whole <- max(sum(block$effort), settings$least_seconds * effort_per_second)
  for (climb in which(colSums(!is.finite(starts)) == 0)) {
    top <- common_top(block, runner, mode, unname(starts[, climb]))
    effort <- effort + top$effort
    is_known <- function(x) are_joined(x$point, top$point)
    least <- max(unlist(lapply(tops, `[[`, "log_mass")), -Inf) - settings$margin
    if (isTRUE(top$log_mass > least) && is.na(Position(is_known, tops))) {
      tops <- c(tops, list(top))
    }
    limits <- settings[[if (length(tops) > 1) "later" else "first"]]
    is_spent <- effort > limits[["effort"]] * whole
    if (climb > limits[[if (is_spent) "least" else "most"]]) break
  }
  tops
}

# The `point` that the latent parameters of `start` climb to, and the log of the
# mass there.
common_top <- function(block, runner, mode, start) {
  top <- run_tasks(
    runner, "approximate", list(list(point = start)), block$tuning,
    list(learns = FALSE)
  )$items[[1]]
  if (length(top$point) > 0) {
    block$tuning$atlas <- list(
      regions = list(summit_component(mode, 1)),
      approximations = list(top$approximation)
    )
    top$log_mass <- surveyed_heights(block, runner, cbind(mode$centre))
  }
  top
}
