# The jumps and pulses of a PDE's formulas. One that lies along a single axis is
# *located*: the mesh breaks there, and each test reads the middle of a piece.
# One in several coordinates, such as the rim of a disc or a moving front, is
# *mixed*, and the core scans for it.

# For each axis and for the `state`, the nodes that change with it. The time is
# the last axis.
node_motions <- function(parsed) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  along <- axis_leaves(leaves)
  for (k in seq_along(leaves$added)) {
    along[[k]] <- c(along[[k]], leaves$added[[k]])
  }
  list(
    axes = lapply(along, depends_on, graph = graph),
    state = depends_on(
      graph, c(leaves$states, leaves$slopes, functional_leaves(graph))
    )
  )
}

# Each starts with the coordinate, and goes on with its tables.
axis_leaves <- function(leaves) {
  places <- as.list(unname(leaves$place))
  places[[1]] <- c(places[[1]], leaves$profiles)
  c(places, list(c(leaves$time, unlist(leaves$doses))))
}

moves_along_only <- function(motions, axis) {
  motions$axes[[axis]] & !Reduce(`|`, motions$axes[-axis], motions$state)
}

is_mixed <- function(motions) {
  Reduce(`+`, motions$axes) > 1 & !motions$state
}

# For each node that `roots` need, whether it changes with the `leaves` in some
# other way than through a jump.
moves_smoothly <- function(parsed, roots, leaves) {
  graph <- parsed$graph
  moves <- seq_len(graph$size) %in% leaves
  passes <- !graph$operation %in% setdiff(
    operations_with("breaks", "jump"), "modulo"
  )
  is_reached <- moves
  for (node in setdiff(needed_nodes(graph, roots, stage_linear), leaves)) {
    is_reached[node] <- any(moves[graph$operands[[node]]])
    moves[node] <- is_reached[node] && passes[node]
  }
  is_reached
}

# A test of located tests alone is no new jump.
mixed_jumps <- function(parsed, roots) {
  jumps <- nodes_that_break(parsed$graph, roots)
  along <- unlist(axis_leaves(parsed$leaves))
  is_new <- moves_smoothly(parsed, roots, along)
  jumps[(is_mixed(node_motions(parsed)) & is_new)[jumps]]
}

# One that a located test makes mixed, as in pmax(x, y < 1), is no new kink.
mixed_kinks <- function(parsed, roots) {
  kinks <- nodes_that_break(parsed$graph, roots, "kink")
  kinks <- kinks[is_mixed(node_motions(parsed))[kinks]]
  moves <- lapply(axis_leaves(parsed$leaves), function(leaves) {
    moves_smoothly(parsed, kinks, leaves)[kinks]
  })
  kinks[Reduce(`+`, moves) > 1]
}

nodes_that_break <- function(graph, roots, kinds = "jump") {
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes[graph$operation[nodes] %in% operations_with("breaks", kinds)]
}

# `roots`, in which each table is a line, and each located test reads the middle
# of a piece unless it `is_exact`. `axes` has the nodes of each.
at_middles <- function(parsed, roots, axes, is_exact = FALSE) {
  graph <- parsed$graph
  for (k in seq_along(axes)) {
    axis <- axes[[k]]
    is_own <- moves_along_only(node_motions(parsed), k)
    tests <- nodes_that_break(graph, roots)
    tests <- tests[is_own[tests] & !is_exact]
    moved <- replace(seq_len(graph$size), axis$tabled, axis$lines)
    at_middle <- function(graph, operation, ...) {
      operands <- c(...)
      if (operation == "modulo") {
        symbols <- c(a = operands[1], b = operands[2])
        return(
          formula_node(graph, operations$modulo$as_tests, symbols, at_middle)
        )
      }
      if (identical(operations[[operation]]$breaks, "jump")) {
        operands <- replace_nodes(graph, operands, axis$coordinate, axis$middle)
      }
      operation_node(graph, operation, operands)
    }
    for (node in needed_nodes(graph, tests, stage_linear)) {
      operands <- graph$operands[[node]]
      if (length(operands) == 0) next
      moved[node] <- at_middle(graph, graph$operation[node], moved[operands])
    }
    from <- c(axis$tabled, tests)
    roots <- replace_nodes(graph, roots, from, moved[from])
    # What now reads a middle or a table still moves along this axis.
    parsed$leaves$added[[k]] <- c(axis$middle, axis$tables)
  }
  roots
}

inequalities <- c("less", "less_equal")

# Of a test or a kink, which is where this passes through zero.
gap_node <- function(graph, test) {
  operands <- graph$operands[[test]]
  if (length(operands) == 1) {
    return(operands)
  }
  operation_node(graph, "subtract", rev(operands))
}

# What the core scans: each `term` and its `argument`, and whether it `is_test`.
mixed_features <- function(parsed, roots) {
  graph <- parsed$graph
  mixed <- is_mixed(node_motions(parsed))
  roots <- c(roots, reciprocal_terms(graph, roots, mixed))
  mixed <- is_mixed(node_motions(parsed))
  jumps <- mixed_jumps(parsed, roots)
  is_after_jump <- depends_on(graph, jumps)
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes <- nodes[mixed[nodes] & !is_after_jump[nodes]]
  is_sharp <- graph$operation[nodes] %in% operations_with("hides_pulses") |
    graph$operation[nodes] == "divide"
  pulses <- lapply(nodes[is_sharp], function(node) {
    operands <- graph$operands[[node]]
    if (graph$operation[node] == "divide") operands <- operands[2]
    argument <- operands[mixed[operands]][1]
    if (!is.na(argument)) {
      list(term = node, argument = argument, is_test = FALSE)
    }
  })
  tests <- c(
    jumps[graph$operation[jumps] %in% inequalities], mixed_kinks(parsed, roots)
  )
  tests <- Filter(function(x) !any(is_after_jump[graph$operands[[x]]]), tests)
  c(Filter(Negate(is.null), pulses), lapply(tests, function(test) {
    gap <- gap_node(graph, test)
    list(term = gap, argument = gap, is_test = TRUE)
  }))
}

# A pulse such as u / (1 + (z / w)^2) is in the reciprocal of its divisor, which
# must be scanned if that is of this `kind`.
reciprocal_terms <- function(graph, roots, kind) {
  nodes <- needed_nodes(graph, roots, stage_linear)
  quotients <- nodes[graph$operation[nodes] == "divide" & !kind[nodes]]
  divisors <- unique(vapply(graph$operands[quotients], `[`, 1L, 2))
  # With no sum in it, as in u / z, a divisor has a pole and no pulse.
  sums <- nodes[kind[nodes] & graph$operation[nodes] %in% c("add", "subtract")]
  has_sum <- depends_on(graph, sums)[divisors]
  vapply(divisors[kind[divisors] & has_sum], function(divisor) {
    operation_node(graph, "divide", literal_node(graph, 1), divisor)
  }, 1L)
}
