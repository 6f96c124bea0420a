# From a PDE's graph to what the core runs: one program with lists of its
# registers, as in src/model/pde/pde_spec.hpp, and a program for each axis.

#' @export
recompile.eabf_pde_model <- function(model) {
  model <- with_state_shapes(model)
  check_pde_events(model)
  compiled <- compile_pde(model)
  replace(model, names(compiled), compiled)
}

compile_pde <- function(model) {
  parsed <- parse_equations(model)
  graph <- parsed$graph
  leaves <- parsed$leaves
  parts <- pde_parts(parsed)
  roots <- unlist(parts, use.names = FALSE)
  equations <- unlist(parts[equation_parts], use.names = FALSE)
  features <- moving_features(parsed, c(equations, parts$terms))
  is_placed <- placed_nodes(parsed)[c(leaves$states, parsed$others)]
  motions <- node_motions(parsed)
  kinds <- lapply(seq_along(motions$axes), moves_along_only, motions = motions)
  breaks <- nodes_that_break(graph, roots, c("jump", "kink"))
  moved <- c(
    breaks[Reduce(`|`, kinds)[breaks]], unlist(parsed$compartments),
    unlist(lapply(parsed$functionals, `[[`, "at"))
  )
  inputs <- parsed$inputs$nodes
  code <- c(
    pde_axes(
      parsed, model, lapply(kinds, axis_terms, graph = graph, roots = roots)
    ),
    list(
      is_placed = is_placed,
      has_state_features = has_state_features(parsed, equations),
      has_ramps = length(c(
        ramped_tests(parsed, parts[ramped_parts]),
        field_tests(parsed, parts$terms[integrands(parsed)])
      )) > 0
    ),
    singular_places(parsed, kinds, model)
  )
  list(
    code = c(code, point_code(parsed, model, parts, kinds)),
    input_registers = inputs - 1L, sources = parsed$inputs$sources,
    text_tests = parsed$inputs$text_tests, output_shapes = parsed$output_shapes,
    dose_inputs = names(parsed$record), is_placed = is_placed,
    moving_inputs = names(inputs)[inputs %in% needed_nodes(graph, moved)],
    moving_features = features
  )
}

equation_parts <- c("sources", "capacities", "fluxes", "given")
ramped_parts <- c(equation_parts, "init", "values", "terms")

# Every node that the user's formulas give, by its use.
pde_parts <- function(parsed) {
  gather <- function(items, name) {
    c(integer(), unlist(lapply(items, `[[`, name), use.names = FALSE))
  }
  c(parsed[c("sources", "capacities", "init", "others")], list(
    fluxes = c(parsed$fluxes), given = gather(parsed$sides, "given"),
    terms = gather(parsed$functionals, "term"),
    conditions = gather(parsed$events, "condition"),
    values = gather(c(list(parsed$after), parsed$events), "values")
  ))
}

# `parts`, with `f` applied to all their nodes at once.
map_parts <- function(parts, f) {
  owners <- factor(rep(names(parts), lengths(parts)), names(parts))
  split(f(unlist(parts, use.names = FALSE)), owners)
}

pde_axes <- function(parsed, model, terms) {
  leaves <- axis_leaves(parsed$leaves)
  last <- length(leaves)
  list(
    place_axes = lapply(seq_len(last - 1), function(k) {
      axis_programs(parsed, terms[[k]], leaves[[k]], if (k == 1) model$profiles)
    }),
    time_axis = axis_programs(
      parsed, terms[[last]], leaves[[last]], model$forcings, model
    )
  )
}

