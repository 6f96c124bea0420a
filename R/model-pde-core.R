# A PDE at a design, as the core takes it.

#' @export
model_times.eabf_pde_model <- function(model, table, time, name) {
  times_with_rest(model, table, time, name)
}

#' @export
model_core.eabf_pde_model <- function(model, design, available, outputs) {
  ends <- design$time[design$group_start[-1]]
  if (length(model$triggers) > 0 && any(ends == Inf)) {
    abort_eabf("unsupported", "A PDE with an event from {.fn when} cannot be
                               observed at a time of {.val {Inf}}.")
  }
  profiles <- Map(function(input, name) {
    rows <- rows_by_group(input, input$extra, design, name)
    Map(
      group_profile, list(input), rows, name, list(model$domain), design$groups
    )
  }, model$profiles, sprintf("init$%s", names(model$profiles)))
  list(
    kind = "pde", outputs = outputs, is_periodic = model$is_periodic,
    places = lapply(
      model_places(model), read_place, model, design,
      any(model$is_placed[outputs + 1])
    ),
    moving_inputs = which(design$inputs %in% model$moving_inputs) - 1L,
    schedules = Map(
      function(events, forcings) list(events = events, forcings = forcings),
      unname(events_by_group(model, design)),
      forcings_by_group(model$forcings, design, start_time(model$t0), ends)
    ),
    profiles = lapply(seq_along(ends), function(group) {
      list(forcings = lapply(profiles, `[[`, group))
    })
  )
}

# For a `table` with no place, the outputs of a PDE that need none; or NULL.
totals_alone <- function(model, available, table) {
  places <- model_places(model)
  if (is.null(model$is_placed) || any(places %in% names(table))) {
    return(NULL)
  }
  totals <- shown_outputs(available[!model$is_placed])
  if (length(totals) > 0) totals
}

# One of several columns may be a place by another name.
remark_on_totals <- function(totals, model, table, name) {
  if (!is.null(totals) && ncol(table) > 1) {
    inform_eabf("places", "{.arg {name}} has no column {.field
      {model_places(model)}}, so only {.code {totals}} {?is/are} given.")
  }
}

read_place <- function(axis, model, design, is_needed) {
  if (axis %in% design$responses) {
    abort_eabf("data", "{.field {axis}} is a place, so it cannot also be a
                        response. Rename the response.")
  }
  if (!is_needed && !axis %in% names(design$table)) {
    return(rep(NaN, length(design$time)))
  }
  place <- numeric_column(
    design$table, axis, design$name,
    allow_missing = !all(model$is_placed)
  )
  domain <- domain_ends(model)[[axis]]
  # The slack forgives the rounding in seq().
  slack <- 1e-12 * max(abs(domain))
  check_rows(
    !is.na(place) & (place < domain[1] - slack | place > domain[2] + slack),
    design$table, axis, design$name,
    paste0(
      "That is outside the model's domain, ", domain[1], " to ", domain[2],
      ". Widen `domain`, or leave the row out."
    )
  )
  replace(pmin(pmax(place, domain[1]), domain[2]), is.na(place), NaN)
}

# It is flat before its first place and after its last.
group_profile <- function(input, rows, name, domain, group) {
  place <- input$time[rows]
  where <- if (nzchar(group)) paste(" in group", group) else ""
  if (length(rows) == 0 || anyDuplicated(place)) {
    abort_eabf("data", c(
      "{.arg {name}} must have one value at each place{where}.",
      i = if (length(rows) > 0) {
        "It has several at z = {place[anyDuplicated(place)]}. Average replicates
         first, as with {.fn aggregate}."
      }
    ))
  }
  is_short <- place[1] > domain[1]
  list(
    time = c(domain[1][is_short], place),
    value = input$value[c(rows[1][is_short], rows)], linear = input$linear
  )
}

# The `times` at which the walk along each group's time axis must stop, and the
# events that each has `seen` there: the events' own times, the last finite
# observation, and on the way to rest the last change in the schedule.
time_marks <- function(model, design, schedules) {
  seen <- design$events_seen %||% numeric(length(design$time))
  marks <- Map(function(points, schedule) {
    times <- design$time[points]
    events <- schedule$events$time
    end <- max(start_time(model$t0), times[times < Inf])
    rests <- any(times == Inf)
    if (!rests) events <- events[events <= end]
    is_kept <- times %in% c(events, end)
    own <- unique(cbind(
      c(events, end, times[is_kept]), c(0 * events, 0, seen[points][is_kept])
    ))
    own <- own[order(own[, 1], own[, 2]), , drop = FALSE]
    knots <- unlist(lapply(schedule$forcings, `[[`, "time"))
    rbind(own, if (rests) c(max(own[, 1], knots), length(events)))
  }, split(seq_along(design$time), group_of_point(design)), schedules)
  all <- do.call(rbind, marks)
  list(
    times = all[, 1], seen = if (!is.null(model$events)) all[, 2],
    group_start = c(0, cumsum(vapply(unname(marks), nrow, 1L)))
  )
}
