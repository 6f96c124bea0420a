# A test that no edge of an element can follow becomes a *ramp*: the share of
# each point's surroundings in which it holds.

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

# The inequalities of a field in `terms`. One of a slope has no known slope of
# its own.
field_tests <- function(parsed, terms = integrands(parsed)) {
  graph <- parsed$graph
  tests <- nodes_that_break(graph, terms)
  tests[graph$operation[tests] %in% inequalities &
    moves_smoothly(parsed, terms, parsed$leaves$fields)[tests] &
    !depends_on(graph, parsed$leaves$slopes)[tests]]
}

is_integral <- function(parsed) {
  vapply(parsed$functionals, function(x) x$kind == "integral", TRUE)
}

integrands <- function(parsed) {
  vapply(parsed$functionals[is_integral(parsed)], `[[`, 1L, "term")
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
