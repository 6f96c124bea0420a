# From a model's formulas to the programs that the core runs.

# A Jacobian larger than this is quicker by differences than by derivation.
most_jacobian_nodes <- 200000

# Sparse factors pay while they take less than this share of a dense LU's work,
# and `always` up to some number of products. Past the `most`, their plan would
# take too much memory.
sparse_work <- c(share = 0.25, always = 5000, most = 1e7)

#' @export
recompile.eabf_ode_model <- function(model) {
  model <- with_state_shapes(with_peaks(model))
  parsed <- parse_equations(model)
  if (length(parsed$hidden) != length(own_delay_states(model))) {
    model <- with_delay_states(model, length(parsed$hidden))
    check_limit(length(model$states), "states")
    parsed <- parse_equations(model)
  }
  compiled <- compile_equations(model, parsed)
  model <- replace(model, names(compiled), compiled)
  model$history_used <- parsed$history_used
  model$delay_state_sources <- if (length(parsed$hidden) > 0) parsed$hidden
  model
}

compile_equations <- function(model, parsed) {
  graph <- parsed$graph
  nodes <- expand_implicit(graph, locate_switches(graph, parsed))
  list(
    code = equation_programs(graph, nodes, model),
    input_registers = parsed$inputs$nodes - 1L, sources = parsed$inputs$sources,
    text_tests = parsed$inputs$text_tests, output_shapes = parsed$output_shapes,
    dose_inputs = names(parsed$record),
    hidden_jumps = inspect_model(model)$switches
  )
}

# The parsed nodes, rewritten so that every jump is one that the core locates.
locate_switches <- function(graph, nodes) {
  nodes$written <- nodes$derivatives
  nodes$others <- rebuild_in_time(graph, nodes$others, instant_node)
  nodes$compartments <- lapply(nodes$compartments, function(terms) {
    rebuild_in_time(graph, terms, instant_node)
  })
  nodes$unheld <- flatten_lines(
    graph, rebuild_in_time(graph, nodes$derivatives, switching_node)
  )
  nodes$derivatives <- hold_switches(
    graph, nodes$unheld, held_nodes(graph, nodes)
  )
  for (task in nodes$implicit$tasks) {
    timed <- rebuild_in_time(graph, c(integer(), task$formulas), switching_node)
    task$formulas <- hold_switches(graph, timed, held_nodes(graph, nodes))
  }
  nodes$events <- Map(function(trigger, event) {
    condition <- hold_conditions(graph, event$condition)
    check_condition(trigger, condition, graph)
    list(
      condition = condition, states = event$states,
      values = event_values(graph, trigger, event$values)
    )
  }, nodes$triggers, nodes$events)
  nodes
}

# Whether a test of each node is held. One of a clock is too if a delay may have
# to carry its jump.
held_nodes <- function(graph, nodes) {
  free <- node_kinds(graph, nodes$unheld)$free
  if (length(nodes$implicit$tasks) == 0) {
    return(free)
  }
  free | depends_on(graph, state_nodes(length(nodes$unheld)))
}

# An event may fire once the next segment is frozen, so its tests read the time
# itself. A peak is wanted as it is within the segment.
event_values <- function(graph, trigger, values) {
  values <- rebuild_in_time(graph, values, instant_node)
  if (isTRUE(trigger[["keeps_peak"]])) {
    return(values)
  }
  replace_nodes(graph, values, midpoint_node, time_node, stage_segment)
}

expand_implicit <- function(graph, nodes) {
  if (length(nodes$implicit$tasks) == 0) {
    return(nodes)
  }
  expander <- new_expander(graph, nodes$implicit$tasks)
  scanned <- c(
    nodes$derivatives, event_field(graph, "gap"),
    unlist(lapply(nodes$implicit$tasks, `[[`, "formulas"))
  )
  note_lags_in_use(graph, nodes$implicit$tasks, c(
    scanned, nodes$others, event_nodes(nodes$events), unlist(nodes$compartments)
  ))
  nodes <- map_equations(nodes, expander$nodes)
  nodes$unheld <- expander$nodes(nodes$unheld)
  graph$event_functions <- lapply(graph$event_functions, function(own) {
    replace(own, "gap", expander$nodes(own$gap))
  })
  nodes$implicit$columns <- lapply(nodes$implicit$columns, function(column) {
    replace(column, "seed", expander$nodes(column$seed))
  })
  nodes$implicit$seed_gaps <- seed_gaps(graph, nodes$implicit)
  nodes$implicit$tasks <- with_task_results(graph, expander$finished())
  hold_eras(graph, nodes$implicit$tasks)
  nodes$scanned <- unexpanded(graph, scanned, nodes$implicit$tasks)
  nodes
}

