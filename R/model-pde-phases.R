# A state's *phase* at a point is the outcome of all the tests that read it. No
# error estimate sees a window in a state's value that a step passes over whole,
# or that stays between two points, so the core watches the phases. A smooth
# peak gets tests for its flanks.

# The `phases`, the `poles`, and the terms that may peak in a phase. A peak in a
# capacity acts only as a point passes through it. The `ramped` tests are smooth
# in the core.
phase_parts <- function(parsed, equations, ramped) {
  of_integrals <- c(ramped, field_tests(parsed))
  phases <- union(
    phase_nodes(parsed, equations, ramped),
    phase_nodes(parsed, integrands(parsed), of_integrals)
  )
  peaked <- function(roots, ramped) {
    roots <- roots[length(phases) > 0 & placed_nodes(parsed)[roots]]
    Filter(function(x) length(phase_nodes(parsed, x, ramped)) > 0, roots)
  }
  list(
    phases = phases,
    poles = pole_nodes(parsed$graph, equations, node_motions(parsed)$state),
    peaked_terms = peaked(c(parsed$sources, parsed$fluxes), ramped),
    peaked_integrands = peaked(integrands(parsed), of_integrals)
  )
}

# For each state with a switch or several tests in `roots`, a node whose value
# tells its phases apart.
phase_nodes <- function(parsed, roots, ramped) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes <- nodes[node_motions(parsed)$state[nodes]]
  nodes <- nodes[!depends_on(graph, ramped)[nodes]]
  sharp <- nodes_that_break(graph, nodes, c("jump", "kink"))
  tests <- unique(c(
    unlist(lapply(intersect(sharp, nodes), break_tests, graph = graph)),
    peak_tests(graph, nodes)
  ))
  read <- c(leaves$states, leaves$slopes, functional_leaves(graph))
  sets <- unique(lapply(unname(read), function(leaf) {
    tests[depends_on(graph, leaf)[tests]]
  }))
  is_watched <- vapply(sets, function(own) {
    length(own) > 1 || any(own %in% nodes_that_break(graph, nodes))
  }, NA)
  vapply(sets[is_watched], function(own) {
    # No two sums of these weights are the same.
    weights <- 1 / (pi + seq_along(own))
    weights <- vapply(weights, literal_node, 1L, graph = graph)
    Reduce(
      function(a, b) operation_node(graph, "add", c(a, b)),
      each_node(graph, quote(a * b), a = weights, b = own)
    )
  }, 1L)
}

# On a line, levels often agree on which points are past a switch that stays
# between two, and share its error. So where the leaf `doubt` is 1, each test of
# a field in `roots` holds for one point more.
with_doubted_tests <- function(parsed, roots, axis, doubt) {
  graph <- parsed$graph
  tests <- field_tests(parsed, roots)
  rebuild_nodes(graph, roots, tests, function(graph, operation, operands) {
    if (operation %in% inequalities) {
      gap <- operation_node(graph, "subtract", rev(operands))
      is_of_slope <- depends_on(graph, parsed$leaves$slopes)[gap]
      slope <- if (!is_of_slope) {
        slopes_in_place(graph, gap, list(axis), parsed$leaves)
      }
      if (length(slope) > 0) {
        operands[2] <- formula_node(
          graph, quote(b + ifelse(0 < doubt, abs(slope) * half * share, 0)),
          c(b = operands[2], doubt = doubt, slope = slope[[1]],
            unlist(axis[c("half", "share")]))
        )
      }
    }
    operation_node(graph, operation, operands)
  })
}

break_tests <- function(graph, node) {
  operands <- graph$operands[[node]]
  switch(graph$operation[node],
    min = ,
    max = operation_node(graph, "less", operands),
    modulo = operation_node(graph, "quotient", operands),
    abs = sign_tests(graph, operands),
    node
  )
}

sign_tests <- function(graph, nodes) each_node(graph, quote(a < 0), a = nodes)

flank_tests <- function(graph, nodes) {
  c(
    each_node(graph, quote(a < -1), a = nodes),
    each_node(graph, quote(a < 1), a = nodes)
  )
}

# Of the peaks and the steep rises among `nodes`, which all read a state.
peak_tests <- function(graph, nodes) {
  own <- graph$operation[nodes]
  operands <- graph$operands[nodes]
  first <- vapply(operands, `[`, 1L, 1)
  is_product <- own %in% c("multiply", "multiply_or_zero") &
    vapply(operands, function(x) all(x %in% nodes), NA)
  is_turn <- is_product | (own %in% c("power", "abs") & first %in% nodes)
  divisors <- intersect(vapply(operands[own == "divide"], `[`, 1L, 2), nodes)
  compared <- unlist(operands[own %in% c(inequalities, "min", "max")])
  exponents <- first[own == "exp"]
  feeds <- function(roots) nodes %in% needed_nodes(graph, roots, stage_linear)
  turns <- is_turn & feeds(c(divisors, compared, exponents))
  # Near the top of a peak, where its squares are zero.
  near_top <- function(terms, test) {
    terms <- terms[depends_on(graph, nodes[turns])[terms]]
    tops <- replace_nodes(
      graph, terms, nodes[turns], rep(literal_node(graph, 0), sum(turns))
    )
    each_node(graph, test, a = terms, top = tops)
  }
  is_rise <- own %in% c("tanh", "atan", "cosh", "plogis", "pnorm") |
    (own == "exp" & feeds(divisors))
  c(
    sign_tests(graph, intersect(unlist(operands[turns]), nodes)),
    near_top(exponents, quote(abs(a - top) < 1)),
    near_top(divisors, quote(abs(a - top) < abs(top))),
    flank_tests(graph, first[is_rise])
  )
}
