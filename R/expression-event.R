# Tests on the state. Each becomes a register that holds the sign or the whole
# part of a gap, which the core changes at the times that it locates (see
# event_functions.hpp there).

# As in src/model/ode/equations.hpp.
outcome_kinds <- c("sign", "kink", "floor")

# As operation_node(), holding any test whose operands change within a step.
# `otherwise` makes the other nodes.
holding_node <- function(graph, operation, operands, otherwise, kind = "sign") {
  record <- operations[[operation]]
  if (is.null(record$breaks) || max(graph$stage[operands]) != stage_step) {
    return(otherwise(graph, operation, operands))
  }
  if (!is.null(record$as_tests)) {
    if (record$breaks == "kink") kind <- "kink"
    return(formula_node(
      graph, record$as_tests, c(a = operands[1], b = operands[2]),
      function(graph, operation, ...) {
        holding_node(graph, operation, c(...), otherwise, kind)
      }
    ))
  }
  if (operation == "floor") {
    return(held_node(graph, operands, "floor"))
  }
  # X < K and X > K share one test.
  zero <- literal_node(graph, 0)
  ends <- operands[order(operands == zero, operands)]
  gap <- ends[1]
  if (ends[2] != zero) gap <- operation_node(graph, "subtract", ends)
  sides <- c(held_node(graph, gap, kind), zero)
  operation_node(graph, operation, sides[match(operands, ends)])
}

held_node <- function(graph, gap, kind) {
  key <- paste(gap, kind == "floor")
  if (is.null(graph$event_functions[[key]])) {
    node <- input_node(graph, stage_segment)
    graph$event_functions[[key]] <- list(node = node, gap = gap, kind = kind)
  }
  if (kind == "sign") graph$event_functions[[key]]$kind <- kind
  graph$event_functions[[key]]$node
}

# `roots`, with their tests on `free` nodes held. The scan of forcing terms
# locates the tests on time and on clocks.
hold_switches <- function(graph, roots, free) {
  tested <- graph$operation[seq_along(free)] %in% breaking_operations()
  rebuild_nodes(graph, roots, which(tested & free), function(graph, ...) {
    holding_node(graph, ..., switching_node)
  })
}

# The conditions of events, with every test held or located in time.
hold_conditions <- function(graph, roots) {
  timed <- function(graph, operation, operands) {
    graph$watched <- c(
      graph$watched, switching_node(graph, operation, operands)
    )
    if (is.null(operations[[operation]]$at_instant)) {
      return(switching_node(graph, operation, operands))
    }
    instant_node(graph, operation, operands)
  }
  tested <- graph$operation %in% breaking_operations()
  rebuild_nodes(graph, roots, which(tested), function(graph, ...) {
    holding_node(graph, ..., timed)
  })
}

event_field <- function(graph, field) {
  unlist(lapply(graph$event_functions, `[[`, field), use.names = FALSE)
}

# For each test, the nodes of its gap's derivatives.
event_derivatives <- function(graph, states) {
  if (length(graph$event_functions) > 0) {
    differentiate(
      graph, event_field(graph, "gap"), c(state_nodes(states), time_node)
    )
  }
}

# Their outcomes cannot be let go if events or implicit values need them.
event_programs <- function(graph, gradients, conditions, has_implicit = FALSE) {
  if (length(graph$event_functions) == 0) {
    return(NULL)
  }
  entries <- unlist(gradients)
  nodes <- event_field(graph, "node")
  list(
    program = program_for(
      graph, c(event_field(graph, "gap"), entries), stage_linear
    ),
    registers = nodes - 1L,
    kinds = match(event_field(graph, "kind"), outcome_kinds) - 1L,
    derivative_of = rep(seq_along(gradients), lengths(gradients)) - 1L,
    derivative_by = as.integer(names(entries)) - 1L,
    in_events = has_implicit || any(nodes %in% needed_nodes(graph, conditions))
  )
}
