# A test such as `x * y > 0` or `pmax(abs(x), abs(y)) < r` has its jumps along
# the axes. It is rewritten as tests of one coordinate, which edges can follow.

with_separated_tests <- function(parsed) {
  graph <- parsed$graph
  tests <- which(graph$operation %in% inequalities)
  tests <- tests[is_mixed(node_motions(parsed))[tests]]
  if (length(tests) == 0) {
    return(parsed)
  }
  separate <- function(graph, operation, operands) {
    if (!operation %in% inequalities) {
      return(operation_node(graph, operation, operands))
    }
    separated_test(parsed, operation, operands)
  }
  rewrite <- function(nodes) {
    nodes[] <- rebuild_nodes(graph, c(nodes), tests, separate)
    nodes
  }
  within_each <- function(items, name) {
    lapply(items, function(x) replace(x, name, list(rewrite(x[[name]]))))
  }
  parts <- c("sources", "capacities", "fluxes", "init")
  parsed[parts] <- lapply(parsed[parts], rewrite)
  parsed$functionals <- within_each(parsed$functionals, "term")
  parsed$events <- within_each(parsed$events, "values")
  parsed
}

# Each is true where `a < b` is, for the operation that `a` or `b` is. A
# quotient has the sign of the product.
separation_rules <- list(
  left = alist(
    max = p < b & q < b, min = p < b | q < b,
    multiply = (p < 0 & 0 < q) | (0 < p & q < 0)
  ),
  right = alist(
    max = a < p | a < q, min = a < p & a < q,
    multiply = (p < 0 & q < 0) | (0 < p & 0 < q)
  )
)

separated_test <- function(parsed, operation, operands) {
  graph <- parsed$graph
  is_own <- is_mixed(node_motions(parsed))[operands]
  own <- sub("^divide$", "multiply", graph$operation[operands])
  is_own <- is_own & (own %in% c("min", "max") |
    (own == "multiply" & is_zero_node(graph, rev(operands))))
  if (!any(is_own)) {
    return(operation_node(graph, operation, operands))
  }
  if (operation == "less_equal") {
    opposite <- separated_test(parsed, "less", rev(operands))
    return(operation_node(graph, "logical_not", opposite))
  }
  side <- which(is_own)[1]
  symbols <- c(operands, graph$operands[[operands[side]]])
  formula_node(
    graph, separation_rules[[side]][[own[side]]],
    stats::setNames(symbols, c("a", "b", "p", "q")),
    function(graph, operation, ...) {
      if (operation == "less") {
        separated_test(parsed, operation, c(...))
      } else {
        operation_node(graph, operation, c(...))
      }
    }
  )
}
