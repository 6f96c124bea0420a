# Times that differ only by rounding are one time. Otherwise a trough sample at
# 8 * 3 / 24 could fall just after the dose at 3 * (8 / 24).

# As a share of the time since t0. It covers a long sum, or a file written to 15
# digits, and leaves a deliberate offset such as 1e-9 alone.
time_rounding <- 1e-13

# A time this close to t0 may be rounding, if all later ones are far larger.
largest_rounding_at_t0 <- 1e-11

# `times`, each replaced by t0 or the first of `anchors` that it equals but for
# rounding, or else by the least of the other `times` that it does.
snap_times <- function(times, anchors, t0) {
  if (any(c(times, anchors) == Inf)) {
    finite <- times < Inf
    return(replace(
      times, finite, snap_times(times[finite], anchors[anchors < Inf], t0)
    ))
  }
  start <- start_time(t0)
  sorted <- sort.int(c(start, anchors, times), method = "quick")
  gaps <- diff(sorted)
  widest <- max(time_slack(range(sorted), t0), largest_rounding_at_t0)
  if (!any(gaps > 0 & gaps <= widest)) {
    return(times)
  }
  candidates <- unique(c(start, anchors, sort(times)))
  sorted <- unique(sorted)
  apart <- diff(sorted) > time_slack(sorted[-1], t0)
  at_start <- abs(sorted - start) <= rounding_at_t0(sorted - start)
  apart[at_start[-1] & at_start[-length(sorted)]] <- FALSE
  cluster <- cumsum(c(TRUE, apart))[match(candidates, sorted)]
  candidates[match(cluster, cluster)][match(times, candidates)]
}

# A date's own digits are spent on the days since 1970.
time_slack <- function(times, t0) {
  origin <- as.double(t0)
  if (inherits(t0, "POSIXt")) origin <- origin / unit_seconds[["days"]]
  elapsed <- abs(times - start_time(t0))
  time_rounding * elapsed + 8 * .Machine$double.eps * abs(origin)
}

rounding_at_t0 <- function(elapsed) {
  # With no later time to give a scale, 1 does.
  elapsed <- sort(abs(c(elapsed, if (all(elapsed <= 0)) 1)))
  last <- length(elapsed)
  is_noise <- elapsed[-last] <=
    pmin(time_rounding * elapsed[-1], largest_rounding_at_t0)
  max(0, elapsed[-last][is_noise])
}

# The times at which something happens to a model.
schedule_times <- function(model) {
  c(
    unlist(lapply(model$forcings, `[[`, "time"), use.names = FALSE),
    model$events$time
  )
}
