# From a model's formulas to the programs that the core runs. The order of the
# first nodes is the register layout of src/model/ode/system.hpp.

# A Jacobian larger than this is quicker by differences than by derivation.
most_jacobian_nodes <- 20000

compile_equations <- function(model) {
  graph <- new_graph()
  graph$crossings <- list()
  leaves <- leaf_symbols(graph, model)
  inputs <- new_inputs(graph)
  others <- model_scope(model, graph, leaves, inputs, instant_node)$others
  scope <- model_scope(model, graph, leaves, inputs, switching_node)
  derivatives <- vapply(model$derivatives, parse_formula, 1L, scope)
  init <- unlist(Map(
    parse_initial_value, model$init, model$states, list(scope)
  ))
  kinds <- node_kinds(graph, derivatives)
  hidden <- vapply(
    derivatives, has_hidden_jump, TRUE, graph = graph, kinds$free
  )
  list(
    code = equation_programs(
      graph, unname(init), unname(derivatives), others, kinds
    ),
    input_registers = inputs$nodes - 1L, sources = inputs$sources,
    hidden_jumps = c(
      vapply(unname(model$derivatives[hidden]), code_text, ""),
      if (calls_r(model)) inspect_function(model)$switches
    )
  )
}

# A scope in which every name of the model is defined. Its `others` are the
# nodes of the intermediates.
model_scope <- function(model, graph, symbols, inputs, make) {
  scope <- new_scope(graph, function(name, source) {
    if (name %in% names(symbols)) {
      return(symbols[[name]])
    }
    if (name %in% names(model$constants)) {
      return(literal_node(graph, constant_value(model, name, source)))
    }
    inputs$node(name, source)
  }, make)
  for (formula in model$intermediates[dependency_order(model$intermediates)]) {
    symbols[as.character(formula[[2]])] <- parse_formula(formula, scope)
  }
  c(scope, list(others = unname(symbols[names(model$intermediates)])))
}

parse_formula <- function(formula, scope) {
  parse_expression(formula[[3]], scope, code_text(formula))
}

leaf_symbols <- function(graph, model) {
  symbols <- c(t = input_node(graph, stage_linear))
  input_node(graph, stage_segment)
  for (state in model$states) symbols[state] <- input_node(graph, stage_step)
  pieces <- lapply(model$forcings, function(forcing) {
    replicate(3, input_node(graph, stage_segment))
  })
  for (name in names(pieces)) {
    piece <- pieces[[name]]
    symbols[name] <- piece[1]
    if (model$forcings[[name]]$linear) {
      elapsed <- operation_node(graph, "subtract", time_node, piece[3])
      change <- operation_node(graph, "multiply", piece[2], elapsed)
      symbols[name] <- operation_node(graph, "add", piece[1], change)
    }
  }
  symbols
}

constant_value <- function(model, name, source) {
  value <- model$constants[[name]]
  if (!is_literal(value)) {
    abort_eabf("model", "The constant {.code {name}} in {.code {source}} must be
                         one number, not {describe_value(value)}.")
  }
  value
}

dependency_order <- function(intermediates) {
  needs <- lapply(intermediates, function(formula) {
    which(names(intermediates) %in% all.vars(formula[[3]]))
  })
  needed_by <- split(
    rep(seq_along(needs), lengths(needs)),
    factor(unlist(needs), seq_along(needs))
  )
  waiting <- lengths(needs)
  order <- which(waiting == 0)
  for (i in seq_along(needs)) {
    if (i > length(order)) {
      abort_eabf("model", "These intermediates are defined in a circle:
                           {.code {names(intermediates)[waiting > 0]}}.")
    }
    users <- needed_by[[order[i]]]
    waiting[users] <- waiting[users] - 1L
    order <- c(order, users[waiting[users] == 0])
  }
  unname(order)
}

parse_initial_value <- function(expr, state, scope) {
  source <- paste0(state, " = ~", code_text(expr))
  node <- parse_expression(expr, scope, source)
  if (scope$graph$stage[node] != stage_setup) {
    abort_eabf("model", c(
      "The initial value {.code {source}} depends on a state, a forcing or
       time.",
      i = "It may use parameters, constants and covariates."
    ))
  }
  node
}

equation_programs <- function(graph, init, derivatives, others, kinds) {
  n <- length(init)
  switches <- switch_times(graph, derivatives)
  frozen_at <- input_node(graph, stage_step)
  roots <- relax_roots(graph, derivatives)
  poles <- pole_nodes(graph, derivatives, kinds$free)
  drives <- drive_nodes(graph, derivatives, kinds, frozen_at)
  gradients <- differentiate(
    graph, derivatives, c(state_nodes(n), time_node), most_jacobian_nodes
  )
  entries <- unlist(gradients)
  rows <- rep(seq_along(gradients), lengths(gradients))
  all <- needed_nodes(graph, c(
    init, derivatives, others, switches, entries, drives, roots$arguments, poles
  ))
  at_stage <- function(stage) all[graph$stage[all] == stage]
  list(
    registers = graph$value,
    setup = as_program(graph, at_stage(stage_setup), init),
    segment = as_program(graph, at_stage(stage_segment), switches),
    derivatives = program_for(graph, derivatives, stage_linear),
    observe = program_for(graph, others, stage_linear),
    drives = program_for(graph, drives, stage_linear),
    frozen_at = frozen_at - 1L,
    roots = program_for(graph, roots$arguments, stage_linear),
    divisors = program_for(graph, poles, stage_linear),
    root_equations = roots$equations - 1L, root_states = roots$states - 1L,
    jacobian = if (!is.null(gradients)) {
      program_for(graph, entries, stage_linear)
    },
    jacobian_cells = (as.integer(names(entries)) - 1L) * n + rows - 1L
  )
}
