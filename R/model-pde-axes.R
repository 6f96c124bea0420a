# The terms of a PDE that change along one axis alone, compiled as the ODE that
# the core walks to cut that axis; see src/model/pde/mesh/axis.hpp.

# The nodes of a `kind` that are roots, or that a node of another kind uses.
outermost <- function(graph, roots, kind) {
  nodes <- needed_nodes(graph, roots)
  used <- unique(c(roots, unlist(graph$operands[nodes[!kind[nodes]]])))
  used[kind[used]]
}

axis_terms <- function(graph, roots, kind) {
  union(outermost(graph, roots, kind), reciprocal_terms(graph, roots, kind))
}

# The nodes `roots` of one graph in another, which has the nodes `to` in place
# of those `from`.
copy_nodes <- function(source, roots, graph, from, to) {
  copies <- replace(integer(source$size), from, to)
  wanted <- seq_len(source$size) %in% roots
  for (node in rev(seq_len(source$size))) {
    if (wanted[node] && copies[node] == 0) {
      wanted[source$operands[[node]]] <- TRUE
    }
  }
  for (node in which(wanted & copies == 0)) {
    copies[node] <- if (source$operation[node] == "literal") {
      literal_node(graph, source$value[node])
    } else {
      operation_node(
        graph, source$operation[node], copies[source$operands[[node]]]
      )
    }
  }
  copies[roots]
}

# `leaves` are the axis itself, and then each of `forcings`. The time axis has
# the `dosed` model's states first, for its events, and then its doses.
axis_programs <- function(parsed, terms, leaves, forcings, dosed = NULL) {
  graph <- new_graph()
  graph$crossings <- graph$event_functions <- list()
  flags <- if (is.null(parsed$rest)) 0 else 0:1
  doses <- if (!is.null(dosed)) unlist(parsed$leaves$doses, use.names = FALSE)
  count <- length(dosed$states) + length(doses) +
    length(flags) * length(terms) + 1
  model <- list(
    states = paste("term", seq_len(count)),
    forcings = stats::setNames(
      as.list(forcings), sprintf("forcing %d", seq_along(forcings))
    )
  )
  own <- leaf_symbols(graph, model)[c("t", names(model$forcings))]
  inputs <- vapply(parsed$inputs$nodes, function(node) input_node(graph), 1L)
  registers <- dose_registers(graph, dosed)
  record <- vapply(parsed$record, function(x) input_node(graph, stage_step), 1L)
  from <- c(leaves, parsed$inputs$nodes, parsed$record, parsed$rest$flag)
  # The mesh is the same before t0 and after, so it has the cuts of both.
  copy <- function(roots, flag = 0) {
    flag <- literal_node(graph, flag)[!is.null(parsed$rest)]
    to <- c(own, unlist(registers), inputs, record, flag)
    copy_nodes(parsed$graph, roots, graph, from, to)
  }
  zero <- literal_node(graph, 0)
  nodes <- locate_switches(graph, list(
    derivatives = c(
      rep(zero, length(dosed$states)), unlist(registers, use.names = FALSE),
      unlist(lapply(flags, copy, roots = terms)), zero
    ),
    others = integer(), init = rep(zero, count),
    compartments = if (!is.null(dosed)) lapply(parsed$compartments, copy)
  ))
  code <- equation_programs(graph, nodes, model)
  code$dosing <- axis_dosing(graph, nodes, registers, record, dosed)
  list(
    code = code, states = count, forcings = length(forcings),
    input_registers = unname(inputs) - 1L
  )
}

axis_dosing <- function(graph, nodes, registers, record, model) {
  if (is.null(registers)) {
    return(NULL)
  }
  states <- match(names(model$dose_terms), model$states)
  list(
    compartments = Map(function(terms, state, rate) {
      list(
        state = state - 1L, rate = rate - 1L, reached = integer(),
        terms = program_for(graph, terms, stage_linear)
      )
    }, unname(nodes$compartments), states, registers$rates),
    arrival_times = registers$times - 1L,
    arrival_amounts = registers$amounts - 1L, record = unname(record) - 1L,
    settling = 0L
  )
}
