# Remarks on when each group starts, where programs differ and it matters.

# As a share of a state's size.
least_drift <- 1e-6

remark_on_starts <- function(model, bound, fitted) {
  design <- bound$design
  if (identical(model$start_rule, "first")) {
    return(remark_on_new_starts(model, design, fitted))
  }
  if (!may_start_apart(model) || design$name == "newdata") {
    return()
  }
  t0 <- start_time(model$t0)
  starts <- group_starts(model, design)
  first <- pmin(
    first_records(model, design), design$time[group_first_point(design)]
  )
  is_doubtful <- first != t0 & first < Inf & !is_restarted(model, design) &
    !is_replaced_at(model, design, first)
  if (!any(is_doubtful)) {
    return()
  }
  # Between these two times, no program has given a dose.
  until <- pmin(pmax(first, t0), first_events(model, design))
  moved <- first_to_move(model, bound, ifelse(is_doubtful, until, starts))
  if (is.null(moved)) {
    return()
  }
  group <- group_names(design)[moved$group]
  inform_eabf("start", c(
    "The first record{if (nzchar(group)) paste(' of group', group)} is at
     t = {first[moved$group]}, and the model starts at t =
     {starts[moved$group]}. {.code {moved$state}} changes from then on, without
     any dose.",
    i = "To start each group at its first record, as NONMEM does, give
         {.code t0 = \"first\"} to the model. To start all at one time,
         give that
         time."
  ))
}

# The position of each group's first event that does anything, or NA.
first_event_rows <- function(model, design) {
  is_acting <- is_event(model$events)
  vapply(event_rows(model$events, design), function(own) {
    own[is_acting[own]][1]
  }, 1L)
}

first_events <- function(model, design) {
  times <- model$events$time[first_event_rows(model, design)]
  replace(times, is.na(times), Inf)
}

# Whether a group's first event is at `time`, and replaces every state.
is_replaced_at <- function(model, design, time) {
  events <- model$events
  rows <- first_event_rows(model, design)
  (events$time[rows] == time &
    (events$resets[rows] | events$steady[rows] == 1)) %in% TRUE
}

# The first `group`, and its `state`, that has left its initial value by the
# time `until`, at typical parameters. NULL if there is none.
first_to_move <- function(model, bound, until) {
  # One solve is not worth a compilation.
  withr::local_options(eabf.backend = "interpreter")
  design <- bound$design
  count <- length(design$groups)
  design$time <- c(rbind(group_starts(model, design), until))
  design$group_start <- 2L * (0:count)
  design$events_seen <- NULL
  values <- unless_refused(solve_at(solver_spec(
    model, bind_model(model, design, bound$available, model$states),
    error_control(least_drift / 100), "sample"
  ), as.matrix(design$typical), relative = TRUE)$value)
  if (is.null(values)) {
    return(NULL)
  }
  values <- matrix(values, 2)
  gaps <- abs(values[2, ] - values[1, ])
  cell <- which(gaps > least_drift * abs(values[1, ]))[1] - 1
  if (!is.na(cell)) {
    list(group = cell %% count + 1, state = model$states[cell %/% count + 1])
  }
}

remark_on_new_starts <- function(model, design, fitted) {
  is_open <- is.na(fitted_groups(design, fitted)) &
    first_records(model, design) == Inf
  for (group in if (!is.null(fitted)) utils::head(which(is_open), 1)) {
    inform_eabf("start", c(
      "A group that is not in the data starts at its first row of
       {.arg newdata}, as {.val {design$groups[group]}} does at
       t = {group_starts(model, design)[group]}.",
      i = "To start it earlier, add a row at that time."
    ))
  }
}