# A solution is singular where jumps of the diffusion cross, where a condition
# jumps, and where two sides hold a state at different values.
singular_places <- function(parsed, kinds, model) {
  if (length(kinds) == 2) {
    return(list(grades_jumps = FALSE, grades_ends = FALSE))
  }
  graph <- parsed$graph
  jumps_along <- function(roots) {
    jumps <- nodes_that_break(graph, roots)
    c(any(kinds[[1]][jumps]), any(kinds[[2]][jumps]))
  }
  diffusion <- unlist(differentiate(graph, parsed$fluxes, parsed$leaves$slopes))
  given <- lapply(parsed$sides, `[[`, "given")
  is_placed <- placed_nodes(parsed)
  clashes <- function(a, b) {
    own <- parsed$sides[c(a, b)]
    any(
      own[[1]]$kinds == "value" & own[[2]]$kinds == "value" &
        given[[a]] != given[[b]] &
        !is_placed[given[[a]]] & !is_placed[given[[b]]]
    )
  }
  list(
    grades_jumps = all(jumps_along(diffusion)) ||
      any(jumps_along(unlist(given))),
    grades_ends = any(mapply(clashes, c(1, 1, 2, 2), c(3, 4, 3, 4)))
  )
}

# The leaves of each axis that only the core's program has. Each of its tables
# has a value, a slope and an origin, and stands for the `lines` of those.
core_axes <- function(parsed, model) {
  graph <- parsed$graph
  leaves <- axis_leaves(parsed$leaves)
  leaf <- function(...) input_node(graph, stage_step)
  counts <- c(length(model$profiles), 0, length(model$forcings))
  Map(function(own, count, is_time) {
    tables <- vapply(seq_len(3 * count), leaf, 1L)
    parts <- matrix(tables, 3)
    axis <- list(
      coordinate = unname(own[1]),
      middle = if (is_time) midpoint_node else leaf(),
      tables = tables, tabled = unname(own[1 + seq_len(count)]),
      lines = each_node(
        graph, quote(value + slope * (x - origin)),
        value = parts[1, ], slope = parts[2, ], origin = parts[3, ],
        x = rep(own[1], count)
      )
    )
    inputs <- if (is_time) model$forcings else model$profiles[seq_len(count)]
    is_step <- !vapply(inputs, `[[`, TRUE, "linear")
    axis$lines[is_step] <- parts[1, is_step]
    if (!is_time) axis[c(
      "half", "share", "offset", "penalty"
    )] <- lapply(1:4, leaf)
    axis
  }, leaves, counts[c(seq_along(leaves[-1]), 3)],
  seq_along(leaves) == length(leaves))
}

# `parts` as the core reads them, with the `features` that it scans. An output
# is of one point, so its tests stay sharp.
located_parts <- function(parsed, parts, axes, kinds) {
  graph <- parsed$graph
  scanned <- unlist(parts[setdiff(names(parts), "others")], use.names = FALSE)
  features <- mixed_features(parsed, scanned)
  parts$features <- c(
    integer(), unlist(lapply(features, `[`, 1:2), use.names = FALSE)
  )
  parts$in_time <- settling_terms(parsed, parts, kinds[[length(kinds)]])
  parts$profiles <- parts$init
  tests <- ramped_tests(parsed, parts[ramped_parts])
  places <- utils::head(axes, -1)
  own <- setdiff(ramped_parts, "terms")
  parts[own] <- map_parts(parts[own], function(nodes) {
    with_ramps(graph, nodes, tests, places)
  })
  terms <- parts$terms[integrands(parsed)]
  parts$terms[integrands(parsed)] <- with_ramps(
    graph, terms, c(tests, field_tests(parsed, terms)), places, parsed$leaves
  )
  parts <- map_parts(parts, function(nodes) at_middles(parsed, nodes, axes))
  pairs <- matrix(parts$features - 1L, 2)
  parts$features <- lapply(seq_along(features), function(k) {
    replace(features[[k]], c("term", "argument"), pairs[, k])
  })
  parts
}

# The terms in time that must have settled at a steady state. The sign of each
# sum among them shows whether a pulse is still to come.
settling_terms <- function(parsed, parts, in_time) {
  graph <- parsed$graph
  of_dose <- depends_on(graph, unlist(parsed$leaves$doses))
  in_time <- in_time & !of_dose[seq_along(in_time)]
  terms <- outermost(graph, unlist(parts[equation_parts]), in_time)
  nodes <- needed_nodes(graph, terms, stage_linear)
  sums <- nodes[graph$operation[nodes] %in% c("add", "subtract")]
  tests <- nodes_that_break(graph, terms)
  c(terms, tests, each_node(graph, quote(a < 0), a = sums))
}
