# The sizes of a model's vectors. States take theirs from their initial values,
# and parameters from their names.

# `values`, with the names of `rates` if those have its size.
named_like <- function(values, rates) {
  if (is.matrix(values)) {
    if (identical(dim(rates), dim(values))) dimnames(values) <- dimnames(rates)
  } else if (length(rates) == length(values)) {
    names(values) <- matchable_labels(rates)
  }
  values
}

# The shape of each state that is a vector. One whose initial value has no names
# takes those of its derivative.
state_shapes <- function(model) {
  needed <- names_needed(model$init, model$intermediates)
  exprs <- c(
    model$init, model$intermediates[names(model$intermediates) %in% needed]
  )
  if (!has_vectors(exprs, model$constants) &&
    !any(needed %in% names(model$shapes))) {
    return(NULL)
  }
  model$state_shapes <- NULL
  graph <- model_graph(model)
  inputs <- new_inputs(graph)
  scope <- model_scope(
    model, graph, c(t = input_node(graph, stage_linear)), inputs,
    function(state) c(1L, 1L)
  )
  define <- function(names) {
    formulas <- model$intermediates
    for (
      name in intersect(names(formulas)[dependency_order(formulas)], names)
    ) {
      scope$symbols[[name]] <- parse_formula(formulas[[name]], scope)
    }
  }
  define(needed)
  values <- Map(function(expr, state) {
    nodes <- parse_vector(expr, scope, initial_text(state, expr))
    if (length(nodes) == 0) {
      abort_eabf("length", "The initial value
        {.code {initial_text(state, expr)}} has {describe_size(nodes)}, and must
        be a vector or a matrix.")
    }
    if (is.matrix(drop(nodes))) nodes else c(drop(nodes))
  }, model$init, names(model$init))
  check_limit(sum(lengths(values)), "states")
  # The rates of a PDE cannot be parsed until its states are known.
  is_unnamed <- lengths(values) > 1 & !model_property(model, "is_field") &
    vapply(values, function(x) is.null(labels_of(x) %||% dimnames(x)), TRUE)
  if (any(is_unnamed)) {
    list2env(values, scope$symbols)
    define(names_needed(model$derivatives[is_unnamed], model$intermediates))
  }
  for (state in names(values)[is_unnamed]) {
    values[[state]] <- named_like(
      values[[state]], parse_formula(model$derivatives[[state]], scope)
    )
  }
  values <- values[lengths(values) > 1]
  Map(shape_of, values, names(values))
}

# The model with `states` that name each element.
with_state_shapes <- function(model) {
  if (model_property(model, "calls_r")) {
    return(model)
  }
  shapes <- state_shapes(model)
  states <- element_names(names(model$derivatives), shapes)
  if (!identical(states, model$states) && !is.null(model$events)) {
    abort_eabf("length", c(
      "The states have changed their lengths or names, so the table of events no
       longer fits them.",
      i = "Build the model with its vectors as they now are."
    ))
  }
  model$state_shapes <- if (length(shapes) > 0) shapes
  model$states <- states
  model
}

# The shapes of the vectors among parameters named as `k[1]` or `k[child]`.
parameter_shapes <- function(names) {
  pattern <- "^([^][]+)\\[(.+)\\]$"
  elements <- grep(pattern, names, value = TRUE)
  bases <- sub(pattern, "\\1", elements)
  labels <- split(sub(pattern, "\\2", elements), factor(bases, unique(bases)))
  labels <- labels[!names(labels) %in% names]
  Map(function(own, base) {
    is_numbered <- setequal(own, seq_along(own))
    new_shape(base, if (!is_numbered) own, length(own))
  }, labels, names(labels))
}
