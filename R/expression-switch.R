# Switches in time. A jump inside a step fools both error estimates, so the mesh
# must break wherever one happens. Between breaks, a switch keeps the value it
# has at the midpoint, whichever side of a jump a stage's time rounds to.

time_node <- 1L
midpoint_node <- 2L

state_nodes <- function(count) {
  midpoint_node + seq_len(count)
}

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
    rewrite <- switch_rewrites[[operation]]
    return(formula_node(graph, rewrite, symbols, switching_node))
  }
  if (!operation %in% jumping_operations) {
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

# At an instant, a time within rounding of a switch is on it. `A` and `B` are
# the operands at that instant, and `s` how far rounding could move them.
instant_rewrites <- alist(
  less = A < B - s, less_equal = A <= B + s, equal = A == B | abs(A - B) <= s,
  sign = (A > s) - (A < -s), floor = floor(A + s), ceiling = ceiling(A - s),
  trunc = trunc(A + sign(A) * s), quotient = floor(A / B + s / abs(B)),
  modulo = a - b * floor(A / B + s / abs(B))
)

# As operation_node(), for outputs.
instant_node <- function(graph, operation, ...) {
  operands <- c(...)
  rewrite <- instant_rewrites[[operation]]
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
  tests <- which(
    graph$operation %in% c(jumping_operations, names(switch_rewrites))
  )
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
