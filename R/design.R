# A design is where a model is solved: a point for each row of a table, sorted
# by group and time, and the source of each of the model's inputs.

# `name` is the user's name for the table. `ties` are columns that order the
# rows at one time, so that a shuffled table gives the same sums. `typical` are
# values of the parameters at which a model in R can be tried. `table` may be
# some rows of a `whole`, whose others hold doses and covariates. `fitted` is
# the design of the fit that this one predicts from, if any.
new_design <- function(model, table, time, group, parameters, name,
                       ties = character(), typical = NULL, whole = table,
                       fitted = NULL, indices = NULL, fixed = NULL) {
  times <- model_times(model, table, time, name)
  labels <- group_labels(table, group, name)
  occasions <- row_occasions(model, table, group, name)
  whole <- if (reads_whole_table(model) || length(fitted$histories) > 0) {
    place_rows(model, whole, time, group, name, times)
  }
  seen <- if (!is.null(whole)) {
    whole$seen[match(rownames(table), rownames(whole$table))]
  }
  keys <- Filter(Negate(is.null), list(labels, occasions, times, seen))
  sorted <- do.call(
    order, c(keys, unname(as.list(table)[ties]), method = "radix")
  )
  if (is.unsorted(sorted)) table <- table[sorted, , drop = FALSE]
  labels <- labels[sorted]
  first <- which(!duplicated(
    if (is.null(occasions)) labels else paste(labels, occasions[sorted])
  ))
  design <- list(
    table = table, name = name, sorted = sorted,
    rows = attr(table, "row.names"), time_column = time,
    group_column = group, groups = labels[first], time = times[sorted],
    group_start = c(first - 1L, length(labels)), parameters = parameters,
    typical = typical
  )
  design$occasions <- occasions[sorted][first]
  if (!is.null(whole)) {
    whole$home <- row_groups(model, whole$table, design)
    design$starts <- find_starts(model, design, whole, fitted)
  }
  design$events_seen <- placed_points(seen[sorted], model, design)
  design$inspection <- inspect_model(model)
  if (length(indices) > 0) design$indices <- indices
  design$fixed <- fixed
  design$inputs <- model_inputs(model, design)
  design$input_parameter <- first_parameter(design, design$inputs)
  if (!is.null(whole)) {
    design$histories <- covariate_histories(model, design, whole, fitted)
  }
  design$covariates <- covariate_values(model, design)
  with_indexed_inputs(design)
}

# Whether rows with no response bear on the solution.
reads_whole_table <- function(model) {
  has_records(model) || may_start_apart(model) ||
    length(c(model$varying, model$dose_inputs)) > 0
}

# The rows of a table that have a time, with that `time`, the events `seen`
# there, and their `place`, at which an event is half seen.
place_rows <- function(model, table, time, group, name, anchors) {
  table <- table[!is_blank(table[[time]]), , drop = FALSE]
  times <- snap_times(model_times(model, table, time, name), anchors, model$t0)
  seen <- events_seen(model, table, times, group, name)
  is_own <- if (has_records(model)) record_kinds(table, name) %in% event_kinds
  list(
    table = table, time = times, seen = seen,
    place = pmax(seen, 0, na.rm = TRUE) - (is_own %||% 0) / 2
  )
}

# A row for each input and a column for each group.
covariate_values <- function(model, design) {
  values <- matrix(0, length(design$inputs), length(design$groups))
  is_indexed <- !is.na(input_bases(design, design$inputs))
  for (i in which(design$input_parameter < 0 & !is_indexed)) {
    input <- design$inputs[i]
    test <- model$text_tests[[input]]
    values[i, ] <- if (input == start_input) {
      group_starts(model, design)
    } else if (input %in% names(design$fixed)) {
      design$fixed[[input]]
    } else if (input %in% names(design$histories)) {
      vapply(design$histories[[input]], function(own) own$value[1], 1)
    } else if (!is.null(test)) {
      passes <- text_values(test, design$table, design$name)
      group_constants(passes, test$column, design)
    } else if (input %in% names(design$table)) {
      column <- numeric_column(design$table, input, design$name)
      group_constants(column, input, design)
    } else {
      default_input(model, input, design)
    }
  }
  values
}

group_constants <- function(values, column, design) {
  check_rows(
    varies_within_group(values, design), design$table, column, design$name,
    paste(
      "It must be constant within each `group`. Only a covariate in the",
      "equations of ode_model() may change. A PDE takes such an input in",
      "`forcings`; write `t` for the time."
    )
  )
  values[group_first_point(design)]
}

default_input <- function(model, input, design) {
  if (input == "pi") {
    return(pi)
  }
  source <- model$sources[[input]]
  if (endsWith(input, "()")) {
    abort_function(as.symbol(sub("..$", "", input)), source)
  }
  known <- c(parameter_names(design), model$states, names(model$constants))
  abort_eabf("symbol", c(
    if (design$name == "data") {
      "{.code {input}} in {.code {source}} is not a state, a constant or a
       parameter with a prior."
    } else {
      "{.code {input}} in {.code {source}} is not a state, a constant, a
       parameter that was given or a column of {.arg {design$name}}."
    },
    workspace_hint(input), suggestion(input, c(known, names(design$table)))
  ))
}
