# What doses put into a model's graph. Each state that they can enter is an
# compartment, with registers that the core fills (see doses.hpp there).

dose_functions <- c("tad", "last_dose")

# As kDoseTerms in src/model/ode/equations.hpp.
usual_dose_terms <- list(lag = 0, bioavailability = 1, duration = 0, rate = 0)

# The terms of each compartment, by its state. NULL if plain events will do.
# `terms` are those of dosing().
find_dosing_compartments <- function(model, terms) {
  events <- model$events
  asking <- Filter(
    function(expr) any(dose_functions %in% all.names(expr)),
    unname(model_expressions(model))
  )
  calls <- calls_to(unlist(lapply(asking, calls_within)), dose_functions)
  is_infused <- events$rate != 0 | events$duration != 0
  if (
    length(calls) + sum(lengths(terms)) == 0 &&
      !any(
        is_infused, events$resets, events$steady > 0,
        events$kind == phantom_kind
      )
  ) {
    return(NULL)
  }
  states <- intersect(model$states, c(
    model$states[events$state[events$is_dose] + 1],
    unlist(lapply(calls, all.vars)), unlist(lapply(terms, names))
  ))
  # The core carries out resets only for a model with a compartment.
  if (length(states) == 0) states <- model$states[1]
  sapply(states, simplify = FALSE, function(state) {
    own <- Filter(Negate(is.null), lapply(terms, `[[`, state))
    replace(usual_dose_terms, names(own), own)
  })
}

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

# `latest(state)` gives the nodes of a dose's time and amount, or NULL.
parse_dose_call <- function(expr, scope, source) {
  has_state <- length(expr) == 2 && is.symbol(expr[[2]])
  state <- if (has_state) as.character(expr[[2]])
  nodes <- if (!is.null(scope$latest) && length(expr) == 1 + length(state)) {
    scope$latest(state)
  }
  if (is.null(nodes)) {
    abort_eabf("formula", c(
      "{.code {code_text(expr)}} cannot be used in {.code {source}}.",
      i = "{.fn {as.character(expr[[1]])}} belongs in the equations of an ODE
           model, with one state or nothing between its brackets."
    ))
  }
  if (expr[[1]] == "tad") scope$node(
    "subtract", time_node, nodes[1]
  ) else nodes[2]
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

# In the form that dosing() keeps them.
stated_dose_terms <- function(model) {
  Map(function(name, usual) {
    Filter(
      function(x) !identical(x, usual), lapply(model$dose_terms, `[[`, name)
    )
  }, names(usual_dose_terms), usual_dose_terms)
}
