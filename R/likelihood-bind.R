# Ties a likelihood formula to the points of a design, in the core's form.

bind_noise <- function(noise, model, bound, points) {
  graph <- new_graph(model$constants, model$functions)
  # A forcing cannot be called here, and must not turn into R's own function.
  graph$forcing_names <- names(model$forcings)
  found <- new.env(parent = emptyenv())
  found$nodes <- integer()
  found$picks <- list()
  shapes <- c(all_output_shapes(model), model$shapes)
  element <- function(name, source) {
    if (!name %in% names(found$nodes)) {
      input <- likelihood_input(name, source, model, bound, points)
      found$nodes[name] <- add_input(graph, found, input)
    }
    found$nodes[[name]]
  }
  resolve <- function(name, source) {
    if (name %in% names(shapes)) {
      shape_nodes(shapes[[name]], function(x) element(x, source))
    } else if (name %in% setdiff(names(model$constants), bound$outputs)) {
      constant_nodes(graph, name, source)
    } else {
      element(name, source)
    }
  }
  change <- function(root, over) {
    previous <- window_of(bound$design, over)$previous[points]
    change_node(graph, root, function(node) {
      name <- found$picks[[as.character(node)]] %||%
        names(found$nodes)[match(node, found$nodes)]
      window_inputs(graph, found, name, bound, points, previous)
    })
  }
  has_windows <- !is.null(bound$design$windows)
  text <- function(test, source) {
    design <- bound$design
    check_text_column(test, c(bound$outputs, design$parameters), source)
    if (!test$key %in% names(found$nodes)) {
      table <- design$table[points, , drop = FALSE]
      found$nodes[test$key] <- add_input(graph, found, list(
        kind = "columns", values = text_values(test, table, design$name)
      ))
    }
    found$nodes[[test$key]]
  }
  scope <- new_scope(
    graph, resolve, change = if (has_windows) change, text = text
  )
  scope$pick <- function(nodes, test) {
    picked_output(nodes, test, graph, found, bound, points)
  }
  nodes <- vapply(noise$arguments, parse_expression, 1L, scope, noise$text)
  if (isTRUE(graph$stage[nodes["range"]] != stage_setup)) {
    abort_eabf("correlation", "The range in {.code {noise$text}} may use only
                               parameters and constants.")
  }
  results <- c(nodes, rep(literal_node(graph, 1), 3))[1:3]
  needed <- needed_nodes(graph, results) - 1L
  list(
    family = noise$family, response = noise$response, text = noise$text,
    arguments = noise$arguments, points = points, y = numeric(length(points)),
    program = program_for(graph, results), registers = graph$value,
    parameters = found$parameters, columns = found$columns,
    outputs = Filter(function(input) input$target %in% needed, found$outputs)
  )
}

# Where a column chooses among outputs, each row reads its own cell. Otherwise
# NULL.
picked_output <- function(nodes, test, graph, found, bound, points) {
  names <- names(found$nodes)[match(nodes, found$nodes)]
  if (!all(names %in% bound$outputs)) {
    return(NULL)
  }
  design <- bound$design
  table <- design$table[points, , drop = FALSE]
  chosen <- names[text_values(test, table, design$name)]
  node <- add_input(graph, found, list(
    kind = "outputs",
    cells = output_cells(bound, match(chosen, bound$outputs), points)
  ))
  found$picks[[as.character(node)]] <- chosen
  node
}

# The nodes of a name's value at the `previous` points, and of its change since.
# Only outputs and the time change; a column belongs to its row. An output may
# have another `name` in each row.
window_inputs <- function(graph, found, name, bound, points, previous) {
  design <- bound$design
  add <- function(...) add_input(graph, found, list(...))
  if (name[1] %in% bound$outputs) {
    cells <- function(position, at) output_cells(bound, position, at)
    change <- length(bound$outputs) + match(name, bound$changes)
    list(
      before = add(
        kind = "outputs", cells = cells(match(name, bound$outputs), previous)
      ),
      change = add(
        kind = "outputs", cells = cells(change, points),
        first_cells = cells(change, previous + 1L)
      )
    )
  } else if (name %in% c("t", design$time_column)) {
    before <- add(kind = "columns", values = design$time[previous])
    now <- found$nodes[[name]]
    list(
      before = before, change = operation_node(graph, "subtract", now, before)
    )
  }
}

output_cells <- function(bound, position, points) {
  (position - 1L) * length(bound$design$time) + points - 1L
}

add_input <- function(graph, found, input) {
  if (input$kind == "literal") {
    return(literal_node(graph, input$value))
  }
  node <- input_node(
    graph, if (input$kind == "parameters" && is.null(input$offsets)) {
      stage_setup
    } else {
      stage_step
    }
  )
  found[[input$kind]] <- c(
    found[[input$kind]], list(c(input[-1], target = node - 1L))
  )
  node
}

# What a name in a likelihood stands for. The model's own names come first, so a
# response may share its name with the state that it measures.
likelihood_input <- function(name, source, model, bound, points) {
  design <- bound$design
  if (name %in% bound$outputs) {
    cells <- output_cells(bound, match(name, bound$outputs), points)
    return(list(kind = "outputs", cells = cells))
  }
  if (name %in% names(design$indices)) {
    index <- design$indices[[name]]
    table <- design$table[points, , drop = FALSE]
    return(list(
      kind = "parameters", parameter = index$first,
      offsets = index_offsets(index, table, design$name)
    ))
  }
  if (name %in% design$parameters) {
    return(list(
      kind = "parameters", parameter = match(name, design$parameters) - 1L
    ))
  }
  if (name %in% c("t", design$time_column)) {
    return(list(kind = "columns", values = design$time[points]))
  }
  column_input(name, source, model, bound, points)
}

column_input <- function(name, source, model, bound, points) {
  design <- bound$design
  if (name %in% names(design$table)) {
    table <- design$table[points, names(design$table) == name, drop = FALSE]
    return(list(
      kind = "columns", values = numeric_column(table, name, design$name),
      name = name
    ))
  }
  if (name == "pi") {
    return(list(kind = "literal", value = pi))
  }
  known <- c(
    bound$available, parameter_names(design), names(model$constants),
    names(design$table)
  )
  abort_eabf("symbol", c(
    "{.code {name}} in {.code {source}} is not an output of the model, a
     constant, a column of {.arg {design$name}} or a parameter with a prior.",
    if (name %in% names(model$forcings)) {
      c(i = "To use a forcing here, name it in an intermediate of the model.")
    } else {
      c(workspace_hint(name), suggestion(name, known))
    }
  ))
}

# Adds the response, its censoring and its correlation to a bound formula.
observe_term <- function(term, noise, model, design, row_sets) {
  table <- design$table[term$points, , drop = FALSE]
  family <- noise_families[[term$family]]
  if (!is.null(noise$limit)) {
    term$limit <- detection_limit(noise, model, table)
  }
  term <- set_response(term, numeric_column(table, term$response, "data"))
  check_rows(
    !family$support$holds(term$y), table, term$response, "data",
    paste0(
      "Under ", term$family, "() it must be ", family$support$text, ".",
      if (identical(family$support, positive)) {
        " For values too low to measure, see `censored_below`."
      }
    ), "support"
  )
  if (identical(family$support, counts)) term$y <- round(term$y)
  if (!is.null(noise$correlation)) {
    row_sets <- c(row_sets, list(sort(design$rows[term$points])))
    term$correlation <- bind_correlation(
      noise$correlation, design, term$points, row_sets, term$text
    )
  }
  term
}

set_response <- function(term, y) {
  if (!is.null(term$limit)) term$censored <- y <= term$limit
  term$y <- pmax(y, term$limit %||% -Inf)
  term
}

detection_limit <- function(noise, model, table) {
  if (is.symbol(noise$limit) && as.character(noise$limit) %in% names(table)) {
    limit <- numeric_column(
      table, as.character(noise$limit), "data",
      allow_missing = TRUE
    )
    return(replace(limit, is.na(limit), -Inf))
  }
  limit <- evaluate_known(noise$limit, model$constants, noise$text)
  check_that(limit, is_number, "a finite number or a column", "censored_below")
}

# A term's three arguments, each with a row for each observation and a column
# for each column of `pars` and `solutions`.
term_arguments <- function(term, pars, solutions) {
  call_core(cpp_arguments(term, pars, solutions))
}

# A row for each observation, and a column for each column of the arguments.
pointwise_log_density <- function(term, arguments) {
  family <- noise_families[[term$family]]
  y <- array(term$y, dim(arguments[[1]]))
  values <- array(family$log_density(y, arguments), dim(y))
  if (any(term$censored)) {
    values[term$censored, ] <- array(family$log_cdf(y, arguments), dim(y))[
      term$censored,
    ]
  }
  if (is.null(term$correlation)) {
    return(values)
  }
  z <- family$standardise(y, arguments)
  values + conditional_log_gain(z, term$correlation, arguments[[3]][1, ])
}
