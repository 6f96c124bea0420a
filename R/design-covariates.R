# Covariates that change within a group. The model is compiled again with each
# as a forcing, whose knots are the rows of the table.

interpolations <- c("forward", "backward", "linear")

read_interpolation <- function(interpolate) {
  check_that(
    interpolate,
    function(x) is.null(x) || (is.character(x) && all(x %in% interpolations)),
    paste("a named vector of", toString(dQuote(interpolations, FALSE)))
  )
  stats::setNames(interpolate, if (!is.null(interpolate)) {
    check_unique_names(interpolate)
  })
}

# A test on a column of text is an input under its own key.
covariate_column <- function(model, key) {
  model$text_tests[[key]]$column %||% key
}

# NA where a row has none.
covariate_by_row <- function(model, key, table, name) {
  column <- covariate_column(model, key)
  if (column == key) {
    return(numeric_column(table, key, name, allow_missing = TRUE))
  }
  given <- !is.na(get_column(table, column, name))
  replace(rep(NA_real_, nrow(table)), given, text_values(
    model$text_tests[[key]], table[given, , drop = FALSE], name
  ))
}

# The inputs that come from `columns` and could change, as those that only the
# initial values use cannot.
changeable_inputs <- function(model, columns, parameters) {
  if (!inherits(model, "eabf_ode_model") || calls_r(model)) {
    return(character())
  }
  keys <- setdiff(names(model$input_registers), parameters)
  sources <- vapply(keys, covariate_column, "", model = model)
  if (!any(sources %in% columns)) {
    return(character())
  }
  model$init <- model$steady_start <- NULL
  used <- unlist(lapply(model_expressions(model), all.vars))
  keys[sources %in% intersect(columns, used)]
}

changes_within <- function(values, labels) {
  labels <- labels[!is.na(values)]
  values <- values[!is.na(values)]
  any(values != values[match(labels, labels)])
}

interpolation_of <- function(model, column) {
  c(model$interpolate, stats::setNames("forward", column))[[column]]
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

# Later than any event at its time.
after_all_events <- 1e9

# In the form of group_forcing().
history_forcing <- function(history, method, t0) {
  history <- history[history_fields]
  if (method == "linear") {
    history <- Map(
      c,
      list(time = min(t0, history$time), place = 0, value = history$value[1]),
      history
    )
  }
  if (method == "backward") {
    ends <- which(diff(history$time) > 0)
    turns <- list(
      history$time[ends], rep(after_all_events, length(ends)),
      history$value[ends + 1]
    )
    history <- Map(c, history, turns)
    history <- lapply(history, `[`, order(history$time, history$place))
  }
  is_linear <- method == "linear"
  kept <- history$time < Inf & (is_linear | c(TRUE, diff(history$value) != 0))
  kept[1] <- TRUE
  list(
    time = history$time[kept], value = history$value[kept], linear = is_linear,
    events_seen = history$place[kept]
  )
}

history_forcings <- function(model, design, group, start) {
  Map(function(key, method) {
    history_forcing(design$histories[[key]][[group]], method, start)
  }, names(model$varying), model$varying)
}
