# Gives the atlas a region for each maximum of the common parameters. Those of
# one mode are its basins, and the chains leap between them.

add_basins <- function(block, runner) {
  settings <- common_settings
  if (length(common_parameters(runner$problem)) == 0) {
    return(block)
  }
  worthy <- which(hoped_weights(block$modes) >= warmup_settings$start_weight)
  for (i in utils::head(worthy, settings$most_modes)) {
    found <- common_tops(block, runner, block$modes[[i]])
    block$effort[["survey"]] <- block$effort[["survey"]] + found$effort
    if (length(found$tops) < 2) next
    tops <- utils::head(found$tops, settings$most_basins)
    shares <- shares_of(field_of(tops, "log_mass"))
    is_kept <- shares >= settings$least_share
    block$modes[[i]]$point <- tops[[1]]$point
    block$tuning$atlas <- with_basins(
      block$tuning$atlas, block$modes[[i]], tops[is_kept], shares[is_kept]
    )
  }
  block
}

with_basins <- function(atlas, mode, tops, shares) {
  others <- field_of(atlas$regions, "mode") != mode$mode
  weights <- shares + common_settings$least_weight
  list(
    regions = c(
      atlas$regions[others],
      lapply(weights / sum(weights), summit_component, summit = mode)
    ),
    approximations = c(
      atlas$approximations[others], lapply(tops, `[[`, "approximation")
    ),
    points = c(atlas$points[others], lapply(tops, `[[`, "point")),
    has_basins = isTRUE(atlas$has_basins) || length(tops) > 1
  )
}

# The `regions` fitted to the free draws in `points`, and each draw's home among
# them. A mode's basins keep one shape.
refit_basins <- function(block, runner, points, worth) {
  problem <- runner$problem
  atlas <- block$tuning$atlas
  spec <- posterior_spec(problem, runner$control, block$tuning, free = TRUE)
  homes <- call_core(cpp_homes(spec, atlas, points))
  labels <- field_of(atlas$regions, "mode")
  total <- function(x) stats::ave(x, labels, FUN = sum)
  before <- field_of(atlas$regions, "weight")
  wholes <- Map(replace, atlas$regions, "weight", total(before))
  shapes <- fit_mixture(
    wholes[!duplicated(labels)],
    points[searched_parameters(problem), , drop = FALSE], worth, 0, runner
  )[match(labels, unique(labels))]
  counts <- tabulate(homes, length(labels))
  # One round may not have reached them all.
  shares <- 2 * counts / (total(counts) + 1) + before / total(before) +
    2 * common_settings$least_weight
  weights <- field_of(shapes, "weight") * shares / total(shares)
  list(regions = Map(replace, shapes, "weight", weights), homes = homes)
}
