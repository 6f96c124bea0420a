# Refuses the formulas and the events that a PDE cannot have.

check_pde_nodes <- function(parsed, model) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  uses <- function(nodes, leaves) depends_on(graph, leaves)[nodes]
  moving <- c(
    leaves$time, leaves$states, leaves$slopes, functional_leaves(graph),
    unlist(leaves$doses)
  )
  bases <- vapply(model$states, base_name, "", model$state_shapes)
  for (state in bases[uses(parsed$init, moving)]) {
    abort_eabf("model", c(
      "The initial profile {.code {initial_text(state, model$init[[state]])}}
       depends on a state, a forcing or time.",
      i = "It may use {.code {model_places(model)}}, parameters, constants and
           covariates."
    ))
  }
  if (any(uses(unlist(lapply(parsed$sides, `[[`, "given")), leaves$slopes))) {
    abort_eabf("boundary", c(
      "A boundary condition uses a slope on its right side.",
      i = "Give the flux in the states, as in {.code flux(u) ~ h * u}, or use
           {.val outflow}."
    ))
  }
  check_lumped_nodes(parsed, model, bases)
  check_functional_depth(parsed)
  of_state <- setdiff(moving, c(leaves$time, unlist(leaves$doses)))
  for (terms in parsed$compartments) {
    if (any(uses(terms, of_state), placed_nodes(parsed)[terms])) {
      abort_eabf("unsupported", "In a PDE, the lag, bioavailability, duration
        and rate of a dose cannot use a state or the place.")
    }
  }
}

check_lumped_nodes <- function(parsed, model, bases) {
  is_placed <- placed_nodes(parsed)
  is_field <- parsed$leaves$is_field
  refuse <- function(what) {
    at <- paste(model_places(model), "= 0", collapse = ", ")
    abort_eabf("model", c(
      "{what} has no place, but uses something that changes from place to
       place.",
      i = "Read a field at one place, as in {.code u({at})}, or over all of them
           with {.fn integral}."
    ))
  }
  for (state in bases[!is_field & (is_placed[parsed$sources] |
    is_placed[parsed$init])]) {
    refuse(paste0("The lumped state `", state, "`"))
  }
  for (event in c(parsed$events, list(parsed$after))) {
    if (any(is_placed[event$condition])) refuse("The condition of an event")
    if (any(is_placed[event$values[!is_field[event$states]]])) {
      refuse("A lumped state that an event sets")
    }
  }
}

# The core works them out in a few rounds.
check_functional_depth <- function(parsed) {
  inner <- functional_leaves(parsed$graph)
  for (depth in 1:3) {
    reads <- depends_on(parsed$graph, inner)
    is_outer <- vapply(parsed$functionals, function(x) reads[x$term], TRUE)
    inner <- functional_leaves(parsed$graph)[is_outer]
  }
  if (length(inner) > 0) {
    abort_eabf("unsupported", "The integrals and values at places are inside
                               each other more than three deep.")
  }
}

# A row of a table acts alike in every place.
remark_on_place_columns <- function(model) {
  tables <- c(list(events = model$events), model$forcings)
  for (name in names(tables)) {
    for (column in intersect(
      names(tables[[name]]$extra), model_places(model)
    )) {
      warn_eabf("unsupported", c(
        "The column {.field {column}} of {.arg {name}} is not used, because each
         row acts alike in every place.",
        i = "To act near one place, multiply a forcing or a {.arg lumped} state
             by a pulse such as {.code dnorm({column}, 0.5, 0.01)}."
      ))
    }
  }
}

check_pde_events <- function(model) {
  events <- model$events
  lumped <- element_names(model$lumped, model$state_shapes)
  is_dose <- is_event(events) & has_records(model)
  for (state in setdiff(model$states[events$state[is_dose] + 1], lumped)) {
    abort_eabf("unsupported", c(
      "A dose is an amount, so it cannot go into {.code {state}}, which has a
       value at each place.",
      i = "Dose a {.arg lumped} state, and let that feed {.code {state}}."
    ))
  }
  unknown <- c(
    "a dose at steady state" = any(events$steady > 0),
    "a reset" = any(events$resets),
    "an event with a delay or a priority" =
      length(unlist(lapply(model$triggers, trigger_timing))) > 0,
    "both when() and steady_state()" =
      length(model$triggers) > 0 && !is.null(model$steady_start)
  )
  for (what in names(which(unknown))) {
    abort_eabf("unsupported", "A PDE cannot have {what}.")
  }
}
