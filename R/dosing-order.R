# Records at one time happen in the order of their rows.

# For each row of `table`, how many of its group's events at its time have
# happened when it is observed. A table with doses of its own says so itself.
# Any other takes the places of the model's observations at those times, and is
# NA where there is none.
events_seen <- function(model, table, times, group, name) {
  if (!has_records(model)) {
    return(rep(NA_real_, nrow(table)))
  }
  is_own <- record_kinds(table, name) %in% event_kinds
  if (any(is_own)) {
    return(count_within(
      is_own, record_places(model, table, times, group, name)
    ))
  }
  events <- model$events
  turns <- record_places(model, table, times, group, name)
  if (!isTRUE(group %in% names(events$extra))) group <- NULL
  places <- record_places(model, table, times, group, name)
  known <- record_places(model, events$extra, events$time, group, "records")
  is_sample <- events$kind == observation_kind
  seen <- count_within(is_event(events), known)[is_sample]
  known <- known[is_sample]
  turn_in <- function(keys) count_within(!is.na(keys), keys)
  found <- match(paste(places, turn_in(turns)), paste(known, turn_in(known)))
  if (anyDuplicated(known)) {
    # A sample that is a copy of a record has that record's place.
    shared <- intersect(names(table), names(events$extra))
    copies <- function(keys, rows) {
      keys <- paste(keys, row_keys(rows[shared]))
      paste(keys, turn_in(keys))
    }
    found <- filled_in(
      match(
        copies(places, table),
        copies(known, events$extra[is_sample, , drop = FALSE])
      ),
      found
    )
  }
  last <- length(known) + 1 - match(places, rev(known))
  seen[ifelse(is.na(found), last, found)]
}

# `seen`, for the points of a design, with a place for each that has none. That
# is before any event, but at the trough of a steady state. NULL if all are 0.
placed_points <- function(seen, model, design) {
  events <- model$events
  seen <- seen %||% rep(NA_real_, length(design$time))
  if (any(events$steady > 0) && !any(design$group_column %in% events$shapes)) {
    troughs <- unlist(Map(function(own, times) {
      waits <- waits_for_next(events, own)[is_event(events)[own]]
      own <- own[is_event(events)[own]]
      first <- match(times, events$time[own])
      given <- which(!waits)
      last <- given[findInterval(first - 1, given) + 1]
      ifelse(events$steady[own][first] > 0, last - first + 0.5, NA)
    }, event_rows(events, design), split(design$time, group_of_point(design))))
    seen <- filled_in(seen, troughs)
  }
  if (any(seen > 0, na.rm = TRUE)) replace(seen, is.na(seen), 0)
}

# Doses at steady state that start together are given once each has been
# reached, so that their trough has them all. `own` are the rows of one group.
waits_for_next <- function(events, own) {
  after <- own[-1]
  before <- own[-length(own)]
  c(
    events$steady[before] > 0 & events$steady[after] == 2 &
      !events$resets[after] & events$time[before] == events$time[after],
    FALSE
  )[seq_along(own)]
}

record_places <- function(model, table, times, group, name) {
  has_occasions <- occasion_column %in% names(model$events$extra)
  paste(
    label_key(group_labels(table, group, name)),
    if (has_occasions) row_occasions(model, table, group, name),
    sprintf("%a", times + 0)
  )
}
