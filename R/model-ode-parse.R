# From a model's formulas to one graph. The order of its first nodes is the
# register layout of src/model/ode/equations.hpp.

# The `graph`, its `inputs`, and the nodes of each part of the model. `events`
# has the nodes of each of `triggers`.
parse_model <- function(model) {
  graph <- new_graph()
  graph$crossings <- graph$tests <- list()
  symbols <- list2env(as.list(leaf_symbols(graph, model)), parent = emptyenv())
  inputs <- new_inputs(graph)
  usual <- model_scope(model, graph, symbols, inputs)
  rest <- rest_nodes(model, usual)
  scope <- new_scope(graph, function(name, source) {
    node <- usual$resolve(name, source)
    if (!name %in% names(rest$values)) {
      return(node)
    }
    operation_node(graph, "select", rest$flag, rest$values[[name]], node)
  }, text = usual$text)
  for (formula in model$intermediates[dependency_order(model$intermediates)]) {
    symbols[[as.character(formula[[2]])]] <- parse_formula(formula, scope)
  }
  derivatives <- vapply(unname(model$derivatives), parse_formula, 1L, scope)
  init <- Map(parse_initial_value, model$init, model$states, list(scope))
  after <- rest_trigger(model, scope, rest$flag)
  list(
    graph = graph, inputs = inputs, rest = rest, derivatives = derivatives,
    init = unlist(init, use.names = FALSE),
    others = unname(vapply(names(model$intermediates), usual$resolve, 1L, "")),
    triggers = c(if (!is.null(after)) list(after$trigger), model$triggers),
    events = c(
      if (!is.null(after)) list(after$nodes),
      trigger_nodes(model$triggers, scope)
    )
  )
}

# A scope in which any name that the model does not define is an input.
model_scope <- function(model, graph, symbols, inputs) {
  resolve <- function(name, source) {
    symbols[[name]] %||% {
      symbols[[name]] <- if (name %in% names(model$constants)) {
        literal_node(graph, constant_value(model, name, source))
      } else {
        inputs$node(name, source)
      }
    }
  }
  new_scope(graph, resolve, text = function(test, source) {
    check_text_column(test, c("t", model_names(model)), source)
    inputs$text_tests[[test$key]] <- test
    inputs$node(test$key, source)
  })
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
