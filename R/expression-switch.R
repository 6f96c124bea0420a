# Switches in time. A jump inside a step fools both error estimates, so the mesh
# must break wherever one happens. Between breaks, a switch keeps the value it
# has at the midpoint, whichever side of a jump a stage's time rounds to.

time_node <- 1L
midpoint_node <- 2L

jumping_operations <- c(
  "less", "less_equal", "equal", "sign", "floor", "ceiling", "round", "trunc",
  "modulo", "quotient"
)

# With arguments that are linear in time, these reduce to tests and floor().
switch_rewrites <- alist(
  min = ifelse(a < b, a, b), max = ifelse(a < b, b, a),
  abs = ifelse(a < 0, -a, a), sign = (a > 0) - (a < 0),
  ceiling = -floor(-a), round = floor(a + 0.5),
  trunc = ifelse(a < 0, -floor(-a), floor(a)),
  quotient = floor(a / b), modulo = a - b * floor(a / b)
)

# As operation_node(). For each switch, `graph$crossings` gains the nodes whose
# zeros are its jumps.
switching_node <- function(graph, operation, ...) {
  operands <- c(...)
  if (max(graph$stage[operands]) != stage_linear) {
    return(operation_node(graph, operation, operands))
  }
  if (operation %in% names(switch_rewrites)) {
    symbols <- c(a = operands[1], b = operands[2])
    resolve <- function(name, source) symbols[[name]]
    scope <- new_scope(graph, resolve, switching_node)
    return(parse_expression(switch_rewrites[[operation]], scope, ""))
  }
  if (!operation %in% jumping_operations) {
    return(operation_node(graph, operation, operands))
  }
  frozen <- vapply(operands, at_time, 1L, midpoint_node, graph)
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

# A node that is linear in time, with another node for the time.
at_time <- function(node, time, graph) {
  moved <- seq_len(graph$size)
  moved[time_node] <- time
  for (i in setdiff(needed_nodes(graph, node, stage_linear), time_node)) {
    moved[i] <- operation_node(
      graph, graph$operation[i], moved[graph$operands[[i]]]
    )
  }
  moved[node]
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

# Whether `root` has a jump that no mesh can be told of in advance.
has_hidden_jump <- function(graph, root) {
  any(
    graph$operation[needed_nodes(graph, root, stage_step)] %in%
      jumping_operations
  )
}
