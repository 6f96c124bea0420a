# Calls of unknown functions, such as log_beta(t). Each is its values at some
# knots, joined by lines or by steps.

knot_names <- function(name, knots) {
  sprintf("%s[%d]", name, seq_along(knots))
}

# The coordinates that it is a function of.
function_arguments <- function(shape) {
  names(shape$grid) %||% shape$argument
}

# `graph$functions` has the `knots` of each and whether it is `linear`, once its
# prior is known. Until then it is an input that nothing can supply. One of two
# coordinates has a `grid` of knots along each, and `x` is then two nodes.
function_node <- function(name, x, scope, source) {
  graph <- scope$graph
  shape <- graph$functions[[name]]
  if (isTRUE(shape$is_forcing)) {
    if (!identical(unname(x), time_node)) {
      abort_eabf("formula", "The forcing {.code {name}} in {.code {source}} can
                             only be read at the time {.code t}.")
    }
    return(scope$resolve(name, source))
  }
  if (is.null(shape$knots)) {
    return(scope$resolve(paste0(name, "()"), source))
  }
  if (length(x) != length(function_arguments(shape))) {
    abort_eabf("formula", "{.code {source}} must call {.code {name}} as its
      prior does, as {.code {name}({shape$argument})}.")
  }
  values <- vapply(knot_names(name, shape$knots), scope$resolve, 1L, source)
  if (length(x) == 1) {
    return(joined_node(scope, x, shape$knots, values, shape$linear))
  }
  grid <- shape$grid
  rows <- split(values, rep(seq_along(grid[[2]]), each = length(grid[[1]])))
  across <- lapply(rows, function(row) {
    level_and_slope(scope, x[1], grid[[1]], row, shape$linear)
  })
  # Each term in the first coordinate is joined along the second, so that only
  # constants are chosen between breaks.
  line_node(scope, x[1], grid[[1]], lapply(seq_along(across[[1]]), function(k) {
    terms <- vapply(across, `[[`, 1L, k)
    joined_node(scope, x[2], grid[[2]], terms, shape$linear)
  }))
}

joined_node <- function(scope, x, knots, values, is_linear) {
  line_node(
    scope, x, knots, level_and_slope(scope, x, knots, values, is_linear)
  )
}

line_node <- function(scope, x, knots, terms) {
  if (length(terms) == 1) {
    return(terms[[1]])
  }
  run <- scope$node("subtract", x, literal_node(scope$graph, knots[1]))
  scope$node("add", terms[[1]], scope$node("multiply", terms[[2]], run))
}

# The level at `x`, and then any slope. Each piece is a line through the first
# knot's place, so that between breaks only two numbers are chosen. Outside the
# knots it is flat.
level_and_slope <- function(scope, x, knots, values, is_linear) {
  if (!is_linear) {
    return(list(choose_node(scope, x, knots[-1], values)))
  }
  node <- scope$node
  number <- function(value) literal_node(scope$graph, value)
  slopes <- vapply(seq_along(knots[-1]), function(k) {
    rise <- node("subtract", values[[k + 1]], values[[k]])
    node("divide", rise, number(knots[k + 1] - knots[k]))
  }, 1L)
  levels <- vapply(seq_along(slopes), function(k) {
    run <- number(knots[k] - knots[1])
    node("subtract", values[[k]], node("multiply", slopes[k], run))
  }, 1L)
  slope <- choose_node(scope, x, knots, c(number(0), slopes, number(0)))
  list(
    choose_node(scope, x, knots, c(values[1], levels, values[length(values)])),
    slope
  )
}
