# running_max(), the largest value so far. Each has two hidden states: the
# highest value yet, and whether there has been one. An event keeps them. Its
# condition is that the value has stopped rising, so every turn is located.

# The distinct calls of these `functions` in `exprs`, each named for the output
# that could hold it.
calls_as_outputs <- function(exprs, functions) {
  exprs <- Filter(function(x) any(functions %in% all.names(x)), exprs)
  calls <- unique(calls_to(calls_among(exprs), functions))
  names <- vapply(calls, function(call) {
    paste0(
      "(", code_text(call, 40), " ", substr(rlang::hash(deparse1(call)), 1, 6),
      ")"
    )
  }, "")
  stats::setNames(calls, names)
}

# The model, with the states that its formulas' running maxima need.
with_peaks <- function(model) {
  peaks <- if (!model_property(model, "calls_r")) {
    unname(calls_as_outputs(model_expressions(model), "running_max"))
  }
  if (identical(peaks, model$peaks) || length(c(peaks, model$peaks)) == 0) {
    return(model)
  }
  model <- without_states(
    model, unlist(lapply(seq_along(model$peaks), peak_states))
  )
  for (state in unlist(lapply(seq_along(peaks), peak_states))) {
    model <- with_state(model, state, 0)
  }
  model$peaks <- if (length(peaks) > 0) peaks
  model
}

# The `triggers` that keep the peaks, and their `nodes`.
# `expand(nodes)` gives nodes whose derivatives are known.
peak_events <- function(model, scope, derivatives, expand) {
  graph <- scope$graph
  variables <- c(state_nodes(length(derivatives)), time_node)
  rates <- c(derivatives, literal_node(graph, 1))
  zero <- literal_node(graph, 0)
  each <- Map(function(call, k) {
    source <- code_text(call)
    partials <- differentiate(
      graph, expand(parse_expression(call[[2]], scope, source)), variables
    )[[1]]
    rate <- fold_nodes(scope, "add", unlist(Map(function(partial, at) {
      scope$node("multiply", partial, rates[at])
    }, partials, as.integer(names(partials)))), 0)
    # In a tie, the derivative is that of the value itself.
    own <- symbols_of(peak_states(k))
    highest <- bquote(
      ifelse(.(own[[2]]), max(.(call[[2]]), .(own[[1]])), .(call[[2]]))
    )
    values <- stats::setNames(list(highest, 1), peak_states(k))
    list(
      trigger = c(new_trigger(call, values), keeps_peak = TRUE),
      nodes = c(
        change_nodes(values, scope, model$states, source),
        list(condition = scope$node("less_equal", rate, zero))
      )
    )
  }, model$peaks, seq_along(model$peaks))
  list(
    triggers = lapply(each, `[[`, "trigger"),
    nodes = lapply(each, `[[`, "nodes")
  )
}
