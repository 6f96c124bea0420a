# From a model's events to those of each group, as the core takes them.

plain_fields <- c("time", "state", "keep", "add")
dose_fields <- c(
  "compartment", "resets", "steady", "rate", "duration", "interval", "cycle"
)

events_by_group <- function(model, design) {
  events <- model$events
  if (is.null(events)) {
    return(vector("list", length(design$groups)))
  }
  rows <- event_rows(events, design)
  # A column that is the group holds labels, whatever its name.
  if (is.null(events$repeats) || any(design$group_column %in% events$shapes)) {
    return(lapply(rows, function(own) lapply(events[plain_fields], `[`, own)))
  }
  compartments <- match(names(model$dose_terms), model$states) - 1L
  events$compartment <-
    ifelse(events$is_dose, match(events$state, compartments, 0), 0) - 1L
  is_acting <- is_event(events)
  events$cycle <- filled_in(steady_cycles(model), rep(1L, length(is_acting)))
  values_of <- dose_values(model, design)
  Map(function(rows, times, group) {
    waits <- waits_for_next(events, rows)[is_acting[rows]]
    rows <- rows[is_acting[rows]]
    own <- lapply(events[c(plain_fields, dose_fields, "repeats")], `[`, rows)
    own$waits <- waits
    own$turn <- seq_along(rows)
    if (any(own$repeats > 0)) own <- add_repeats(own, times, model$t0)
    if (length(compartments) == 0) {
      return(own[plain_fields])
    }
    c(own[c(plain_fields, dose_fields, "waits")], list(
      record = c(values_of(group, rows)[, own$turn])
    ))
  }, rows, split(design$time, group_of_point(design)), seq_along(rows))
}

# For each of a group's events, the time of the next that cancels its repeats.
cancelled_at <- function(own) {
  cancels <- which(own$resets | own$steady == 1)
  c(own$time[cancels], Inf)[findInterval(seq_along(own$time), cancels) + 1]
}

# Repeats come after the other events at their time. `times` are the group's
# observations, past which none is needed.
add_repeats <- function(own, times, t0) {
  until <- cancelled_at(own)
  needed <- ceiling((pmin(until, max(times)) - own$time) / own$interval)
  counts <- ifelse(own$repeats > 0, pmin(own$repeats, pmax(needed, 0)), 0)
  check_limit(sum(counts), "doses")
  from <- rep(seq_along(counts), counts)
  more <- lapply(own, `[`, from)
  more$time <- snap_times(
    more$time + sequence(counts) * more$interval, c(times, own$time), t0
  )
  more$resets[] <- more$waits[] <- FALSE
  more$steady[] <- 0
  all <- Map(c, own, lapply(more, `[`, more$time < until[from]))
  lapply(all, `[`, order(all$time))
}
