# From a PDE's formulas to one graph, in which the time, the place, each state
# and each field's slopes are leaves. A *field* is a state that is not lumped.

#' @export
parse_equations.eabf_pde_model <- function(model) {
  graph <- model_graph(model)
  leaves <- pde_leaves(graph, model)
  graph$functionals <- list()
  graph$operator <- pde_operator(model, graph, leaves)
  inputs <- new_inputs(graph)
  symbols <- c(leaves$time, leaves$place, leaves$states)
  latest <- latest_dose(model, leaves$doses)
  usual <- model_scope(model, graph, symbols, inputs, latest)
  rates <- lapply(model$derivatives, split_rate, model)
  # One that holds a divergence is part of an equation, and no output.
  model$intermediates[unlist(lapply(rates, `[[`, "opened"))] <- NULL
  # The core holds the time on the way to rest.
  if (!is.null(model$steady_start)) model$steady_start$hold_time <- FALSE
  rest <- steady_start_nodes(model, usual)
  scope <- add_intermediates(model, usual, rest)
  others <- other_outputs(model, usual)
  record <- list2env(list(nodes = integer()), parent = emptyenv())
  parsed <- c(parse_rates(model, rates, scope, leaves), list(
    graph = graph, leaves = leaves, inputs = inputs, rest = rest,
    init = parse_profiles(model, scope, leaves),
    sides = lapply(names(model$sides), parse_side, model, scope, leaves),
    others = c(integer(), unlist(others, use.names = FALSE)),
    output_shapes = Map(shape_of, lapply(others, drop), names(others)),
    after = steady_start_trigger(model, scope, rest$flag)$nodes,
    events = trigger_nodes(model$triggers, scope, model$states),
    compartments = dose_term_nodes(
      model, graph, symbols, inputs, record, latest
    )
  ))
  parsed$record <- record$nodes
  parsed$sources <- add_infusions(graph, model, parsed$sources, leaves$doses)
  parsed$functionals <- with_flux_terms(parsed)
  check_pde_nodes(parsed, model)
  parsed
}

# The first nodes are where an ODE has them, so its events are parsed alike.
pde_leaves <- function(graph, model) {
  leaf <- function(names) {
    vapply(names, function(name) input_node(graph, stage_step), 1L)
  }
  leaf(c("t", "middle"))
  states <- leaf(model$states)
  is_field <- !model$states %in% element_names(model$lumped, model$state_shapes)
  check_limit(sum(is_field), "fields")
  check_limit(sum(!is_field), "lumped")
  places <- model_places(model)
  count <- length(model$dose_terms)
  list(
    time = c(t = time_node, leaf(names(model$forcings))), place = leaf(places),
    profiles = leaf(names(model$profiles)), states = states,
    is_field = is_field, fields = states[is_field],
    slopes = matrix(leaf(rep(places, sum(is_field))), ncol = length(places)),
    doses = if (count > 0) {
      lapply(c(rates = 0, times = 1, amounts = 1), function(more) {
        leaf(seq_len(count + more))
      })
    }
  )
}

# For each state, its `sources` and `capacities`, the `signs` of its outer
# divergences or 0, and its `fluxes`, with a column for each axis.
parse_rates <- function(model, rates, scope, leaves) {
  graph <- scope$graph
  parts <- Map(function(rate, state) {
    source <- code_text(model$derivatives[[state]])
    like <- scope$resolve(state, source)
    as_state <- function(nodes) conform(nodes, like, graph, source, state)
    parse <- function(expr) parse_vector(expr, scope, source)
    flux <- parse(rate$flux %||% 0)
    if (length(leaves$place) > 1 && !is.null(rate$flux)) {
      flux <- flux_components(flux, length(like), source)
    } else {
      flux <- rep(list(flux), length(leaves$place))
    }
    sign <- if (length(rate$signs) > 1) 1 else sum(rate$signs)
    cbind(
      as_state(parse(rate$source)), as_state(parse(rate$capacity)), sign,
      do.call(cbind, lapply(flux, as_state))
    )
  }, rates, names(rates))
  parts <- unname(do.call(rbind, parts))
  storage.mode(parts) <- "integer"
  list(
    sources = parts[, 1], capacities = parts[, 2], signs = parts[, 3],
    fluxes = parts[, -(1:3), drop = FALSE]
  )
}

flux_components <- function(nodes, count, source) {
  if (count == 1 && length(nodes) == 2) {
    return(as.list(unname(c(nodes))))
  }
  if (!is.matrix(nodes) || ncol(nodes) != 2) {
    abort_eabf("length", "The flux in {.code {source}} has
      {describe_size(nodes)}. It needs a component along {.code x} and one along
      {.code y}, as {.code grad(u)} and {.code c(vx, vy) * u} have; for a vector
      state, those are the two columns of a matrix.")
  }
  list(nodes[, 1], nodes[, 2])
}

parse_profiles <- function(model, scope, leaves) {
  init <- Map(function(expr, state) {
    source <- initial_text(state, expr)
    conform(
      parse_vector(expr, scope, source), scope$resolve(state, source),
      scope$graph, source, state
    )
  }, model$init, names(model$init))
  init <- unlist(init, use.names = FALSE)
  replace(init, match(names(model$profiles), model$states), leaves$profiles)
}

# The `kinds` of the states' conditions, and the nodes that are `given`. A flux
# is the one whose divergence the rate adds, which under a minus is the opposite
# of the user's.
parse_side <- function(side, model, scope, leaves) {
  graph <- scope$graph
  kinds <- character(length(model$states))
  given <- integer(length(model$states))
  values <- side_values(model, side)
  for (name in names(values)) {
    source <- condition_text(model, side, name)
    own <- change_nodes(values[name], scope, model$states, source)
    kinds[own$states] <- model$sides[[side]][[name]]
    is_negated <- model$sides[[side]][[name]] == "flux" &&
      whole_state(name, model) %in% model$negated_fluxes
    given[own$states] <- if (is_negated) {
      vapply(
        own$values, operation_node, 1L, graph = graph, operation = "negate"
      )
    } else {
      own$values
    }
  }
  given <- given[leaves$is_field]
  if (length(leaves$place) > 1) {
    given <- on_side(given, side, model, graph, leaves)
  }
  list(kinds = kinds[leaves$is_field], given = given)
}

# Nodes as they are just inside a side, where they change along it alone.
on_side <- function(nodes, side, model, graph, leaves) {
  number <- match(side, side_names)
  axis <- (number + 1) %/% 2
  ends <- domain_ends(model)[[axis]]
  place <- (ends + c(1, -1) * 1e-12 * diff(ends))[2 - number %% 2]
  replace_nodes(graph, nodes, leaves$place[axis], literal_node(graph, place))
}

# Each functional, with the flux as the term of one that is read inside.
with_flux_terms <- function(parsed) {
  lapply(unname(parsed$graph$functionals), function(own) {
    if (own$kind != "flux") {
      return(own)
    }
    own$state <- match(own$term, parsed$leaves$states)
    own$term <- parsed$fluxes[own$state, 1]
    if (parsed$signs[own$state] < 0) {
      own$term <- operation_node(parsed$graph, "negate", own$term)
    }
    own
  })
}
