# Switches in time. A jump inside a step fools both error estimates, so the mesh
# must break wherever one happens. Between breaks, a switch keeps the value it
# has at the midpoint, whichever side of a jump a stage's time rounds to.

# As operation_node(). For each switch, `graph$crossings` gains the nodes whose
# zeros are its jumps.
switching_node <- function(graph, operation, ...) {
  operands <- c(...)
  if (max(graph$stage[operands]) != stage_linear) {
    return(operation_node(graph, operation, operands))
  }
  record <- operations[[operation]]
  if (!is.null(record$as_tests)) {
    symbols <- c(a = operands[1], b = operands[2])
    return(formula_node(graph, record$as_tests, symbols, switching_node))
  }
  if (is.null(record$breaks)) {
    return(operation_node(graph, operation, operands))
  }
  frozen <- at_time(operands, midpoint_node, graph)
  node <- operation_node(graph, operation, frozen)
  levels <- operands[2]
  if (operation == "floor") {
    levels <- c(
      node, operation_node(graph, "add", node, literal_node(graph, 1))
    )
  }
  graph$crossings[[as.character(node)]] <- lapply(levels, function(level) {
    operation_node(graph, "subtract", operands[1], level)
  })
  node
}

# As operation_node(), for outputs. At an instant, a time within rounding of a
# switch is on it.
instant_node <- function(graph, operation, ...) {
  operands <- c(...)
  rewrite <- operations[[operation]]$at_instant
  if (is.null(rewrite) || max(graph$stage[operands]) != stage_linear) {
    return(operation_node(graph, operation, operands))
  }
  slopes <- c(
    unlist(differentiate(graph, operands, time_node)), literal_node(graph, 0)
  )
  slack <- formula_node(graph, quote(share * abs(t) * (abs(a) + abs(b))), c(
    share = literal_node(graph, time_rounding), t = midpoint_node,
    a = slopes[[1]], b = slopes[[2]]
  ))
  frozen <- at_time(operands, midpoint_node, graph)
  formula_node(graph, rewrite, c(
    a = operands[1], b = operands[2], A = frozen[1], B = frozen[2], s = slack
  ))
}

# `roots`, with `make` applied to each test that is linear in time.
rebuild_in_time <- function(graph, roots, make) {
  tests <- which(graph$operation %in% breaking_operations())
  is_timed <- vapply(graph$operands[tests], function(operands) {
    max(graph$stage[operands]) == stage_linear
  }, TRUE)
  rebuild_nodes(graph, roots, tests[is_timed], make)
}

# Nodes that are linear in time, with another node for the time.
at_time <- function(nodes, time, graph) {
  replace_nodes(graph, nodes, time_node, time)
}

# The nodes of the times at which the switches that `roots` depend on jump.
switch_times <- function(graph, roots) {
  used <- names(graph$crossings) %in% needed_nodes(graph, roots)
  crossings <- unique(unlist(graph$crossings[used]))
  vapply(crossings, function(crossing) {
    slope <- differentiate(graph, crossing, time_node)[[1]]
    start <- at_time(crossing, literal_node(graph, 0), graph)
    operation_node(
      graph, "negate", operation_node(graph, "divide", start, slope)
    )
  }, 1L)
}
