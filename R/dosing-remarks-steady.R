# Remarks on doses at steady state, and on resets, that lose or double
# something.

remark_on_steady_doses <- function(model, design) {
  events <- model$events
  if (!any(events$steady > 0, events$resets) ||
    any(design$group_column %in% events$shapes)) {
    return()
  }
  name <- if (has_records(model)) "records" else "events"
  row <- function(i) {
    paste0("row ", rownames(events$extra)[i], " of `", name, "`")
  }
  groups <- lapply(unique(event_rows(events, design)), function(own) {
    own[is_event(events)[own]]
  })
  remark_on_cancelled_doses(model, groups, row)
  if (any(events$steady[unlist(groups)] == 2)) remark_on_added_states(model)
  for (i in utils::head(intersect(
    which(is.na(steady_cycles(model))), unlist(groups)
  ), 1)) {
    warn_eabf("steady", c(
      "The model changes with {.code t}, and does not plainly repeat from one
       dosing interval to the next. The steady state in {row(i)} is found as if
       every earlier interval were the one that follows it.",
      i = "For the true history, start the doses earlier, and repeat them with
           {.field ADDL} in place of {.field SS}."
    ))
  }
  remark_on_held_forcings(model, unlist(groups), row)
}

remark_on_cancelled_doses <- function(model, groups, row) {
  events <- model$events
  pairs <- do.call(rbind, lapply(groups, cancelled_pairs, events))
  is_tied <- events$time[pairs[, 1]] == events$time[pairs[, 2]]
  is_lost <- is_tied | !events$resets[pairs[, 2]] &
    !same_drug(model, events$state[pairs[, 1]], events$state[pairs[, 2]])
  for (k in utils::head(which(is_lost), 1)) {
    is_reset <- events$resets[pairs[k, 2]]
    (if (is_tied[k]) warn_eabf else inform_eabf)("cancelled", c(
      "The {if (is_reset) 'reset' else 'steady state'} in {row(pairs[k, 2])}
       replaces every state, as in NONMEM. So it cancels the dose into
       {.code {model$states[events$state[pairs[k, 1]] + 1]}} in
       {row(pairs[k, 1])}.",
      i = if (is_reset) {
        "To keep both, reset only in the first of them. If they are of different
         periods, number those in a column {.field OCC}."
      } else {
        "To keep both, give the later one {.code SS = 2}."
      }
    ))
  }
}

# A row for each dose among a group's events and the next event that cancels it.
cancelled_pairs <- function(own, events) {
  cancels <- which(events$resets[own] | events$steady[own] == 1)
  doses <- which(
    events$is_dose[own] & (events$add[own] != 0 | events$rate[own] != 0)
  )
  pairs <- cbind(own[doses], own[cancels[findInterval(doses, cancels) + 1]])
  pairs[!is.na(pairs[, 2]), , drop = FALSE]
}

# Whether doses into one state of each pair flow on to the other, both from 0.
same_drug <- function(model, a, b) {
  compartments <- model$code$dosing$compartments
  links <- unlist(lapply(compartments, function(x) paste(x$state, x$reached)))
  a == b | paste(a, b) %in% links | paste(b, a) %in% links
}

remark_on_added_states <- function(model) {
  if (model_property(model, "calls_r")) {
    return(inform_eabf("steady", "{.code SS = 2} adds a steady state to the
      present one, which is exact only if the function is linear in the states
      and has no input but the doses."))
  }
  events <- model$events
  is_adding <- vapply(model$code$dosing$compartments, function(compartment) {
    compartment$state %in% events$state[events$steady == 2]
  }, TRUE)
  reached <- 1 + unique(unlist(
    lapply(model$code$dosing$compartments[is_adding], `[[`, "reached")
  ))
  parsed <- parse_equations(model)
  states <- state_nodes(length(model$states))
  repeat {
    read <- needed_nodes(parsed$graph, parsed$derivatives[reached])
    if (all(which(states %in% read) %in% reached)) break
    reached <- union(reached, which(states %in% read))
  }
  is_exact <- is_proportional(
    parsed$graph, parsed$derivatives[reached],
    c(states, parsed$doses$rates, parsed$doses$amounts)
  )
  if (!all(is_exact)) {
    warn_eabf("steady", c(
      "{.code SS = 2} adds a steady state to the present one, as in NONMEM. That
       is wrong for {.code {model$states[reached[!is_exact]]}}, which
       {?has/have} a baseline or {?is/are} not linear in the doses.",
      i = "Start the doses earlier, and repeat them with {.field ADDL} in place
           of {.field SS}."
    ))
  }
}

remark_on_held_forcings <- function(model, rows, row) {
  events <- model$events
  rows <- rows[events$steady[rows] > 0]
  if (length(rows) == 0) {
    return()
  }
  for (name in names(model$forcings)) {
    input <- model$forcings[[name]]
    if (ncol(input$extra) > 0 || anyDuplicated(input$time)) next
    at <- function(times) {
      if (length(input$time) == 1) {
        return(input$value + 0 * times)
      }
      stats::approx(
        input$time, input$value, times,
        method = if (input$linear) "linear" else "constant", rule = 2
      )$y
    }
    times <- events$time[rows] + outer(events$interval[rows], 0:15 / 16)
    values <- matrix(at(times), length(rows))
    for (i in utils::head(rows[rowSums(values != values[, 1]) > 0], 1)) {
      inform_eabf("steady", c(
        "The steady state in {row(i)} is found with the forcing {.code {name}}
         held at its value there.",
        i = "If it has a rhythm, write that as a formula in {.code t}."
      ))
    }
  }
}
