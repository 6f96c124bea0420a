# Compiles a model again for what a table and the priors tell it: the origin of
# its time, the covariates that change, and the lengths of its parameters.

# The inputs that come from `columns` and could change, as those that only the
# initial values use cannot.
changeable_inputs <- function(model, columns, parameters) {
  if (!model_property(model, "has_changing_covariates")) {
    return(character())
  }
  keys <- setdiff(names(model$input_registers), parameters)
  sources <- vapply(keys, covariate_column, "", model = model)
  if (!any(sources %in% columns)) {
    return(character())
  }
  model$init <- model$history <- model$steady_start <- NULL
  used <- unlist(lapply(model_expressions(model), all.vars))
  keys[sources %in% intersect(columns, used)]
}

# The model, ready for the covariates that change among the rows of `table` or
# of its own records, and for those that its doses read.
with_changing_covariates <- function(model, table, time, group, parameters,
                                     name) {
  model <- with_time_origin(model, table[[time]])
  records <- if (has_records(model)) record_table(model$events)
  columns <- setdiff(c(names(table), names(records)), time)
  ready <- with_dose_columns(model, columns, parameters)
  if (!identical(ready$dose_columns, model$dose_columns)) {
    model <- recompile(ready)
  }
  keys <- setdiff(
    changeable_inputs(model, columns, parameters), names(model$varying)
  )
  changes <- function(key, table, group, name) {
    covariate_column(model, key) %in% names(table) && changes_within(
      covariate_by_row(model, key, table, name),
      row_group_keys(model, table, group, name)
    )
  }
  keys <- Filter(function(key) {
    changes(key, table, group, name) || isTRUE(unless_refused(changes(
      key, records, if (isTRUE(group %in% names(records))) group, "records"
    )))
  }, keys)
  for (key in keys) {
    model$varying[key] <- interpolation_of(model, covariate_column(model, key))
  }
  if (length(keys) > 0) recompile(model) else model
}

# Under `t0 = "first"`, a model takes the class of its times from the first
# table that has any. Dates are then counted from the earliest there.
with_time_origin <- function(model, times) {
  if (!identical(model$start_rule, "first") ||
    time_class(model$t0) != "numeric" || time_class(times) == "numeric" ||
    length(schedule_times(model)) > 0) {
    return(model)
  }
  model$t0 <- time_origin(times)
  recompile(with_dates_as_times(model))
}

# The model as it was before a problem added to it, and a table showed which
# covariates change.
without_data <- function(model) {
  if (is.null(c(model$varying, model$dose_columns, model$added))) {
    return(model)
  }
  if (!is.null(model$added)) {
    model <- without_states(model, intersect(model$added, model$states))
    model$intermediates[model$added] <- NULL
    if (!is.null(model$steady_start)) {
      model$steady_start$before[model$added] <- NULL
    }
  }
  model$varying <- model$dose_columns <- model$added <- NULL
  recompile(model)
}

# The model, told the `shapes` of the parameters that are vectors, and the knots
# of its unknown `functions`.
with_parameters <- function(model, shapes = NULL, functions = NULL) {
  or_null <- function(x) if (length(x) > 0) x
  earlier <- model
  model$shapes <- or_null(shapes)
  model$functions <- or_null(functions)
  is_same <- identical(model$shapes, earlier$shapes) &&
    identical(model$functions, earlier$functions)
  if (!is.null(model$waiting)) {
    finish_waiting(model)
  } else if (!is_same && model_property(model, "is_symbolic")) {
    recompile(model)
  } else {
    model
  }
}
