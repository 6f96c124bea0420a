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
  parsed <- with_separated_tests(parse_equations(model))
  graph <- parsed$graph
  leaves <- parsed$leaves
  parts <- pde_parts(parsed)
  roots <- unlist(parts, use.names = FALSE)
  equations <- unlist(parts[equation_parts], use.names = FALSE)
  features <- moving_features(parsed, c(equations, parts$terms))
  of_states <- list(
    has_state_switches = length(state_switches(parsed, equations)) > 0,
    has_state_corners = has_state_corners(parsed, equations)
  )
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
      has_loose_breaks = has_loose_breaks(parsed, parts[ramped_parts])
    ),
    singular_places(parsed, kinds, model)
  )
  c(of_states, list(
    code = c(code, point_code(parsed, model, parts, kinds)),
    input_registers = inputs - 1L, sources = parsed$inputs$sources,
    text_tests = parsed$inputs$text_tests, output_shapes = parsed$output_shapes,
    dose_inputs = names(parsed$record), is_placed = is_placed,
    moving_inputs = names(inputs)[inputs %in% needed_nodes(graph, moved)],
    moving_features = features
  ))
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
