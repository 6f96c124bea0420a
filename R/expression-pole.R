# Poles of the equations in the states. Under -V * C / (K + C) with a small K, C
# falls at a steady rate until it is nearly gone. A step can leap the pole at
# C = -K, beyond which it falls at that rate again, and two meshes then agree on
# a solution that cannot be. So the core checks that such divisors keep their
# sign.

# A node for each divisor to check, which is zero while it is out of use.
pole_nodes <- function(graph, derivatives, free) {
  nodes <- needed_nodes(graph, derivatives, stage_step)
  nodes <- nodes[free[nodes]]
  divisions <- nodes[graph$operation[nodes] == "divide"]
  divisors <- vapply(graph$operands[divisions], `[`, 1L, 2)
  shifted <- free[divisors] & vapply(divisors, has_steady_term, TRUE, graph)
  if (!any(shifted)) {
    return(integer())
  }
  # Where a state is in no other operation, nothing can cancel its pole.
  rational <- c("input", operations_with("is_rational"))
  others <- nodes[!graph$operation[nodes] %in% rational]
  curved <- intersect(needed_nodes(graph, others, stage_step), nodes)
  curved <- curved[graph$operation[curved] == "input"]
  # A divisor that has a pole of its own changes sign there harmlessly.
  unsafe <- depends_on(graph, c(divisions[free[divisors]], curved))
  kept <- shifted & !unsafe[divisors]
  used <- use_conditions(
    graph, derivatives, depends_on(graph, divisions[kept])
  )[divisions]
  kept <- kept & graph$stage[used] <= stage_segment
  unique(as.integer(Map(function(used, divisor) {
    if (graph$value[used] %in% 1) {
      return(divisor)
    }
    operation_node(graph, "select", used, divisor, literal_node(graph, 0))
  }, used[kept], divisors[kept])))
}

# Without one, the pole is at zero, where rounding alone can change a sign.
has_steady_term <- function(node, graph) {
  while (length(node) > 0) {
    sums <- node[graph$operation[node] %in% c("add", "subtract")]
    node <- unlist(graph$operands[sums])
    if (any(graph$stage[node] <= stage_segment)) {
      return(TRUE)
    }
  }
  FALSE
}
