# From a PDE's graph to three sets of programs: of the terms in time alone, of
# those in place alone, and of the formulas at a point, which take both as
# inputs. The first two are compiled as ODEs; see src/model/pde/axis.hpp.

#' @export
recompile.eabf_pde_model <- function(model) {
  compiled <- compile_pde(model)
  replace(model, names(compiled), compiled)
}

compile_pde <- function(model) {
  parsed <- parse_equations(model)
  graph <- parsed$graph
  leaves <- parsed$leaves
  moves <- lapply(
    list(
      time = leaves$time, place = c(leaves$place, leaves$profiles),
      state = c(leaves$states, leaves$slopes, graph$integrals)
    ),
    depends_on,
    graph = graph
  )
  equations <- unlist(
    parsed[c("fluxes", "sources", "given")], use.names = FALSE
  )
  roots <- c(equations, parsed$others, graph$integrands)
  features <- moving_features(parsed, c(equations, graph$integrands), moves)
  terms_of <- function(kind) {
    union(outermost(graph, roots, kind), reciprocal_terms(graph, roots, kind))
  }
  in_time <- terms_of(moves$time & !moves$place & !moves$state)
  in_place <- terms_of(moves$place & !moves$time & !moves$state)
  point <- point_programs(parsed, model, in_time, in_place)
  point$code$time <- axis_programs(
    parsed, c(in_time, if (length(in_time) == 0) leaves$time[[1]]), leaves$time,
    model$forcings
  )
  point$code$space <- axis_programs(
    parsed, c(in_place, parsed$init), c(leaves$place, leaves$profiles),
    model$profiles
  )
  c(point, list(
    sources = parsed$inputs$sources, text_tests = parsed$inputs$text_tests,
    output_shapes = parsed$output_shapes,
    is_placed = c(
      rep(TRUE, length(model$states)),
      depends_on(
        graph, c(leaves$place, leaves$states, leaves$slopes)
      )[parsed$others]
    ),
    moving_features = features
  ))
}

# The operations in `roots` that may make a jump or a pulse which neither axis
# can locate, because it depends on the place and on the time.
moving_features <- function(parsed, roots, moves) {
  graph <- parsed$graph
  nodes <- needed_nodes(graph, roots, stage_linear)
  is_known <- moves$time & moves$place & !moves$state
  offsets <- moving_offsets(parsed, nodes, moves)
  is_moving <- is_known | depends_on(graph, offsets)
  smooth <- c("input", operations_with("is_smooth"))
  is_sharp <- vapply(nodes, function(node) {
    operands <- graph$operands[[node]]
    switch(graph$operation[node],
      divide = is_moving[operands[2]],
      power = is_moving[node] && !graph$value[operands[2]] %in% 3:4,
      is_moving[node] && !graph$operation[node] %in% smooth
    )
  }, TRUE)
  unique(graph$operation[nodes[is_sharp]])
}

# Sums such as z - v * t, and z - x where the state x does not spread.
moving_offsets <- function(parsed, nodes, moves) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  spreads <- depends_on(graph, c(leaves$states[parsed$has_flux], leaves$slopes))
  sums <- nodes[graph$operation[nodes] %in% c("add", "subtract")]
  Filter(function(node) {
    if (!moves$state[node]) {
      return(moves$time[node] && moves$place[node])
    }
    operands <- graph$operands[[node]]
    !spreads[node] && any(moves$place[operands] & !moves$state[operands])
  }, sums)
}

# A pulse such as u / (1 + (z / w)^2) is in the reciprocal of its divisor, which
# the axis of that `kind` must be given in order to see it.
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

# The nodes of a `kind` that are roots, or that a node of another kind uses.
outermost <- function(graph, roots, kind) {
  nodes <- needed_nodes(graph, roots)
  used <- unique(c(roots, unlist(graph$operands[nodes[!kind[nodes]]])))
  used[kind[used]]
}

# The nodes `roots` of a parsed PDE, in another graph that has the nodes `to` in
# place of those `from`. It has an input for each of the model's.
copy_nodes <- function(parsed, roots, graph, from, to) {
  source <- parsed$graph
  inputs <- vapply(parsed$inputs$nodes, function(node) input_node(graph), 1L)
  copies <- integer(source$size)
  copies[c(from, parsed$inputs$nodes)] <- c(to, inputs)
  wanted <- seq_len(source$size) %in% roots
  for (node in rev(seq_len(source$size))) {
    if (wanted[node] && copies[node] == 0) {
      wanted[source$operands[[node]]] <- TRUE
    }
  }
  for (node in which(wanted & copies == 0)) {
    copies[node] <- if (source$operation[node] == "literal") {
      literal_node(graph, source$value[node])
    } else {
      operation_node(
        graph, source$operation[node], copies[source$operands[[node]]]
      )
    }
  }
  list(nodes = copies, input_registers = inputs - 1L)
}

