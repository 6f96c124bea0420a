# A chain sticks wherever the target is far above its proposal, as on a thin
# ridge that warm-up seldom visits. This looks for such places and covers each
# with a component of the local shape, following a ridge from one to the next.

# How far the target may rise above the proposal, against a typical draw.
tolerated_excess <- log(12)

# `points` are free draws and `log_density` their densities.
patch_kernel <- function(run, runner, points, log_density) {
  problem <- runner$problem
  kernel <- run$kernel
  spec <- posterior_spec(problem, runner$control, run$tuning, free = TRUE)
  d <- nrow(points)
  kept <- spread_evenly(ncol(points), 1500)
  points <- points[, kept, drop = FALSE]
  log_density <- log_density[kept]
  excess <- function() {
    log_density - cpp_mixture_density(kernel$components, points)
  }
  typical <- stats::median(excess())
  count <- if (is_fast(problem)) 500 else 100
  around <- kernel$fitted
  for (patch in seq_len(min(4, most_components - length(kernel$fitted)))) {
    stream <- random_stream(
      "probe", 10 * (20 * run$extensions + length(run$rounds)) + patch
    )
    probes <- cpp_mixture_draws(
      widen(around, 1 + 1 / sqrt(d)), d, count, run$settings$seed, stream
    )
    points <- cbind(points, probes)
    log_density <- c(
      log_density, free_log_density(spec, problem$coordinates, probes)
    )
    gaps <- excess() - typical
    if (max(gaps) < tolerated_excess) break
    centre <- points[, which.max(gaps)]
    around <- list(list(
      weight = 0.03, df = kernel$fitted[[1]]$df, centre = centre,
      factor = call_core(cpp_local_factor(spec, centre, kernel$whitening))
    ))
    kernel <- set_proposal(kernel, c(kernel$fitted, around), run$modes)
    count <- ceiling(count / 2)
  }
  kernel
}

widen <- function(components, scale) {
  lapply(
    reweigh(components, 1),
    function(part) replace(part, "factor", list(scale * part$factor))
  )
}