equation_programs <- function(graph, nodes, model) {
  n <- length(nodes$init)
  derivatives <- nodes$derivatives
  gaps <- event_field(graph, "gap")
  implicit <- implicit_nodes(nodes$implicit)
  switches <- switch_times(graph, c(derivatives, gaps, graph$watched))
  frozen_at <- input_node(graph, stage_step)
  roots <- relax_roots(graph, derivatives)
  unheld <- if (length(gaps) > 0) nodes$unheld
  relax_roots(graph, unheld)
  kinds <- node_kinds(graph, derivatives)
  poles <- pole_nodes(graph, derivatives, kinds$free)
  forcing_terms <- forcing_term_nodes(
    graph, nodes$scanned %||% c(derivatives, gaps), derivatives, kinds,
    frozen_at
  )
  gap_derivatives <- event_derivatives(graph, n)
  jacobian <- jacobian_nodes(graph, derivatives)
  linear <- if (!is.null(jacobian) && length(c(gaps, implicit)) == 0) {
    linear_part(graph, derivatives, jacobian)
  }
  results <- c(derivatives, nodes$others)
  laid_out <- if (n > unrolled_states) lay_out_runs(graph, results) else results
  all <- needed_nodes(
    graph,
    c(
      nodes$init, laid_out, unheld, switches, jacobian$entries, forcing_terms,
      roots$arguments, poles, gaps, unlist(gap_derivatives),
      event_nodes(nodes$events), nodes$steady_start$values,
      nodes$steady_start$wanted, unlist(nodes$compartments), implicit
    )
  )
  segment <- all[graph$stage[all] == stage_segment]
  stepwise <- function(results) program_for(graph, results, stage_linear)
  setup <- c(all, needed_nodes(graph, c(linear$entries, linear$inputs)))
  setup <- sort(unique(setup[graph$stage[setup] == stage_setup]))
  conditions <- vapply(nodes$events, `[[`, 1L, "condition")
  own_events <- event_nodes(
    utils::tail(nodes$events, length(c(model$triggers, model$peaks)))
  )
  list(
    registers = graph$value,
    setup = as_program(graph, setup, nodes$init),
    segment = as_program(graph, segment, switches),
    derivatives = stepwise(laid_out[seq_along(derivatives)]),
    observe = stepwise(utils::tail(laid_out, length(nodes$others))),
    has_runs = if (!identical(laid_out, results)) TRUE,
    unheld = stepwise(unheld), forcing_terms = stepwise(forcing_terms),
    is_steady = graph$stage[nodes$others] == stage_setup,
    frozen_at = frozen_at - 1L,
    roots = stepwise(roots$arguments), divisors = stepwise(poles),
    root_equations = roots$equations - 1L, root_states = roots$states - 1L,
    jacobian = if (!is.null(jacobian)) stepwise(jacobian$entries),
    jacobian_cells = jacobian$cells, elimination = jacobian$elimination,
    linear = linear_program(graph, linear, segment),
    event_functions = event_programs(
      graph, gap_derivatives, conditions, length(implicit) > 0
    ),
    implicit = implicit_program(graph, nodes$implicit),
    triggers = Map(
      trigger_program, nodes$triggers, nodes$events, list(graph)
    ),
    dosing = dosing_program(graph, nodes, model),
    steady_start = steady_start_program(
      nodes$steady_start,
      c(
        nodes$init, derivatives, gaps, own_events, implicit,
        if (model_property(model, "calls_r")) nodes$steady_start$values
      ),
      graph
    )
  )
}

# The non-zero `entries` of the Jacobian, their `cells`, and the `elimination`
# that factorises it; or NULL.
jacobian_nodes <- function(graph, derivatives) {
  n <- length(derivatives)
  gradients <- if (n > 0) {
    differentiate(
      graph, derivatives, c(state_nodes(n), time_node), most_jacobian_nodes
    )
  }
  if (is.null(gradients)) {
    return(NULL)
  }
  entries <- unlist(gradients)
  rows <- rep(seq_along(gradients), lengths(gradients))
  cells <- (as.integer(names(entries)) - 1L) * n + rows - 1L
  most <- max(sparse_work[["always"]], sparse_work[["share"]] * n^3 / 3)
  list(
    entries = unname(entries), cells = cells,
    elimination = cpp_plan_elimination(
      n, cells, min(most, sparse_work[["most"]])
    )
  )
}
