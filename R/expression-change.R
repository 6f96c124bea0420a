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
  stages <- ifelse(steady, stage_setup, stage_linear)
  if (stage_of(operation, stages) != stage_linear) {
    return(NULL)
  }
  is_factor <- operation %in% c("multiply", "divide") |
    (operation == "select" & seq_along(changes) == 1)
  kept <- ifelse(is_factor, graph$operands[[node]], literal_node(graph, 0))
  operation_node(graph, operation, ifelse(steady, kept, changes))
}

# Where the plain difference has cancelled, the slopes times the changes take
# its place, if they agree with it to rounding. The shares are those of the
# core's Recorder, which does the same for a model's own outputs.
curved_change <- function(graph, node, before, changes) {
  plain <- operation_node(graph, "subtract", node, before)
  partials <- partial_derivatives[[graph$operation[node]]]
  if (is.null(partials)) {
    return(plain)
  }
  slope <- function(i, at) {
    operands <- graph$operands[[at]]
    formula_node(
      graph, partials[[i]], c(a = operands[1], b = operands[2], y = at)
    )
  }
  total <- Reduce(function(total, i) {
    formula_node(graph, quote(total + (now + then) / 2 * change), c(
      total = total, now = slope(i, node), then = slope(i, before),
      change = changes[i]
    ))
  }, which(!is.na(changes)), literal_node(graph, 0))
  formula_node(graph, quote(ifelse(
    abs(plain) < 1e-6 * abs(now) & abs(total - plain) <= 1e-12 * abs(now),
    total, plain
  )), c(plain = plain, total = total, now = node))
}
