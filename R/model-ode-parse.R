# From a model's formulas to one graph. The order of its first nodes is the
# register layout of src/model/ode/equations.hpp.

# The `graph`, its `inputs`, and the nodes of each part of the model. `events`
# has the nodes of each of `triggers`.
parse_model <- function(model) {
  graph <- new_graph()
  graph$crossings <- graph$tests <- list()
  leaves <- leaf_symbols(graph, model)
  doses <- dose_registers(graph, model)
  inputs <- new_inputs(graph)
  scope_of <- function(leaves) {
    model_scope(model, graph, leaves, inputs, latest_dose(model, doses))
  }
  # At the start, a covariate that will change is an input like any other.
  at_start <- scope_of(leaves[setdiff(names(leaves), names(model$varying))])
  rest <- rest_nodes(model, at_start)
  start <- scope <- add_intermediates(model, at_start, rest)
  usual <- at_start
  if (length(model$varying) > 0) {
    usual <- scope_of(leaves)
    scope <- add_intermediates(model, usual, rest)
  }
  derivatives <- vapply(unname(model$derivatives), parse_formula, 1L, scope)
  init <- Map(parse_initial_value, model$init, model$states, list(start))
  after <- rest_trigger(model, scope, rest$flag)
  list(
    graph = graph, inputs = inputs, rest = rest,
    derivatives = add_infusions(graph, model, derivatives, doses),
    init = unlist(init, use.names = FALSE),
    others = unname(vapply(names(model$intermediates), usual$resolve, 1L, "")),
    triggers = c(if (!is.null(after)) list(after$trigger), model$triggers),
    events = c(
      if (!is.null(after)) list(after$nodes),
      trigger_nodes(model$triggers, scope)
    ),
    doses = doses, inlets = inlet_nodes(model, scope)
  )
}

# Defines the intermediates in `usual`, and returns the scope of the equations,
# in which the values of `rest` stand for some names until t0.
add_intermediates <- function(model, usual, rest) {
  graph <- usual$graph
  scope <- new_scope(graph, function(name, source) {
    node <- usual$resolve(name, source)
    if (!name %in% names(rest$values)) {
      return(node)
    }
    operation_node(graph, "select", rest$flag, rest$values[[name]], node)
  }, text = usual$text, latest = usual$latest)
  for (formula in model$intermediates[dependency_order(model$intermediates)]) {
    usual$symbols[[as.character(formula[[2]])]] <- parse_formula(formula, scope)
  }
  scope
}

# A scope in which any name that the model does not define is an input.
model_scope <- function(model, graph, leaves, inputs, latest) {
  symbols <- list2env(as.list(leaves), parent = emptyenv())
  resolve <- function(name, source) {
    symbols[[name]] %||% {
      symbols[[name]] <- if (name %in% names(model$constants)) {
        literal_node(graph, constant_value(model, name, source))
      } else {
        inputs$node(name, source)
      }
    }
  }
  text <- function(test, source) {
    check_text_column(test, c("t", model_names(model)), source)
    inputs$text_tests[[test$key]] <- test
    symbols[[test$key]] %||% inputs$node(test$key, source)
  }
  c(new_scope(graph, resolve, text = text, latest = latest), symbols = symbols)
}

parse_formula <- function(formula, scope) {
  parse_expression(formula[[3]], scope, code_text(formula))
}

leaf_symbols <- function(graph, model) {
  symbols <- c(t = input_node(graph, stage_linear))
  input_node(graph, stage_segment)
  for (state in model$states) symbols[state] <- input_node(graph, stage_step)
  is_linear <- c(
    lapply(model$forcings, `[[`, "linear"), as.list(model$varying == "linear")
  )
  pieces <- lapply(is_linear, function(forcing) {
    replicate(3, input_node(graph, stage_segment))
  })
  for (name in names(pieces)) {
    piece <- pieces[[name]]
    symbols[name] <- piece[1]
    if (is_linear[[name]]) {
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
