# The features of a PDE that move with its states, which no mesh can be laid out
# for. They get shorter steps or a warning.

# Whether `roots` switch with a state, or peak as exp(-(u - 1)^2) does.
has_state_features <- function(parsed, roots) {
  graph <- parsed$graph
  nodes <- needed_nodes(graph, roots, stage_linear)
  of_state <- node_motions(parsed)$state
  nodes <- nodes[of_state[nodes]]
  own <- graph$operation[nodes]
  is_product <- vapply(graph$operands[nodes], function(x) all(of_state[x]), NA)
  turns <- own %in% c("square", "power", operations_with("breaks", "kink")) |
    (own %in% c("multiply", "multiply_or_zero") & is_product)
  any(
    own %in% c(operations_with("breaks", "jump"), "tanh", "plogis", "pnorm"),
    own %in% c("exp", "cosh") & depends_on(graph, nodes[turns])[nodes]
  )
}

# The jumps with a state, but for those that become ramps in place.
state_switches <- function(parsed, roots) {
  jumps <- nodes_that_break(parsed$graph, roots)
  jumps <- setdiff(jumps, ramped_tests(parsed, roots))
  jumps[node_motions(parsed)$state[jumps]]
}

# Whether `roots` have a jump, a kink, a root or a pole in a state.
has_state_corners <- function(parsed, roots) {
  graph <- parsed$graph
  of_state <- node_motions(parsed)$state
  nodes <- needed_nodes(graph, roots, stage_step)
  any(
    of_state[nodes_that_break(graph, roots, c("jump", "kink"))],
    vapply(nodes, is_root_of_state, NA, graph = graph, of_state = of_state),
    pole_nodes(graph, roots, of_state) > 0
  )
}

# Whether `parts` have a jump or a kink in a place that no edge can follow.
has_loose_breaks <- function(parsed, parts) {
  roots <- unlist(parts, use.names = FALSE)
  switches <- state_switches(parsed, roots)
  length(c(
    ramped_tests(parsed, parts), mixed_kinks(parsed, roots),
    switches[placed_nodes(parsed)[switches]]
  )) > 0
}

# The operations in `roots` that may make a jump or a pulse which the core
# cannot find: one that a state moves, or a mixed jump that is no comparison.
moving_features <- function(parsed, roots) {
  graph <- parsed$graph
  motions <- node_motions(parsed)
  nodes <- needed_nodes(graph, roots, stage_linear)
  is_moving <- depends_on(graph, moving_offsets(parsed, nodes, motions))
  smooth <- c("input", operations_with("is_smooth"))
  is_sharp <- vapply(nodes, function(node) {
    operands <- graph$operands[[node]]
    switch(graph$operation[node],
      divide = is_moving[operands[2]],
      power = is_moving[node] && !graph$value[operands[2]] %in% 3:4,
      is_moving[node] && !graph$operation[node] %in% smooth
    )
  }, TRUE)
  jumps <- mixed_jumps(parsed, roots)
  is_ramp <- graph$operation[jumps] %in% inequalities &
    moves_smoothly(parsed, roots, parsed$leaves$place)[jumps]
  unique(graph$operation[c(
    nodes[is_sharp], jumps[!is_ramp], unramped_field_jumps(parsed)
  )])
}

# In an integrand, as in integral(dz(u) > 0) or integral(floor(u)).
unramped_field_jumps <- function(parsed) {
  terms <- integrands(parsed)
  jumps <- nodes_that_break(parsed$graph, terms)
  leaves <- c(parsed$leaves$fields, parsed$leaves$slopes)
  is_of_field <- moves_smoothly(parsed, terms, leaves)
  setdiff(jumps[is_of_field[jumps]], field_tests(parsed))
}

# Sums such as z - s, where the state s does not spread.
moving_offsets <- function(parsed, nodes, motions) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  spreads <- depends_on(
    graph, c(leaves$states[parsed$signs != 0], leaves$slopes)
  )
  is_place <- depends_on(graph, leaves$place) & !motions$state
  sums <- nodes[graph$operation[nodes] %in% c("add", "subtract")]
  Filter(function(node) {
    motions$state[node] && !spreads[node] && any(
      is_place[graph$operands[[node]]]
    )
  }, sums)
}
