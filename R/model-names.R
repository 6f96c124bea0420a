# The names that a model defines, and those that its formulas use.

# Of the vectors, and of their elements.
state_names <- function(model) {
  c(model$states, names(model$state_shapes))
}

# The shapes of the outputs, by the names that formulas use.
all_output_shapes <- function(model) {
  c(model$state_shapes, model$output_shapes)
}

model_names <- function(model) {
  c(
    state_names(model), names(model$intermediates), names(model$constants),
    names(model$forcings)
  )
}

# Those of its delay and its priority that it has.
trigger_timing <- function(trigger) {
  unclass(trigger)[intersect(c("delay", "priority"), names(trigger))]
}

trigger_expressions <- function(triggers) {
  unlist(lapply(triggers, function(trigger) {
    others <- unname(c(trigger$values, trigger_timing(trigger)))
    c(list(trigger$condition), others)
  }))
}

# Every expression in which the model can use a name.
model_expressions <- function(model) {
  c(
    model$derivatives, model$intermediates, model$init, model$quantities,
    model$constraints, model$history,
    trigger_expressions(model$triggers), model$steady_start$before,
    model$steady_start$after, list(model$steady_start$where),
    unlist(unname(model$dose_terms))
  )
}

# The names in `exprs`, and in the intermediates that they lead to.
names_needed <- function(exprs, intermediates) {
  found <- character()
  while (length(exprs) > 0) {
    new <- setdiff(unlist(lapply(exprs, all.vars)), found)
    found <- c(found, new)
    exprs <- intermediates[intersect(new, names(intermediates))]
  }
  found
}

# The name of the input that has each group's start.
start_input <- "(start)"

# The names of a model's inputs, with the column for each test on text.
input_names <- function(model) {
  unique(c(
    setdiff(
      c(names(model$input_registers), names(model$varying), model$dose_columns),
      c(names(model$text_tests), start_input)
    ),
    vapply(unname(model$text_tests), `[[`, "", "column")
  ))
}

# A test on a column of text is an input under its own key.
covariate_column <- function(model, key) {
  model$text_tests[[key]]$column %||% key
}

# The two ends of each axis of place, by its name.
domain_ends <- function(model) {
  if (!model_property(model, "is_field")) {
    return(list())
  }
  if (is.list(model$domain)) model$domain else list(z = model$domain)
}

domain_text <- function(model) {
  ends <- domain_ends(model)
  paste(
    names(ends), "from", lapply(ends, `[`, 1), "to", lapply(ends, `[`, 2),
    collapse = " and "
  )
}

model_places <- function(model) {
  as.character(names(domain_ends(model)))
}

# The names of the time and of any place.
model_coordinates <- function(model) {
  c("t", model_places(model))
}

function_shapes <- function(model) {
  Map(function(own, name) {
    list(elements = knot_names(name, own$knots), column = name)
  }, model$functions, names(model$functions))
}

check_model_names <- function(model) {
  names <- model_names(model)
  if ("t" %in% names) {
    abort_eabf("model", "{.code t} is the time, and cannot name anything else.")
  }
  if (anyDuplicated(names)) {
    abort_eabf(
      "model", "{.code {names[anyDuplicated(names)]}} is defined twice."
    )
  }
}
