# Roots and fractional powers of states. A step can carry a state just below
# zero, so in the equations a negative argument counts as zero, and the core
# watches each argument in case the true solution turns negative.

# Makes those roots lenient. Returns the `arguments` to watch, the first of the
# `equations` that has each, and the `states` that they are multiples of.
relax_roots <- function(graph, derivatives) {
  states <- state_nodes(length(derivatives))
  of_state <- depends_on(graph, states)
  roots <- Filter(
    function(node) is_root_of_state(graph, node, of_state),
    needed_nodes(graph, derivatives, stage_step)
  )
  if (length(roots) == 0) {
    return(list())
  }
  make_lenient(graph, roots)
  in_use <- use_conditions(graph, derivatives, depends_on(graph, roots))
  bases <- vapply(graph$operands[roots], `[`, 1L, 1)
  equations <- rep(NA_integer_, length(roots))
  for (i in rev(seq_along(derivatives))) {
    equations[roots %in% needed_nodes(graph, derivatives[i], stage_step)] <- i
  }
  list(
    arguments = mapply(watched_argument, roots, in_use[roots], list(graph)),
    equations = equations,
    states = match(
      vapply(bases, without_factors, 1L, graph), states,
      nomatch = 0L
    )
  )
}

is_root_of_state <- function(graph, node, of_state) {
  operands <- graph$operands[[node]]
  is_whole <- function(exponent) {
    graph$operation[exponent] == "literal" &&
      isTRUE(graph$value[exponent] %% 1 == 0)
  }
  !is.null(operations[[graph$operation[node]]]$lenient) &&
    of_state[operands[1]] && !any(vapply(operands[-1], is_whole, TRUE))
}

make_lenient <- function(graph, roots) {
  records <- unname(operations[graph$operation[roots]])
  graph$operation[roots] <- vapply(records, `[[`, "", "lenient")
}

# For each `wanted` node, a node that is true when its value reaches a result.
# A root in a branch that is not taken may have any argument.
use_conditions <- function(graph, results, wanted) {
  always <- literal_node(graph, 1)
  conditions <- rep(NA_integer_, length(wanted))
  conditions[results] <- always
  for (node in rev(needed_nodes(graph, results, stage_step))) {
    operands <- graph$operands[[node]]
    for (i in which(wanted[operands])) {
      used <- operand_condition(graph, node, i, conditions[node])
      known <- conditions[operands[i]]
      conditions[operands[i]] <- if (is.na(known) || used == always) {
        used
      } else {
        operation_node(graph, "logical_or", known, used)
      }
    }
  }
  conditions
}

operand_condition <- function(graph, node, position, used) {
  operands <- graph$operands[[node]]
  rule <- operations[[graph$operation[node]]]$uses[[position]] %||% quote(used)
  formula_node(graph, rule, c(used = used, a = operands[1], b = operands[2]))
}

# The root's argument, but never negative where that would have done no harm.
watched_argument <- function(root, used, graph) {
  operands <- graph$operands[[root]]
  exponent <- c(operands[-1], literal_node(graph, 0.5))[1]
  formula_node(
    graph, quote(ifelse(used & b != floor(b), a, abs(a))),
    c(used = used, a = operands[1], b = exponent)
  )
}

# The node of which `node` is a steady multiple.
without_factors <- function(node, graph) {
  repeat {
    operands <- graph$operands[[node]]
    steady <- graph$stage[operands] <= stage_segment
    linear <- linear_operands(graph$operation[node], !steady)
    if (length(operands) != 2 || length(linear) != 1) {
      return(node)
    }
    node <- operands[!steady]
  }
}
