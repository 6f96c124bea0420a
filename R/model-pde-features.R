# The jumps and pulses of a PDE's formulas. One that lies along a single axis is
# *located*: the mesh breaks there, and each test reads the middle of a piece.
# One in several coordinates, such as the rim of a disc or a moving front, is
# *mixed*: the core scans for it, and its tests become the share of each point's
# surroundings in which they hold.

# For each axis and for the `state`, the nodes that change with it. The time is
# the last axis.
node_motions <- function(parsed) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  along <- axis_leaves(leaves)
  for (k in seq_along(leaves$added)) along[[k]] <- c(
    along[[k]], leaves$added[[k]]
  )
  list(
    axes = lapply(along, depends_on, graph = graph),
    state = depends_on(
      graph, c(leaves$states, leaves$slopes, functional_leaves(graph))
    )
  )
}

# Each starts with the coordinate, and goes on with its tables.
axis_leaves <- function(leaves) {
  places <- as.list(unname(leaves$place))
  places[[1]] <- c(places[[1]], leaves$profiles)
  c(places, list(c(leaves$time, unlist(leaves$doses))))
}

moves_along_only <- function(motions, axis) {
  motions$axes[[axis]] & !Reduce(`|`, motions$axes[-axis], motions$state)
}

is_mixed <- function(motions) {
  Reduce(`+`, motions$axes) > 1 & !motions$state
}

# For each node that `roots` need, whether it changes with the `leaves` in some
# other way than through a jump.
moves_smoothly <- function(parsed, roots, leaves) {
  graph <- parsed$graph
  moves <- seq_len(graph$size) %in% leaves
  passes <- !graph$operation %in% setdiff(
    operations_with("breaks", "jump"), "modulo"
  )
  is_reached <- moves
  for (node in setdiff(needed_nodes(graph, roots, stage_linear), leaves)) {
    is_reached[node] <- any(moves[graph$operands[[node]]])
    moves[node] <- is_reached[node] && passes[node]
  }
  is_reached
}

# A test of located tests alone is no new jump.
mixed_jumps <- function(parsed, roots) {
  jumps <- nodes_that_break(parsed$graph, roots)
  along <- unlist(axis_leaves(parsed$leaves))
  is_new <- moves_smoothly(parsed, roots, along)
  jumps[(is_mixed(node_motions(parsed)) & is_new)[jumps]]
}

nodes_that_break <- function(graph, roots, kinds = "jump") {
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes[graph$operation[nodes] %in% operations_with("breaks", kinds)]
}

# `roots`, in which each table is a line, and each located test reads the middle
# of a piece. `axes` has the nodes of each.
at_middles <- function(parsed, roots, axes) {
  graph <- parsed$graph
  for (k in seq_along(axes)) {
    axis <- axes[[k]]
    is_own <- moves_along_only(node_motions(parsed), k)
    tests <- nodes_that_break(graph, roots)
    tests <- tests[is_own[tests]]
    moved <- replace(seq_len(graph$size), axis$tabled, axis$lines)
    at_middle <- function(graph, operation, ...) {
      operands <- c(...)
      if (operation == "modulo") {
        symbols <- c(a = operands[1], b = operands[2])
        return(
          formula_node(graph, operations$modulo$as_tests, symbols, at_middle)
        )
      }
      if (identical(operations[[operation]]$breaks, "jump")) {
        operands <- replace_nodes(graph, operands, axis$coordinate, axis$middle)
      }
      operation_node(graph, operation, operands)
    }
    for (node in needed_nodes(graph, tests, stage_linear)) {
      operands <- graph$operands[[node]]
      if (length(operands) == 0) next
      moved[node] <- at_middle(graph, graph$operation[node], moved[operands])
    }
    from <- c(axis$tabled, tests)
    roots <- replace_nodes(graph, roots, from, moved[from])
    # What now reads a middle or a table still moves along this axis.
    parsed$leaves$added[[k]] <- c(axis$middle, axis$tables)
  }
  roots
}

inequalities <- c("less", "less_equal")

gap_node <- function(graph, test) {
  operation_node(graph, "subtract", rev(graph$operands[[test]]))
}

# What the core scans: each `term` and its `argument`, and whether it `is_test`.
mixed_features <- function(parsed, roots) {
  graph <- parsed$graph
  mixed <- is_mixed(node_motions(parsed))
  roots <- c(roots, reciprocal_terms(graph, roots, mixed))
  mixed <- is_mixed(node_motions(parsed))
  jumps <- mixed_jumps(parsed, roots)
  is_after_jump <- depends_on(graph, jumps)
  nodes <- needed_nodes(graph, roots, stage_linear)
  nodes <- nodes[mixed[nodes] & !is_after_jump[nodes]]
  is_sharp <- graph$operation[nodes] %in% operations_with("hides_pulses") |
    graph$operation[nodes] == "divide"
  pulses <- lapply(nodes[is_sharp], function(node) {
    operands <- graph$operands[[node]]
    if (graph$operation[node] == "divide") operands <- operands[2]
    argument <- operands[mixed[operands]][1]
    if (!is.na(argument)) list(
      term = node, argument = argument, is_test = FALSE
    )
  })
  tests <- Filter(function(test) {
    graph$operation[test] %in% inequalities &&
      !any(is_after_jump[graph$operands[[test]]])
  }, jumps)
  c(Filter(Negate(is.null), pulses), lapply(tests, function(test) {
    gap <- gap_node(graph, test)
    list(term = gap, argument = gap, is_test = TRUE)
  }))
}