# `leaves` are the axis itself, and then each of `forcings`.
axis_programs <- function(parsed, terms, leaves, forcings) {
  graph <- new_graph()
  graph$crossings <- graph$event_functions <- list()
  model <- list(
    states = paste("term", seq_along(terms)),
    forcings = stats::setNames(
      forcings, sprintf("forcing %d", seq_along(forcings))
    )
  )
  own <- leaf_symbols(graph, model)[c("t", names(model$forcings))]
  copy <- copy_nodes(parsed, terms, graph, leaves, own)
  nodes <- locate_switches(graph, list(
    derivatives = copy$nodes[terms], others = integer(),
    init = rep(literal_node(graph, 0), length(terms))
  ))
  list(
    code = equation_programs(graph, nodes, model), states = length(terms),
    forcings = length(forcings), input_registers = unname(copy$input_registers)
  )
}

# As PointSpec in src/model/pde/pde_spec.hpp.
point_programs <- function(parsed, model, in_time, in_place) {
  leaves <- parsed$leaves
  count <- length(model$states)
  graph <- new_graph()
  registers <- function(nodes) {
    vapply(unname(nodes), function(node) input_node(graph, stage_step), 1L)
  }
  registers(c(time_node, midpoint_node))
  at_point <- c(leaves$states, leaves$slopes, in_place)
  from <- list(at_point, in_time, parsed$graph$integrals)
  to <- lapply(from, registers)
  parts <- list(
    rates = c(parsed$fluxes, parsed$sources), given = parsed$given,
    others = parsed$others, integrands = parsed$graph$integrands
  )
  copy <- copy_nodes(parsed, unlist(parts), graph, unlist(from), unlist(to))
  parts <- lapply(parts, function(nodes) copy$nodes[nodes])
  variables <- state_nodes(2 * count)
  relax_field_roots(graph, unlist(parts), state_nodes(count))
  slopes <- differentiate(graph, parts$rates, variables)
  entries <- c(integer(), unlist(slopes))
  rows <- rep(seq_along(slopes), lengths(slopes))
  columns <- as.integer(names(entries))
  stepwise <- function(results) program_for(graph, results, stage_linear)
  side <- function(name, nodes) {
    list(
      conditions = match(model$sides[[name]], boundary_kinds) - 1L,
      given = stepwise(nodes)
    )
  }
  all <- needed_nodes(graph, c(unlist(parts), entries))
  list(input_registers = copy$input_registers, code = c(
    list(
      states = count, inputs = length(at_point), registers = graph$value,
      setup = as_program(
        graph, all[graph$stage[all] == stage_setup], integer()
      ),
      derivatives = stepwise(parts$rates), jacobian = stepwise(entries),
      jacobian_cells = (columns - 1L) * 2L * count + rows - 1L,
      time_registers = to[[2]] - 1L, integral_registers = to[[3]] - 1L,
      integrands = stepwise(parts$integrands), observe = stepwise(parts$others),
      is_steady = graph$stage[parts$others] == stage_setup,
      left = side("left", parts$given[seq_len(count)]),
      right = side("right", parts$given[-seq_len(count)]),
      has_flux = unname(parsed$has_flux)
    ),
    flux_kinds(graph, slopes[seq_len(count)], variables, to[[2]])
  ))
}

# An element's cubic can dip below zero where the state itself does not.
relax_field_roots <- function(graph, roots, states) {
  of_state <- depends_on(graph, states)
  for (node in needed_nodes(graph, roots, stage_step)) {
    if (is_root_of_state(graph, node, of_state)) make_lenient(graph, node)
  }
}

# `slopes` has the derivatives of each flux in the `variables`.
flux_kinds <- function(graph, slopes, variables, in_time) {
  count <- length(slopes)
  of_state <- depends_on(graph, variables)
  of_time <- depends_on(graph, in_time)
  list(
    only_drifts = vapply(seq_len(count), function(i) {
      own <- slopes[[i]]
      identical(names(own), as.character(i)) && !of_state[own] && !of_time[own]
    }, TRUE),
    has_nonlinear_diffusion = vapply(seq_len(count), function(i) {
      own <- slopes[[i]]
      any(of_state[own[names(own) == count + i]])
    }, TRUE)
  )
}
