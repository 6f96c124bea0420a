# The change in an expression over a window, from the changes in its inputs.
# Subtracting its two values would lose a small change in a large total.

# `leaf(node)` gives an input's nodes `before` and `change`, or NULL if it is
# the same at both ends.
change_node <- function(graph, root, leaf) {
  nodes <- needed_nodes(graph, root, stage_step)
  before <- seq_len(graph$size)
  change <- rep(NA_integer_, graph$size)
  for (node in nodes) {
    operands <- graph$operands[[node]]
    if (length(operands) == 0) {
      ends <- leaf(node)
      before[node] <- ends$before %||% node
      change[node] <- ends$change %||% NA
    } else if (!all(is.na(change[operands]))) {
      before[node] <- operation_node(
        graph, graph$operation[node], before[operands]
      )
      change[node] <- linear_change(graph, node, change[operands]) %||%
        curved_change(graph, node, before[node], change[operands])
    }
  }
  if (is.na(change[root])) literal_node(graph, 0) else change[root]
}

# NULL unless the operation is linear in the operands that change.
linear_change <- function(graph, node, changes) {
  steady <- is.na(changes)
  operation <- graph$operation[node]
  linear <- linear_operands(operation, !steady)
  if (is.null(linear)) {
    return(NULL)
  }
  is_factor <- !seq_along(changes) %in% linear
  kept <- ifelse(is_factor, graph$operands[[node]], literal_node(graph, 0))
  operation_node(graph, operation, ifelse(steady, kept, changes))
}

# Where the plain difference has cancelled, the derivatives times the changes
# take its place, if they agree with it to rounding. The shares are those of the
# core's Recorder, which does the same for a model's own outputs.
curved_change <- function(graph, node, before, changes) {
  plain <- operation_node(graph, "subtract", node, before)
  if (length(differentiable_operands(graph, node)) == 0) {
    return(plain)
  }
  total <- Reduce(function(total, i) {
    formula_node(graph, quote(total + (now + then) / 2 * change), c(
      total = total, now = partial_node(graph, node, i),
      then = partial_node(graph, before, i), change = changes[i]
    ))
  }, which(!is.na(changes)), literal_node(graph, 0))
  formula_node(graph, quote(ifelse(
    abs(plain) < 1e-6 * abs(now) & abs(total - plain) <= 1e-12 * abs(now),
    total, plain
  )), c(plain = plain, total = total, now = node))
}
