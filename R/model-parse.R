# Parses the formulas of a model into its graph: its leaves, its intermediates
# and its initial values.

# A forcing can be called as a function too.
model_graph <- function(model) {
  called <- setdiff(
    unknown_functions(
      model_expressions(model), model_coordinates(model), names(model$forcings)
    ),
    setdiff(model_names(model), names(model$forcings))
  )
  functions <- sapply(called, function(name) list(), simplify = FALSE)
  functions[names(model$functions)] <- model$functions
  functions[intersect(names(functions), names(model$forcings))] <- list(
    list(is_forcing = TRUE)
  )
  graph <- new_graph(model$constants, functions)
  graph$peaks <- model$peaks
  if (model_property(model, "has_delays")) graph$placeholders <- list()
  graph
}

# The nodes of each intermediate that is no matrix, and of each unknown
# function.
other_outputs <- function(model, scope) {
  others <- lapply(
    stats::setNames(nm = names(model$intermediates)), scope$resolve, ""
  )
  for (name in if (!model_property(model, "calls_r")) names(model$functions)) {
    at <- vapply(
      function_arguments(model$functions[[name]]), scope$resolve, 1L, name
    )
    others[[name]] <- function_node(name, at, scope, name)
  }
  Filter(function(nodes) length(dim(drop(nodes))) < 2, others)
}

# NULL if each intermediate is one output of its own name.
output_shapes <- function(model, others) {
  is_plain <- all(lengths(others) == 1) &&
    identical(
      as.character(names(others)), as.character(names(model$intermediates))
    )
  if (!is_plain) Map(shape_of, lapply(others, drop), names(others))
}

# Defines the intermediates in `usual`, and returns the scope of the equations,
# in which the values of `rest` stand for some names until t0.
add_intermediates <- function(model, usual, rest) {
  graph <- usual$graph
  scope <- new_scope(graph, function(name, source) {
    node <- usual$resolve(name, source)
    if (!name %in% names(rest$vectors)) {
      return(node)
    }
    before <- conform(rest$vectors[[name]], node, graph, source, name)
    node[] <- mapply(
      operation_node, list(graph), "select", rest$flag, before, c(node)
    )
    node
  }, text = usual$text, latest = usual$latest)
  for (formula in model$intermediates[dependency_order(model$intermediates)]) {
    usual$symbols[[as.character(formula[[2]])]] <- parse_formula(formula, scope)
  }
  scope
}

# A scope in which any name that the model does not define is an input.
model_scope <- function(model, graph, leaves, inputs, latest) {
  symbols <- list2env(as.list(leaves), parent = emptyenv())
  shapes <- c(model$state_shapes, model$shapes)
  element <- function(name, source) {
    symbols[[name]] %||% inputs$node(name, source)
  }
  resolve <- function(name, source) {
    symbols[[name]] %||% {
      symbols[[name]] <- if (name %in% names(model$constants)) {
        constant_nodes(graph, name, source)
      } else if (name %in% names(shapes)) {
        shape_nodes(shapes[[name]], function(x) element(x, source), graph)
      } else {
        node <- inputs$node(name, source)
        graph$open <- c(graph$open, node)
        node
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
  parse_vector(formula[[3]], scope, code_text(formula))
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
  structure(symbols, slopes = vapply(pieces, `[`, 1L, 2))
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
                           {.code {names(intermediates)[waiting > 0]}}. An ODE
                           model solves such a circle if it is written as
                           constraints, {.code 0 ~ ...}.")
    }
    users <- needed_by[[order[i]]]
    waiting[users] <- waiting[users] - 1L
    order <- c(order, users[waiting[users] == 0])
  }
  unname(order)
}

parse_initial_value <- function(expr, state, scope) {
  source <- initial_text(state, expr)
  node <- parse_vector(expr, scope, source)
  if (any(scope$graph$stage[node] != stage_setup)) {
    abort_eabf("model", c(
      "The initial value {.code {source}} depends on a state, a forcing or
       time.",
      i = "It may use parameters, constants and covariates."
    ))
  }
  node
}
