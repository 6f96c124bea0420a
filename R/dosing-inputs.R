# What the lag, bioavailability, duration and rate of a dose read from its own
# record: its amount, and covariates. Its repeats have the same values.

# The names that the terms of the doses use, in intermediates too.
dose_term_names <- function(model) {
  names_needed(unlist(unname(model$dose_terms)), model$intermediates)
}

# The model, with those of `columns` that its doses' terms use as their own.
with_dose_columns <- function(model, columns, parameters) {
  if (is.null(model$dose_terms)) {
    return(model)
  }
  columns <- setdiff(
    intersect(dose_term_names(model), c(columns, model$dose_columns)),
    c("t", parameters, model_names(model))
  )
  if (!setequal(columns, model$dose_columns)) {
    model$dose_columns <- if (length(columns) > 0) columns
  }
  model
}

# The nodes of each compartment's terms. `record` gets a node for each value
# that the core takes from a dose's record.
dose_term_nodes <- function(model, graph, leaves, inputs, record, latest) {
  own <- list2env(list(text_tests = list()), parent = emptyenv())
  own$node <- function(name, source) {
    if (!(own$text_tests[[name]]$column %||% name) %in%
      c(model$dose_columns, own_amount)) {
      return(inputs$node(name, source))
    }
    if (!name %in% names(record$nodes)) {
      record$nodes[name] <- input_node(graph, stage_step)
    }
    record$nodes[[name]]
  }
  columns <- vapply(names(leaves), covariate_column, "", model = model)
  leaves <- leaves[!columns %in% model$dose_columns]
  nodes <- Map(function(terms, state) {
    scope <- model_scope(model, graph, leaves, own, function(asked) {
      nodes <- latest(asked)
      if (identical(asked %||% state, state)) nodes[2] <- own$node(own_amount)
      nodes
    })
    needed <- names(model$intermediates) %in%
      names_needed(terms, model$intermediates)
    scope <- add_intermediates(
      list(intermediates = model$intermediates[needed]), scope, NULL
    )
    sources <- sprintf(
      "%s = list(%s = ~%s)", names(terms), state, vapply(terms, code_text, "")
    )
    unlist(Map(parse_expression, unname(terms), list(scope), sources))
  }, model$dose_terms, names(model$dose_terms))
  inputs$text_tests[names(own$text_tests)] <- own$text_tests
  nodes
}

# A function of a group and the `rows` of its events, which gives a column of
# the model's `dose_inputs` for each.
dose_values <- function(model, design) {
  events <- model$events
  table <- if (has_records(model)) record_table(events)
  keys <- model$dose_inputs
  cells <- lapply(keys, function(key) {
    if (key == own_amount) {
      events$add
    } else if (covariate_column(model, key) %in% names(table)) {
      unless_refused(covariate_by_row(model, key, table, "records"))
    }
  })
  function(group, rows) {
    values <- matrix(0, length(keys), length(rows))
    is_dose <- events$is_dose[rows]
    if (length(keys) == 0 || !any(is_dose)) {
      return(values)
    }
    time <- events$time[rows]
    place <- count_within(rep(TRUE, length(rows)), time) - 0.5
    for (k in seq_along(keys)) {
      history <- design$histories[[keys[k]]][[group]]
      own <- (cells[[k]][rows] %||% rep(NA_real_, length(rows)))[is_dose]
      if (sets_doses(history, own, model, keys[k], design)) own[] <- NA
      if (anyNA(own)) {
        own <- filled_in(own, dose_covariate(
          history, time, place, model, keys[k], design, group
        )[is_dose])
      }
      values[k, is_dose] <- own
    }
    values
  }
}

# A what-if column of `newdata` takes the place of a value that all the group's
# doses share. Otherwise their `own` values stand.
sets_doses <- function(history, own, model, key, design) {
  isTRUE(history$is_changed) && all(
    design$name == "newdata", is.null(model$has_new_regimen),
    is.null(history$from), length(unique(stats::na.omit(own))) == 1,
    !covariate_column(model, key) %in% names(model$events$read)
  )
}

# The value at each of these events, by the covariate's own rule.
dose_covariate <- function(history, time, place, model, key, design, group) {
  column <- covariate_column(model, key)
  if (length(history$value) == 0) {
    check_history(
      history, column, group_names(design)[group], design$name, TRUE
    )
  }
  rule <- interpolation_of(model, column)
  values <- value_in_force(history, time, place)
  is_between <- !time %in% history$time
  if (rule == "forward" || length(unique(history$time)) == 1) {
    return(values)
  }
  replace(values, is_between, stats::approx(
    history$time, history$value, time[is_between],
    method = if (rule == "linear") "linear" else "constant", f = 1, rule = 2,
    ties = "ordered"
  )$y)
}
