# Looks again for maxima of the common parameters, and weighs those that a
# result leaves out.

common_check_settings <- list(
  # A maximum was reached if this part of its share of the draws is nearest it.
  reached_part = 0.25,
  # Where so many were not reached, many more were not found.
  crowd = 8,
  # Their masses are averaged over so many draws of the searched parameters.
  draws = 200
)

# By Laplace's rule, the share of the block's heaviest mode that is at maxima
# which the free `draws` pass over. Without draws, that is all but one.
other_common_share <- function(block, runner, draws = NULL) {
  if (length(common_parameters(runner$problem)) == 0) {
    return(0)
  }
  mode <- block$modes[[which.max(field_of(block$modes, "weight"))]]
  atlas <- block$tuning$atlas
  known <- if (isTRUE(atlas$has_basins)) {
    atlas$points[field_of(atlas$regions, "mode") == mode$mode]
  }
  tops <- common_tops(block, runner, mode, known, lane = 1)$tops
  if (length(tops) <= 1) {
    0
  } else if (is.null(draws)) {
    sum(shares_of(field_of(tops, "log_mass"))[-1])
  } else {
    unreached_share(block, runner, mode, tops, draws)
  }
}

unreached_share <- function(block, runner, mode, tops, draws) {
  settings <- common_check_settings
  problem <- runner$problem
  searched <- draws[searched_parameters(problem), , drop = FALSE]
  own <- which(modes_at(block, searched) == mode$mode)
  if (length(own) == 0) {
    return(0)
  }
  distances <- top_distances(
    tops, draws[, own, drop = FALSE], common_parameters(problem)
  )
  visits <- tabulate(max.col(-distances, "first"), length(tops)) / length(own)
  used <- own[spread_evenly(length(own), settings$draws)]
  # A rough pattern is light at the mode's own sd, and heavy at a larger one.
  heights <- do.call(cbind, lapply(tops, function(top) {
    block$tuning$atlas <- list(
      regions = list(summit_component(mode, 1)),
      approximations = list(top$approximation)
    )
    surveyed_heights(block, runner, searched[, used, drop = FALSE])
  }))
  visited <- apply(heights[, visits > 0, drop = FALSE], 1, log_sum_exp)
  odds <- (heights - visited)[is.finite(visited), , drop = FALSE]
  shares <- shares_of(apply(rbind(odds, -Inf), 2, log_sum_exp))
  missed <- shares[visits < settings$reached_part * shares]
  is_crowded <- sum(missed >= common_settings$least_share) >= settings$crowd
  max(sum(missed), is_crowded * mode_settings$weighty)
}
