# What doses put into a model's graph. Each state that they can enter is a
# compartment, with registers that the core fills (see doses.hpp there).

# The nodes of each compartment's `rates`, and of the `times` and `amounts` of
# the latest dose at each and then at any.
dose_registers <- function(graph, model) {
  count <- length(model$dose_terms)
  registers <- function(count) {
    vapply(seq_len(count), function(i) input_node(graph, stage_segment), 1L)
  }
  if (count > 0) {
    list(
      rates = registers(count), times = registers(count + 1),
      amounts = registers(count + 1)
    )
  }
}

latest_dose <- function(model, registers) {
  function(state) {
    at <- if (is.null(state)) {
      length(registers$times)
    } else {
      match(state, names(model$dose_terms))
    }
    if (isTRUE(at > 0)) c(registers$times[at], registers$amounts[at])
  }
}

add_infusions <- function(graph, model, derivatives, registers) {
  events <- model$events
  infused <- unique(events$state[events$rate != 0 | events$duration != 0]) + 1
  for (state in intersect(infused, seq_along(derivatives))) {
    rate <- registers$rates[match(model$states[state], names(model$dose_terms))]
    derivatives[state] <- operation_node(graph, "add", derivatives[state], rate)
  }
  derivatives
}

dosing_program <- function(graph, nodes, model) {
  registers <- nodes$doses
  if (is.null(registers)) {
    return(NULL)
  }
  states <- match(names(model$dose_terms), model$states)
  settling <- settling_states(graph, nodes, model, states)
  has_steady <- any(model$events$steady > 0)
  list(
    compartments = Map(function(terms, state, rate) {
      reached <- if (has_steady) {
        reached_states(graph, nodes$written, state, model, registers)
      }
      list(
        state = state - 1L, rate = rate - 1L,
        reached = intersect(settling, reached) - 1L,
        terms = program_for(graph, terms, stage_linear)
      )
    }, unname(nodes$compartments), states, registers$rates),
    arrival_times = registers$times - 1L,
    arrival_amounts = registers$amounts - 1L,
    record = unname(nodes$record) - 1L, settling = settling - 1L
  )
}
