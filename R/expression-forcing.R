# Forcing terms: the parts of the equations that change with time in a known
# way. The core scans them for pulses and waves that a mesh could step over.

# A product of sums with more terms than this is scanned factor by factor.
most_forcing_products <- 16

# A clock is a state whose rate is constant between breaks, such as the time
# since a dose. It is as good as the time itself.
clock_states <- function(graph, derivatives) {
  graph$stage[derivatives] <= stage_segment
}

# For each node, whether it is `timed` (by the time or a clock), and whether it
# is `free` (moved by a state that is no clock, or by an implicit value).
node_kinds <- function(graph, derivatives) {
  states <- state_nodes(length(derivatives))
  is_clock <- clock_states(graph, derivatives)
  list(
    timed = depends_on(graph, c(time_node, states[is_clock])),
    free = depends_on(graph, c(states[!is_clock], graph$implicit_inputs))
  )
}

# The nodes to scan in `roots`. `frozen_at` is the time at which the scan reads
# the states.
forcing_term_nodes <- function(graph, roots, derivatives, kinds, frozen_at) {
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes <- nodes[kinds$timed[nodes]]
  if (!any(vapply(nodes, may_be_rough, TRUE, graph, kinds$timed))) {
    return(integer())
  }
  terms <- vector("list", graph$size)
  for (node in nodes) {
    terms[[node]] <- forcing_terms_of(graph, node, terms, kinds)
  }
  forcing_terms <- unique(unlist(terms[roots]))
  timed <- node_kinds(graph, derivatives)$timed
  rough <- Filter(
    function(node) may_be_rough(node, graph, timed),
    needed_nodes(graph, forcing_terms, stage_linear)
  )
  forcing_terms <- forcing_terms[depends_on(graph, rough)[forcing_terms]]
  run_clocks(graph, forcing_terms, derivatives, frozen_at)
}

# Sums and products of the time are polynomials, which no mesh can miss.
may_be_rough <- function(node, graph, timed) {
  operands <- graph$operands[[node]]
  linear <- unlist(operations[[graph$operation[node]]]$linear_in)
  any(timed[operands[!seq_along(operands) %in% linear]])
}

# The factors in time of each term of a node. A state's own factor is left out,
# since it may be zero when the scan reads it. The others stay multiplied
# together, since a pulse such as t^70 * exp(-t) is in neither factor alone.
forcing_terms_of <- function(graph, node, terms, kinds) {
  if (!kinds$free[node]) {
    return(node)
  }
  one <- literal_node(graph, 1)
  operands <- graph$operands[[node]]
  parts <- lapply(operands, function(operand) {
    terms[[operand]] %||% if (kinds$free[operand]) one else operand
  })
  unique(switch(graph$operation[node],
    multiply = term_products(graph, parts[[1]], parts[[2]]),
    divide = quotient_terms(graph, operands[2], parts, kinds),
    select = choice_terms(graph, operands[1], parts, kinds),
    c(unlist(parts), if (operations[[graph$operation[node]]]$hides_pulses) node)
  ))
}

term_products <- function(graph, left, right) {
  if (min(length(left), length(right)) > 1 &&
    length(left) * length(right) > most_forcing_products) {
    return(c(left, right))
  }
  mapply(product_node, rep(left, each = length(right)), right, list(graph))
}

quotient_terms <- function(graph, divisor, parts, kinds) {
  if (kinds$free[divisor] && !kinds$timed[divisor]) {
    return(parts[[1]])
  }
  divide <- function(term) operation_node(graph, "divide", term, divisor)
  c(
    vapply(parts[[1]], divide, 1L),
    if (kinds$free[divisor]) c(parts[[1]], parts[[2]])
  )
}

choice_terms <- function(graph, test, parts, kinds) {
  if (kinds$free[test]) {
    return(unlist(parts))
  }
  zero <- literal_node(graph, 0)
  choose <- function(yes, no) operation_node(graph, "select", test, yes, no)
  c(mapply(choose, parts[[2]], zero), mapply(choose, zero, parts[[3]]))
}

# `nodes`, with each clock running on from its value at `frozen_at`.
run_clocks <- function(graph, nodes, derivatives, frozen_at) {
  is_clock <- clock_states(graph, derivatives)
  clocks <- state_nodes(length(derivatives))[is_clock]
  running <- Map(function(state, rate) {
    formula_node(
      graph, quote(state + rate * (t - since)),
      c(state = state, rate = rate, t = time_node, since = frozen_at)
    )
  }, clocks, derivatives[is_clock])
  replace_nodes(graph, nodes, clocks, as.integer(running))
}
