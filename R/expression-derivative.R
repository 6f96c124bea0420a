# Derivatives of graph nodes, for the stiff solver's Jacobian.

# The partial derivatives of y = operation(a, b). Sums need none
# listed, and the others have none.
partial_derivatives <- lapply(alist(
  multiply = c(b, a), negate = c(-1),
  divide = c(1 / b, -y / b), power = c(b * a^(b - 1), y * log(a + (a == 0))),
  modulo = c(1, -(a %/% b)), min = c(a <= b, a > b), max = c(a >= b, a < b),
  atan2 = c(b / (a^2 + b^2), -a / (a^2 + b^2)), abs = c(sign(a)),
  sqrt = c(0.5 / y), exp = c(y), expm1 = c(y + 1), log = c(1 / a),
  log1p = c(1 / (1 + a)), log2 = c(1 / (a * log(2))),
  log10 = c(1 / (a * log(10))), sin = c(cos(a)), cos = c(-sin(a)),
  tan = c(1 + y^2), asin = c(1 / sqrt(1 - a^2)), acos = c(-1 / sqrt(1 - a^2)),
  atan = c(1 / (1 + a^2)), sinh = c(cosh(a)), cosh = c(sinh(a)),
  tanh = c(1 - y^2), asinh = c(1 / sqrt(a^2 + 1)), acosh = c(1 / sqrt(a^2 - 1)),
  atanh = c(1 / (1 - a^2)), plogis = c(y * (1 - y)),
  pnorm = c(exp(-a^2 / 2) / sqrt(8 * atan(1))),
  sqrt_or_zero = c(ifelse(a > 0, 0.5 / y, 0)),
  power_or_zero = c(
    ifelse(a > 0 | b == floor(b), b * a^(b - 1), 0), y * log(abs(a) + (a == 0))
  ),
  gamma = c((gamma(a * (1 + 1e-6)) - gamma(a * (1 - 1e-6))) / (2e-6 * a)),
  lgamma = c((lgamma(a * (1 + 1e-6)) - lgamma(a * (1 - 1e-6))) / (2e-6 * a))
), function(call) as.list(call)[-1])

# For each root, the nodes of its non-zero derivatives, named by their position
# in `variables`. NULL if that would take more than `most` new nodes.
differentiate <- function(graph, roots, variables, most = Inf) {
  most <- graph$size + most
  gradients <- vector("list", graph$size)
  one <- literal_node(graph, 1)
  gradients[variables] <- lapply(seq_along(variables), function(position) {
    stats::setNames(one, position)
  })
  for (node in setdiff(needed_nodes(graph, roots, stage_linear), variables)) {
    gradients[node] <- list(
      chain_rule(graph, node, gradients[graph$operands[[node]]])
    )
    if (graph$size > most) {
      return(NULL)
    }
  }
  gradients[roots]
}

chain_rule <- function(graph, node, inner) {
  operands <- graph$operands[[node]]
  if (graph$operation[node] == "select") {
    return(select_gradient(graph, operands[1], inner[[2]], inner[[3]]))
  }
  operation <- graph$operation[node]
  if (operation %in% c("add", "subtract")) {
    return(join_gradients(graph, operation, inner[[1]], inner[[2]]))
  }
  partials <- partial_derivatives[[operation]]
  symbols <- c(a = operands[1], b = operands[2], y = node)
  total <- integer()
  for (i in seq_along(partials)[lengths(inner[seq_along(partials)]) > 0]) {
    partial <- if (is.symbol(partials[[i]])) {
      symbols[[as.character(partials[[i]])]]
    } else {
      formula_node(graph, partials[[i]], symbols)
    }
    part <- vapply(inner[[i]], product_node, 1L, partial, graph)
    total <- join_gradients(graph, "add", total, part)
  }
  total
}

# The sum or the difference of two gradients.
join_gradients <- function(graph, operation, first, second) {
  for (name in names(second)) {
    first[name] <- if (name %in% names(first)) {
      operation_node(graph, operation, first[[name]], second[[name]])
    } else if (operation == "subtract") {
      operation_node(graph, "negate", second[[name]])
    } else {
      second[[name]]
    }
  }
  first
}

product_node <- function(a, b, graph) {
  is_one <- graph$value[c(a, b)] %in% 1
  if (any(is_one)) {
    return(if (is_one[1]) b else a)
  }
  operation_node(graph, "multiply", a, b)
}

# A choice, not a weighted sum: the branch not taken may be NaN.
select_gradient <- function(graph, test, yes, no) {
  entry <- function(gradient, name) {
    if (name %in% names(gradient)) gradient[[name]] else literal_node(graph, 0)
  }
  vapply(as.character(union(names(yes), names(no))), function(name) {
    operation_node(graph, "select", test, entry(yes, name), entry(no, name))
  }, 1L)
}
