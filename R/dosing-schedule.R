# From a model's events to those of each group, as the core takes them.

plain_fields <- c("time", "state", "keep", "add")
dose_fields <- c("inlet", "resets", "steady", "rate", "duration", "interval")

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
  inlets <- match(names(model$inlets), model$states) - 1L
  events$inlet <- ifelse(events$is_dose, match(events$state, inlets, 0), 0) - 1L
  fields <- c(plain_fields, if (length(inlets) > 0) dose_fields)
  is_acting <- is_event(events)
  Map(function(own, times) {
    check_time_runs_on(events, own)
    own <- own[is_acting[own]]
    own <- lapply(events[c(plain_fields, dose_fields, "repeats")], `[`, own)
    if (any(own$repeats > 0)) own <- add_repeats(own, times, model$t0)
    n <- length(own$time)
    c(own[fields], list(cycle = rep(1L, n), waits = integer(n)))
  }, rows, split(design$time, group_of_point(design)))
}

# For each group, the positions of its events.
event_rows <- function(events, design) {
  extra <- events$extra
  labels <- if (is.null(events$kind)) {
    setdiff(names(extra), events$shapes)
  } else {
    # Records have many columns that vary, and are not labels.
    names(extra)[lower_case(names(extra)) %in% c("id", "subject")]
  }
  kept <- names(extra) %in% c(labels, design$group_column)
  rows_by_group(events, extra[kept], design, "events")
}

check_time_runs_on <- function(events, own) {
  for (i in own[events$resets[own]]) {
    if (any(
      events$row[own] < events$row[i] & events$time[own] > events$time[i]
    )) {
      abort_eabf("unsupported", c(
        "The reset in row {events$row[i]} of {.arg records} goes back in time,
         which is not supported.",
        i = "Add the length of the earlier occasions to the times of each later
             one."
      ))
    }
  }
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
  more$resets[] <- FALSE
  more$steady[] <- 0
  all <- Map(c, own, lapply(more, `[`, more$time < until[from]))
  lapply(all, `[`, order(all$time))
}
