# Finds the states that follow a linear system whose coefficients are constant
# between breaks. The core advances those exactly: see linear_spec.hpp there.

# The exponential of a matrix costs the cube of its size.
most_linear_states <- 32

# The linear `states` in their order, with the `rows`, `columns` and `entries`
# of their matrix, and the nodes of its `inputs`. NULL if there are none worth
# having.
linear_part <- function(graph, derivatives, jacobian) {
  n <- length(derivatives)
  cells <- list(
    row = jacobian$cells %% n + 1, column = jacobian$cells %/% n + 1,
    node = jacobian$entries
  )
  varying <- cells$row[graph$stage[cells$node] > stage_segment]
  states <- closed_states(setdiff(seq_len(n), varying), cells, n)
  if (length(states) == 0 || length(states) > most_linear_states) {
    return(NULL)
  }
  inflows <- replace(
    integer(n), states, inflow_nodes(graph, derivatives[states], n)
  )
  states <- closed_states(states[!is.na(inflows[states])], cells, n)
  is_coupling <- cells$row %in% states & cells$column <= n
  # Constants and clocks alone cost the other states no steps.
  if (length(states) < n && !any(is_coupling)) {
    return(NULL)
  }
  linear_matrix(graph, states, cells, inflows)
}

# Those of `states` that read no other state, however indirectly.
closed_states <- function(states, cells, n) {
  repeat {
    kept <- setdiff(states, cells$row[!cells$column %in% c(states, n + 1)])
    if (length(kept) == length(states)) {
      return(states)
    }
    states <- kept
  }
}

# For each root, the node of its value with every state at zero. It is 0 if that
# is always zero, and NA unless the root is linear in the states and the time.
inflow_nodes <- function(graph, roots, n) {
  inflows <- seq_len(graph$size)
  inflows[state_nodes(n)] <- 0L
  inflows[graph$operation == "literal" & graph$value %in% 0] <- 0L
  nodes <- setdiff(needed_nodes(graph, roots, stage_step), state_nodes(n))
  for (node in nodes) inflows[node] <- inflow_node(graph, node, inflows)
  inflows[roots]
}

inflow_node <- function(graph, node, inflows) {
  operands <- graph$operands[[node]]
  operation <- graph$operation[node]
  set <- if (length(operands) > 0) {
    linear_operands(operation, graph$stage[operands] > stage_segment)
  }
  own <- inflows[operands[set]]
  if (is.null(set) || anyNA(own)) {
    return(NA_integer_)
  }
  if (all(own == 0)) {
    return(0L)
  }
  operands[set] <- replace(own, own == 0, literal_node(graph, 0))
  operation_node(graph, operation, operands)
}

# An inflow is one more variable, and so is its slope in time.
linear_matrix <- function(graph, states, cells, inflows) {
  n <- length(inflows)
  is_own <- cells$row %in% states
  is_slope <- is_own & cells$column > n
  is_coupling <- is_own & !is_slope
  blocks <- flow_blocks(
    states, cells$row[is_coupling], cells$column[is_coupling]
  )
  states <- unlist(blocks)
  fed <- states[inflows[states] != 0]
  inputs <- c(cells$node[is_slope], inflows[fed])
  variable <- function(state) length(inputs) + match(state, states)
  list(
    states = states, inputs = inputs,
    rows = c(
      sum(is_slope) + match(cells$row[is_slope], fed), variable(fed),
      variable(cells$row[is_coupling])
    ),
    columns = c(seq_along(inputs), variable(cells$column[is_coupling])),
    entries = c(
      rep(literal_node(graph, 1), length(inputs)), cells$node[is_coupling]
    ),
    block_sizes = c(rep(1, length(inputs)), lengths(blocks)),
    drivers = variable(intersect(states, cells$column[!is_own]))
  )
}

# The sets of states that all flow into each other, each before those that it
# flows into.
flow_blocks <- function(states, to, from) {
  reaches <- diag(length(states))
  reaches[cbind(match(from, states), match(to, states))] <- 1
  for (round in seq_len(ceiling(log2(length(states))))) {
    reaches <- sign(reaches %*% reaches)
  }
  block <- max.col(reaches * t(reaches), "first")
  sorted <- order(colSums(reaches), block)
  unname(split(states[sorted], factor(block[sorted], unique(block[sorted]))))
}

# The core's form. `known` are the nodes that other programs compute between
# steps.
linear_program <- function(graph, part, known) {
  if (is.null(part)) {
    return(NULL)
  }
  results <- c(part$entries, part$inputs)
  nodes <- setdiff(needed_nodes(graph, results, stage_segment), known)
  list(
    program = as_program(graph, nodes, results), states = part$states - 1L,
    inputs = length(part$inputs), rows = part$rows - 1L,
    columns = part$columns - 1L, blocks = c(0, cumsum(part$block_sizes)),
    drivers = part$drivers - 1L
  )
}
