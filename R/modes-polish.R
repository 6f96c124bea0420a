# Takes a plain problem's modes to their tops.

# From the tops in free coordinates to those on the natural scale.
polish_modes <- function(block, runner) {
  settings <- optimum_settings
  summits <- block$search$summits
  labels <- field_of(summits, "mode")
  rank <- stats::ave(labels, labels, FUN = seq_along)
  kept <- labels %in% field_of(block$modes, "mode") & rank <= settings$summits
  summits <- summits[kept]
  labels <- labels[kept]
  plan <- climb_settings(length(block$parameters))
  plan$margin <- Inf
  for (stage in seq_along(settings$jacobian_shares)) {
    is_last <- stage == length(settings$jacobian_shares)
    if (is_last) {
      best <- vapply(field_of(block$modes, "mode"), function(label) {
        which.max(replace(field_of(summits, "height"), labels != label, -Inf))
      }, 1)
      summits <- summits[best]
    }
    plan[c("precision", "is_exact", "reach", "jacobian_share")] <- list(
      settings$precision[stage], is_last, is_last * settings$reach,
      settings$jacobian_shares[stage]
    )
    items <- lapply(summits, function(summit) list(summit$centre))
    results <- run_tasks(runner, "climb", items, block$tuning, plan)
    summits <- Map(function(result, before) {
      if (length(result$summits) > 0) result$summits[[1]] else before
    }, results$items, summits)
  }
  with_highest_top(summits, block, runner, plan)
}
