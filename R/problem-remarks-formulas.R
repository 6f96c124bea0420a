# Remarks on formulas that mean something else than they seem to.

# On a problem's likelihood and priors.
remark_on_formulas <- function(problem) {
  tests <- formula_text_tests(problem)
  remark_on_text_tests(tests, with_recorded_values(tests, problem))
  remark_on_absent_codes(problem)
  remark_on_hidden_covariates(problem)
  model <- problem$model
  written <- c(likelihood_expressions(problem), prior_expressions(problem))
  remark_on_summaries(written, model, problem$bound$design, of_outputs = TRUE)
  remark_on_orders(model, written, statement_positions(problem))
}

# The columns that `tests` read, with the values in the model's records too.
with_recorded_values <- function(tests, problem) {
  columns <- vapply(tests, `[[`, "", "column")
  sapply(columns, simplify = FALSE, function(column) {
    c(
      column_keys(problem$data[[column]]),
      column_keys(problem$model$events$extra[[column]])
    )
  })
}

# As `sex == 2` of a column of 0 and 1. A column with one value is a subset of
# the data, and one that passes any of its tests has the formulas' coding.
remark_on_absent_codes <- function(problem) {
  written <- c(
    model_expressions(problem$model), likelihood_expressions(problem),
    prior_expressions(problem)
  )
  tests <- Filter(function(call) {
    length(call) == 3 && is.symbol(call[[2]]) && is_number(call[[3]])
  }, calls_to(calls_among(written), c("==", "!=")))
  columns <- vapply(tests, function(call) as.character(call[[2]]), "")
  others <- c(
    "t", "z", model_places(problem$model), problem$time,
    response_names(problem$likelihood),
    stated_names(problem), model_names(problem$model)
  )
  for (column in setdiff(intersect(columns, names(problem$data)), others)) {
    codes <- unlist(lapply(tests[columns == column], `[[`, 3))
    present <- sort(unique(problem$data[[column]]))
    is_coded <- is.numeric(present) && all(present == round(present)) &&
      length(present) %in% 2:most_codes
    if (is_coded && !any(codes %in% present)) {
      warn_eabf("labels", c(
        "No row of {.arg data} has {codes[1]} in column {.field {column}}, so a
         formula's test for it has one outcome in every row.",
        i = "The column holds {present}."
      ))
    }
  }
}

# A column with more values than this is a measurement.
most_codes <- 4

remark_on_measured <- function(problem) {
  for (name in measured_names(problem)) {
    index <- problem$indices[[name]]
    inform_eabf("measured", "{.code {name}} has a column, so it is taken as
      measured in {sum(!is.na(index$measured))} of {length(index$subjects)}
      labels of {.field {index$column}}, and estimated in the rest.")
  }
}

# Where the equations or the likelihood use such a name, other checks see it.
remark_on_hidden_covariates <- function(problem) {
  model <- problem$model
  names_in <- function(exprs) unlist(lapply(exprs, all.vars))
  # A prior in constants alone has become numbers, and keeps only its text.
  fixed <- lapply(problem$stated, function(x) x[["fixed"]]$text)
  used <- c(
    names_in(prior_expressions(problem)),
    unlist(strsplit(sub("^[^~]*~", "", unlist(fixed)), "[^[:alnum:]._]+"))
  )
  hidden <- setdiff(
    intersect(used, names(problem$data)),
    names_in(c(model_expressions(model), likelihood_expressions(problem)))
  )
  hidden <- setdiff(hidden, measured_names(problem))
  for (name in intersect(hidden, stated_names(problem))) {
    warn_eabf("ignored", c(
      "Column {.field {name}} of {.arg data} has no effect, because
       {.code {name}} has a prior. It is estimated as if none of its values had
       been measured.",
      i = "To use the column as a covariate, remove that prior. To estimate only
           its missing values, give it a prior of its own with the subject as
           its index. Otherwise rename or drop the column."
    ))
  }
  for (name in intersect(hidden, names(model$constants))) {
    if (all(problem$data[[name]] %in% c(model$constants[[name]], NA))) next
    warn_eabf("ignored", c(
      "Column {.field {name}} of {.arg data} has no effect in the priors,
       because {.code {name}} is a constant of the model.",
      i = "To use the column as a covariate, remove the constant. Otherwise
           rename or drop the column."
    ))
  }
}

# In the likelihood and the priors. Only sizes and names matter here, so every
# value is an input.
statement_positions <- function(problem) {
  model <- problem$model
  graph <- new_graph(model$constants, model$functions)
  graph$peaks <- model$peaks
  shapes <- c(all_output_shapes(model), model$shapes)
  any_input <- function(...) input_node(graph)
  note_index <- function(test, source) {
    note_index_column(graph, test, problem$data[[test$column]], source)
    any_input()
  }
  scope <- new_scope(graph, function(name, source) {
    if (name %in% names(shapes)) {
      shape_nodes(shapes[[name]], any_input, graph)
    } else if (name %in% names(model$constants)) {
      constant_nodes(graph, name, source)
    } else {
      any_input()
    }
  }, change = any_input, text = note_index)
  for (noise in problem$likelihood) {
    lapply(noise$arguments, parse_vector, scope, noise$text)
  }
  for (prior in problem$stated %||% problem$priors) {
    if (is.null(prior[["label"]])) {
      lapply(law_expressions(prior), parse_vector, scope, prior$text)
      next
    }
    for (argument in as.list(prior$formula[[3]])[-1]) {
      nodes <- unless_refused(parse_vector(argument, scope, prior$text))
      if (!prior$is_named) note_positions(graph, nodes, prior$text)
    }
  }
  graph$by_position
}

# A column of numbers gives positions, unless they are the names.
note_index_column <- function(graph, test, values, source) {
  is_by_position <- is_index_test(test) && is.numeric(values) &&
    !all(values %in% c(test$labels, NA))
  if (is_by_position) {
    note_positions(graph, rlang::set_names(as.character(test$labels)), source)
  }
}
