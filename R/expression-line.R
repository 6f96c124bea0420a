# A long expression that is linear in time between breaks, such as a sum of
# ramps, costs a step only a product and a sum once its value and its slope are
# found for the segment.

# A line of fewer operations than this is left as it was written.
shortest_long_line <- 12

flatten_lines <- function(graph, roots) {
  nodes <- needed_nodes(graph, roots, stage_linear)
  is_line <- graph$stage == stage_linear
  operands <- graph$operands
  sizes <- numeric(graph$size)
  for (node in nodes[is_line[nodes]]) {
    sizes[node] <- 1 + sum(sizes[operands[[node]]])
  }
  used <- unique(c(roots, unlist(operands[nodes[!is_line[nodes]]])))
  lines <- used[sizes[used] >= shortest_long_line]
  if (length(lines) == 0) {
    return(roots)
  }
  slopes <- differentiate(graph, lines, time_node)
  values <- at_time(lines, midpoint_node, graph)
  flat <- mapply(function(value, slope) {
    formula_node(graph, quote(value + slope * (t - middle)), c(
      value = value, slope = slope[[1]], t = time_node, middle = midpoint_node
    ))
  }, values, slopes)
  replace_nodes(graph, roots, lines, flat)
}
