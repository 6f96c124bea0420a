# Looks beside the best top for a higher one. The search takes all that lies
# within about an sd of a summit as that summit, but a corner in the model can
# put several maxima there.

neighbour_settings <- list(
  # Pairs of climbs start this many sds to either side of the mode.
  spread = 1,
  # There is a pair for so many of the search's climbs, up to the most.
  climbs_each = 16, most_pairs = 12,
  # As in climb_settings(). Only the top itself ends such a climb early.
  precision = 1e-3, near = 0.02,
  # A smaller rise may be the solver's error.
  least_gain = 0.005
)

# `tops` has one for each of the block's modes, and `plan` is the climb that
# ended there. The user's starting values are climbed from too, so that the
# result is never below them, unless they are on a spike.
with_highest_top <- function(tops, block, runner, plan) {
  settings <- neighbour_settings
  best <- which.max(field_of(tops, "height"))
  starts <- cbind(
    neighbours_of(block$modes[[best]], block$search$climbs),
    given_centres(block$search, runner$problem)
  )
  plan$floors <- spike_floors(runner$problem)
  brief <- plan
  brief[c("precision", "near", "margin", "is_exact", "reach", "summits")] <-
    list(settings$precision, settings$near, 0, FALSE, 0, tops[best])
  items <- lapply(share_out(ncol(starts)), function(own) {
    lapply(own, function(i) starts[, i])
  })
  results <- run_tasks(runner, "climb", items, block$tuning, brief)
  ends <- parts_of(results, "best")
  end <- ends[[which.max(field_of(ends, "height"))]]
  enough <- tops[[best]]$height + settings$least_gain
  if (end$height < enough) {
    return(tops)
  }
  results <- run_tasks(
    runner, "climb", list(list(end$centre)), block$tuning, plan
  )
  for (top in results$items[[1]]$summits) {
    label <- modes_at(block, cbind(top$centre), fitted = block$survey$fitted)
    home <- match(label, field_of(block$modes, "mode"), best)
    if (top$height >= enough) tops[[home]] <- top
  }
  tops
}

# Along the longest axes of its normal approximation.
neighbours_of <- function(mode, climbs) {
  settings <- neighbour_settings
  count <- min(
    ceiling(climbs / settings$climbs_each), settings$most_pairs,
    length(mode$centre)
  )
  axes <- svd(mode$factor, count, 0)
  steps <- settings$spread * t(t(axes$u) * axes$d[seq_len(count)])
  mode$centre + cbind(steps, -steps)
}
