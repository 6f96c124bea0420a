# A graph of operations, in which equal subexpressions share a node. Nodes are
# numbered so that operands come first, and a node's number is its register.

# How often a node's value changes.
stage_setup <- 0L # once for each set of parameters
stage_segment <- 1L # between breaks of the mesh
stage_linear <- 2L # linearly with time, between breaks
stage_step <- 3L # in any other way

# The first nodes of a model's graph.
time_node <- 1L
midpoint_node <- 2L

state_nodes <- function(count) {
  midpoint_node + seq_len(count)
}

# Its formulas may use these `constants` and unknown `functions`.
new_graph <- function(constants = NULL, functions = NULL) {
  graph <- new.env(parent = emptyenv())
  graph$constants <- constants
  graph$functions <- functions
  graph$size <- 0L
  graph$operation <- character()
  graph$operands <- list()
  graph$value <- numeric()
  graph$stage <- integer()
  graph$known <- new.env(parent = emptyenv())
  graph
}

add_node <- function(graph, operation, operands, stage, value = 0) {
  add_nodes(graph, operation, list(operands), stage, value)
}

# A node for each `operation`. The other arguments are recycled.
add_nodes <- function(graph, operation, operands, stage, value) {
  # Evaluating an argument may add nodes of its own.
  fields <- list(
    operation = operation, operands = operands, stage = stage, value = value
  )
  ids <- graph$size + seq_along(operation)
  graph$size <- graph$size + length(ids)
  for (field in names(fields)) {
    # Taking a vector out of the graph first lets R extend it without a copy.
    items <- graph[[field]]
    graph[[field]] <- NULL
    items[ids] <- fields[[field]]
    graph[[field]] <- items
  }
  ids
}

# A register that something outside the graph fills.
input_node <- function(graph, stage = stage_setup) {
  add_node(graph, "input", integer(), stage)
}

literal_node <- function(graph, value) {
  value <- as.double(value)
  key <- sprintf("%a", value)
  graph$known[[key]] %||%
    assign(
      key, add_node(graph, "literal", integer(), stage_setup, value),
      graph$known
    )
}

operation_node <- function(graph, operation, ...) {
  operands <- c(...)
  key <- paste(c(operation, operands), collapse = " ")
  graph$known[[key]] %||%
    assign(key, unshared_node(graph, operation, operands), graph$known)
}

unshared_node <- function(graph, operation, operands) {
  add_node(
    graph, operation, operands, stage_of(operation, graph$stage[operands])
  )
}

stage_of <- function(operation, stages) {
  if (max(stages) != stage_linear) {
    return(max(stages))
  }
  linear <- linear_operands(operation, stages == stage_linear)
  if (is.null(linear)) stage_step else stage_linear
}

# The nodes that `roots` need, in order, leaving out those below a stage.
needed_nodes <- function(graph, roots, least = stage_setup) {
  force(roots)
  needed <- logical(graph$size)
  while (length(roots) > 0) {
    roots <- unique(roots[!needed[roots] & graph$stage[roots] >= least])
    needed[roots] <- TRUE
    roots <- unlist(graph$operands[roots])
  }
  which(needed)
}

# For each node, whether it is one of `sources` or is computed from one.
depends_on <- function(graph, sources) {
  reached <- seq_len(graph$size) %in% sources
  operands <- graph$operands
  for (node in which(graph$stage >= stage_linear & !reached)) {
    reached[node] <- any(reached[operands[[node]]])
  }
  reached
}

is_linear_in <- function(graph, root, sources) {
  moves <- depends_on(graph, sources)
  nodes <- needed_nodes(graph, root, stage_step)
  all(vapply(setdiff(nodes[moves[nodes]], sources), function(node) {
    moving <- moves[graph$operands[[node]]]
    !is.null(linear_operands(graph$operation[node], moving))
  }, TRUE))
}

# `roots`, computed with the nodes `to` in place of the nodes `from`.
replace_nodes <- function(graph, roots, from, to, least = stage_linear) {
  force(to)
  rebuild_nodes(graph, roots, integer(), operation_node, from, to, least)
}

# `roots`, with make(graph, operation, operands) in place of each of the nodes
# `marked`, and of each node computed from one that changed. Those below the
# stage `least` are left alone.
rebuild_nodes <- function(graph, roots, marked, make, from = NULL, to = NULL,
                          least = stage_linear) {
  nodes <- setdiff(needed_nodes(graph, roots, least), from)
  if (is.null(from) && !any(nodes %in% marked)) {
    return(roots)
  }
  moved <- replace(seq_len(graph$size), from, to)
  is_marked <- seq_len(graph$size) %in% marked
  given <- graph$operands
  for (node in nodes[lengths(given[nodes]) > 0]) {
    operands <- moved[given[[node]]]
    if (is_marked[node] || any(operands != given[[node]])) {
      moved[node] <- make(graph, graph$operation[node], operands)
    }
  }
  moved[roots]
}

# A column of three for each node, in which its operands repeat.
operand_matrix <- function(graph, nodes) {
  vapply(graph$operands[nodes], rep_len, integer(3), 3)
}

# The core's form of a program, which counts registers from 0.
as_program <- function(graph, nodes, results) {
  nodes <- nodes[lengths(graph$operands[nodes]) > 0]
  operands <- operand_matrix(graph, nodes) - 1L
  list(
    operation = graph$operation[nodes], target = nodes - 1L,
    a = operands[1, ], b = operands[2, ], c = operands[3, ],
    results = as.integer(results) - 1L
  )
}

# A program for `results`, given all the nodes below stage `least`.
program_for <- function(graph, results, least = stage_setup) {
  as_program(graph, needed_nodes(graph, results, least), results)
}

# Gives each distinct name one input node, and remembers where it first stood.
new_inputs <- function(graph) {
  inputs <- new.env(parent = emptyenv())
  inputs$nodes <- integer()
  inputs$sources <- character()
  inputs$text_tests <- list()
  inputs$node <- function(name, source) {
    if (!name %in% names(inputs$nodes)) {
      inputs$nodes[name] <- input_node(graph)
      inputs$sources[name] <- source
    }
    inputs$nodes[[name]]
  }
  inputs
}