# A pulse such as u / (1 + (z / w)^2) is in the reciprocal of its divisor, which
# must be scanned if that is of this `kind`.
reciprocal_terms <- function(graph, roots, kind) {
  nodes <- needed_nodes(graph, roots, stage_linear)
  quotients <- nodes[graph$operation[nodes] == "divide" & !kind[nodes]]
  divisors <- unique(vapply(graph$operands[quotients], `[`, 1L, 2))
  # With no sum in it, as in u / z, a divisor has a pole and no pulse.
  sums <- nodes[kind[nodes] & graph$operation[nodes] %in% c("add", "subtract")]
  has_sum <- depends_on(graph, sums)[divisors]
  vapply(divisors[kind[divisors] & has_sum], function(divisor) {
    operation_node(graph, "divide", literal_node(graph, 1), divisor)
  }, 1L)
}

# The inequalities in a place that no axis locates, except those of a field.
ramped_tests <- function(parsed, parts) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  roots <- unlist(parts, use.names = FALSE)
  motions <- node_motions(parsed)
  is_located <- lapply(
    seq_along(motions$axes), moves_along_only, motions = motions
  )
  is_ramp <- !Reduce(`|`, is_located) & graph$operation %in% inequalities &
    moves_smoothly(parsed, roots, leaves$place) &
    !depends_on(graph, c(leaves$fields, leaves$slopes))
  which(is_ramp)
}

# The inequalities of a field in these integrands. One of a slope has no known
# slope of its own.
field_tests <- function(parsed, terms) {
  graph <- parsed$graph
  tests <- nodes_that_break(graph, terms)
  tests[graph$operation[tests] %in% inequalities &
    moves_smoothly(parsed, terms, parsed$leaves$fields)[tests] &
    !depends_on(graph, parsed$leaves$slopes)[tests]]
}

integrands <- function(parsed) {
  vapply(parsed$functionals, function(x) x$kind == "integral", TRUE)
}

# `roots`, in which each of the `tests` is a ramp across a point's surroundings.
# Quadrature of a sharp one would be of first order, and jump with the
# parameters. `axes` has the nodes of each axis of place. With `leaves`, a ramp
# follows the fields too.
with_ramps <- function(graph, roots, tests, axes, leaves = NULL) {
  shares <- integer()
  if (length(tests) == 0) {
    return(roots)
  }
  rebuild_nodes(graph, roots, tests, function(graph, operation, operands) {
    is_share <- operands %in% shares
    rule <- if (any(is_share)) share_rules[[operation]]
    if (operation == "select" && !is_share[1]) rule <- NULL
    node <- if (!is.null(rule)) {
      formula_node(graph, rule, stats::setNames(
        operands, c("a", "b", "c")[seq_along(operands)]
      ))
    } else if (operation %in% inequalities && !any(is_share)) {
      ramp_node(graph, operation, operands, axes, leaves)
    } else {
      return(operation_node(graph, operation, operands))
    }
    if (operation != "select") shares <<- c(shares, node)
    node
  })
}

# The branch that is not taken may have no value.
share_rules <- alist(
  logical_not = 1 - a, logical_and = a * b, logical_or = a + b - a * b,
  select = ifelse(a < 1, ifelse(0 < a, c + a * (b - c), c), b)
)

ramp_node <- function(graph, operation, operands, axes, leaves) {
  gap <- operation_node(graph, "subtract", rev(operands))
  slopes <- slopes_in_place(graph, gap, axes, leaves)
  # This test was only reached through another.
  if (length(slopes) == 0) {
    return(operation_node(graph, operation, operands))
  }
  spread <- literal_node(graph, 1e-300)
  for (k in names(slopes)) {
    own <- c(slope = slopes[[k]], unlist(
      axes[[as.integer(k)]][c("half", "share", "offset")]
    ))
    gap <- formula_node(
      graph, quote(gap + slope * half * offset), c(own, gap = gap)
    )
    spread <- formula_node(
      graph, quote(spread + (slope * half * share)^2), c(own, spread = spread)
    )
  }
  # Where the two sides are level and equal, the test is as R has it.
  tie <- literal_node(graph, if (operation == "less") -1e-150 else 1e-150)
  formula_node(
    graph, quote(pmin(pmax(0.5 + (gap + tie) / sqrt(spread), 0), 1)),
    c(gap = gap, tie = tie, spread = spread)
  )
}

# Named by the number of each axis along which `node` changes.
slopes_in_place <- function(graph, node, axes, leaves) {
  coordinates <- vapply(axes, `[[`, 1L, "coordinate")
  slopes <- differentiate(graph, node, coordinates)[[1]]
  if (is.null(leaves)) {
    return(slopes)
  }
  partials <- differentiate(graph, node, unname(leaves$fields))[[1]]
  for (field in names(partials)) {
    for (k in as.character(seq_along(axes))) {
      slopes[k] <- formula_node(graph, quote(sum + partial * slope), c(
        sum = if (k %in% names(slopes)) slopes[[k]] else literal_node(graph, 0),
        partial = partials[[field]],
        slope = leaves$slopes[[as.integer(field), as.integer(k)]]
      ))
    }
  }
  slopes
}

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
  terms <- pde_parts(parsed)$terms[integrands(parsed)]
  jumps <- nodes_that_break(parsed$graph, terms)
  leaves <- c(parsed$leaves$fields, parsed$leaves$slopes)
  setdiff(
    jumps[moves_smoothly(parsed, terms, leaves)[jumps]],
    field_tests(parsed, terms)
  )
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
