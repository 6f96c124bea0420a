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
      input <- response_input(name, noise, bound$design, points) %||%
        likelihood_input(name, source, model, bound, points)
      found$nodes[name] <- add_input(graph, found, input)
    }
    found$nodes[[name]]
  }
  resolve <- function(name, source) {
    if (name %in% names(shapes)) {
      shape_nodes(shapes[[name]], function(x) element(x, source), graph)
    } else if (name %in% setdiff(names(model$constants), bound$outputs)) {
      constant_nodes(graph, name, source)
    } else {
      element(name, source)
    }
  }
  change <- function(root, over) {
    previous <- window_of(bound$design, over, noise)$previous[points]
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
  scope$correlations <- function(name) {
    own <- bound$design$parameters
    own <- own[startsWith(own, paste0(name, "["))]
    if (length(own) > 0 && !name %in% names(c(shapes, bound$design$indices))) {
      vapply(own, element, 1L, noise$text, USE.NAMES = FALSE)
    }
  }
  term <- as_term(bind_law(noise$law, scope, noise$text), noise, graph, found)
  term$points <- points
  term$y <- numeric(length(points) * length(noise$response))
  if (!is.null(noise$hazard)) {
    term$groups <- group_of_point(bound$design)[points]
  }
  term
}

# `bound` is from bind_law(). The `extended` program gives its extras too.
as_term <- function(bound, noise, graph, found) {
  if (!is.null(noise$correlation)) bound <- with_kernel(bound, noise, graph)
  results <- c(bound$nodes, bound$extras)
  needed <- needed_nodes(graph, results) - 1L
  c(
    noise[c("family", "response", "label", "text", "arguments")],
    list(
      law = bound$law, program = program_for(graph, bound$nodes),
      extended = if (length(bound$extras) > 0) program_for(graph, results),
      registers = graph$value, parameters = found$parameters,
      columns = found$columns,
      outputs = Filter(function(input) input$target %in% needed, found$outputs)
    )
  )
}

# Correlated noise has a range and a nugget after its mean and its sd.
with_kernel <- function(bound, noise, graph) {
  given <- bound$nodes[-(1:2)]
  if (any(graph$stage[given] != stage_setup)) {
    abort_eabf("correlation", "The range and the nugget in {.code {noise$text}}
                               may use only parameters and constants.")
  }
  usual <- c(literal_node(graph, 1), literal_node(graph, 0))
  bound$nodes <- c(bound$nodes[1:2], replace(usual, seq_along(given), given))
  bound$law$arity <- 4L
  bound
}

# What a law reads from the responses themselves; NULL for any other name.
response_input <- function(name, noise, design, points) {
  if (name == row_total) {
    table <- design$table[points, , drop = FALSE]
    counts <- lapply(noise$response, function(x) table[[x]] %||% NA)
    total <- rep_len(Reduce(`+`, counts), length(points))
    return(list(kind = "columns", values = replace(total, is.na(total), 1)))
  }
  if (name %in% c(at_risk, cohort_size)) {
    sizes <- window_of(design, history_windows[["row"]], noise)$cohorts$size
    list(
      kind = "columns", values = sizes[group_of_point(design)[points]],
      name = name
    )
  }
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
  since <- function(before, now) {
    list(
      before = before, change = operation_node(graph, "subtract", now, before)
    )
  }
  if (name[1] %in% c("t", design$time_column) && !name[1] %in% bound$outputs) {
    before <- add(kind = "columns", values = design$time[previous])
    return(since(before, found$nodes[[name]]))
  }
  if (!name[1] %in% bound$outputs) {
    return(NULL)
  }
  cells <- function(position, at) output_cells(bound, position, at)
  own <- match(name, bound$outputs)
  before <- add(kind = "outputs", cells = cells(own, previous))
  if (!name[1] %in% bound$changes) {
    return(since(before, add(kind = "outputs", cells = cells(own, points))))
  }
  change <- length(bound$outputs) + match(name, bound$changes)
  list(before = before, change = add(
    kind = "outputs", cells = cells(change, points),
    first_cells = cells(change, previous + 1L)
  ))
}

output_cells <- function(bound, position, points) {
  (position - 1L) * length(bound$design$time) + points - 1L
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
    table <- design$table[points, , drop = FALSE]
    return(indexed_input(design$indices[[name]], table, design$name))
  }
  if (name %in% names(design$fixed)) {
    return(list(kind = "literal", value = design$fixed[[name]]))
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
    shown_outputs(bound$available), parameter_names(design),
    names(model$constants),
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

# A term's arguments, each with a row for each observation and a column for each
# column of `pars` and `solutions`.
term_arguments <- function(term, pars, solutions) {
  call_core(cpp_arguments(term, pars, solutions))
}

as_independent <- function(term) {
  term$correlation <- NULL
  term$extended <- term$program
  term$program$results <- term$program$results[1:2]
  term$law$arity <- 2L
  term
}

# A row for each observation, and a column for each column of the arguments.
# `gain` says what correlated noise adds to each.
pointwise_log_density <- function(term, arguments,
                                  gain = conditional_log_gain) {
  alone <- if (is.null(term$correlation)) term else as_independent(term)
  values <- call_core(cpp_pointwise(alone, arguments, ncol(arguments[[1]])))
  if (is.null(term$correlation)) {
    return(values)
  }
  z <- term_family(term)$standardise(term$y, arguments)
  values + gain(z, term$correlation, kernel_shapes(arguments))
}
