# Calls of unknown functions, such as log_beta(t). Each is its values at some
# knots, joined by lines or by steps.

knot_names <- function(name, knots) {
  sprintf("%s[%d]", name, seq_along(knots))
}

# `graph$functions` has the `knots` of each and whether it is `linear`, once its
# prior is known. Until then it is an input that nothing can supply. A PDE's own
# functions have a `build` there instead.
function_node <- function(name, x, scope, source) {
  graph <- scope$graph
  shape <- graph$functions[[name]]
  if (!is.null(shape$build)) {
    return(shape$build(x, source))
  }
  if (isTRUE(shape$is_forcing)) {
    if (x != time_node) {
      abort_eabf("formula", "The forcing {.code {name}} in {.code {source}} can
                             only be read at the time {.code t}.")
    }
    return(scope$resolve(name, source))
  }
  if (is.null(shape$knots)) {
    return(scope$resolve(paste0(name, "()"), source))
  }
  knots <- shape$knots
  values <- vapply(knot_names(name, knots), scope$resolve, 1L, source)
  if (!shape$linear) {
    return(choose_node(scope, x, knots[-1], values))
  }
  # Each piece is a line through the first knot's place, so that between breaks
  # only two numbers are chosen. Outside the knots it is flat.
  node <- scope$node
  number <- function(value) literal_node(graph, value)
  slopes <- vapply(seq_along(knots[-1]), function(k) {
    rise <- node("subtract", values[[k + 1]], values[[k]])
    node("divide", rise, number(knots[k + 1] - knots[k]))
  }, 1L)
  levels <- vapply(seq_along(slopes), function(k) {
    run <- number(knots[k] - knots[1])
    node("subtract", values[[k]], node("multiply", slopes[k], run))
  }, 1L)
  slope <- choose_node(scope, x, knots, c(number(0), slopes, number(0)))
  level <- choose_node(
    scope, x, knots, c(values[1], levels, values[length(values)])
  )
  node(
    "add", level, node("multiply", slope, node("subtract", x, number(knots[1])))
  )
}
