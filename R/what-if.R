# A what-if is a fit whose model or draws have been changed. `changes` has any
# of `events`, `forcings`, `constants` and `pars`, as predict() takes them.

# As predicted_draws(), for a user's `newdata` and `changes`. Rows that give
# other values of constants or parameters are predicted apart.
what_if_draws <- function(fit, newdata, changes, type, most, cores) {
  is_changed <- !all(vapply(changes, is.null, TRUE))
  fit <- changed_fit(fit, changes)
  if (is.null(newdata)) {
    return(
      predicted_draws(fit, NULL, type, most, cores, is_changed = is_changed)
    )
  }
  newdata <- in_fitted_units(newdata, fit$problem)
  values <- what_if_columns(fit$problem, newdata, changes)
  if (length(values) == 0) {
    return(predicted_draws(fit, newdata, type, most, cores, remark = TRUE))
  }
  keys <- do.call(paste, lapply(unname(values), sprintf, fmt = "%a"))
  cases <- unname(split(seq_along(keys), match(keys, keys)))
  is_constant <- names(values) %in% names(fit$problem$model$constants)
  each <- lapply(cases, function(rows) {
    own <- lapply(values, `[`, rows[1])
    predicted_draws(
      changed_fit(fit, list(
        constants = own[is_constant], pars = own[!is_constant]
      )),
      newdata[rows, !names(newdata) %in% names(values), drop = FALSE], type,
      most, cores,
      remark = rows[1] == 1
    )
  })
  do.call(Map, c(list(join_parts), each))
}

join_parts <- function(...) {
  parts <- list(...)
  stacked <- function(get) do.call(rbind, lapply(parts, get))
  list(
    name = parts[[1]]$name, rows = unlist(lapply(parts, `[[`, "rows")),
    centre = stacked(function(part) part$centre),
    expect = function() stacked(function(part) part$expect()),
    observe = function(...) {
      do.call(rbind, lapply(parts, function(part) part$observe(...)))
    }
  )
}

# The columns of `newdata` that are named as a constant or a parameter. One that
# the fit's own data had, and ignored, means nothing new with the same values.
what_if_columns <- function(problem, newdata, changes) {
  known <- c(
    names(Filter(is_literal, problem$model$constants)), names(problem$priors)
  )
  columns <- setdiff(
    intersect(names(newdata), known), c(problem$time, problem$group)
  )
  columns <- Filter(function(column) {
    !all(newdata[[column]] %in% problem$data[[column]])
  }, columns)
  for (column in intersect(columns, unlist(lapply(changes, names)))) {
    abort_eabf("argument", "{.code {column}} is changed twice: by a column of
                            {.arg newdata}, and by an argument.")
  }
  sapply(
    columns, numeric_column, table = newdata, name = "newdata", simplify = FALSE
  )
}

changed_fit <- function(fit, changes) {
  problem <- fit$problem
  for (name in intersect(names(changes$constants), names(problem$priors))) {
    abort_eabf(
      "argument", "{.code {name}} is a parameter. Give it in {.arg pars}."
    )
  }
  fit$problem$model <- changed_model(problem$model, changes)
  if (length(changes$pars) > 0) {
    fit$draws <- changed_draws(fit, changes$pars)
  }
  fit
}

changed_model <- function(model, changes) {
  changes <- changes[
    intersect(c("events", "forcings", "constants"), names(changes))
  ]
  changes <- changes[!vapply(changes, is.null, TRUE)]
  if (sum(lengths(changes)) == 0) {
    return(model)
  }
  if (!has_equations(model) || (is_pde(model) && !is.null(changes$events))) {
    abort_eabf("argument", "Only an ODE model has {.arg {names(changes)}}.")
  }
  constants <- read_constants(changes$constants)
  check_changed_names(names(constants), names(model$constants), "constants")
  model$constants[names(constants)] <- constants
  model <- with_forcings(model, changes$forcings)
  if (!is.null(changes$events)) model <- with_regimen(model, changes$events)
  recompile(with_dates_as_times(model))
}

# A forcing may take the place of a constant or an unknown function.
with_forcings <- function(model, forcings) {
  forcings <- read_forcings(forcings, model$t0)
  check_changed_names(
    names(forcings),
    c(names(model$forcings), names(model$constants), names(model$functions)),
    "forcings"
  )
  model$constants[names(forcings)] <- NULL
  model$forcings[names(forcings)] <- forcings
  model
}

check_changed_names <- function(given, known, name) {
  for (label in setdiff(given, known)) {
    abort_eabf("symbol", c(
      "{.arg {name}} names {.code {label}}, which it cannot change.",
      suggestion(label, known) %||% c(i = if (length(known) > 0) {
        "It can change {.code {known}}."
      })
    ))
  }
}

# A change to a vector, or to a parameter with an index, is one to each element.
whole_parameters <- function(pars, problem) {
  shapes <- c(problem$model$shapes, Map(function(index, base) {
    new_shape(base, index$labels)
  }, problem$indices, names(problem$indices)))
  parts <- Map(function(value, name) {
    elements <- shapes[[name]]$elements %||% name
    stats::setNames(lapply(elements, function(element) {
      if (!rlang::is_formula(value, lhs = FALSE) || element == name) {
        return(value)
      }
      own <- stats::setNames(list(as.symbol(element)), name)
      value[[2]] <- replace_names(value[[2]], own)
      value
    }), elements)
  }, unname(pars), rlang::names2(pars))
  do.call(c, parts)
}

# Every formula sees the draws as they were fitted.
changed_draws <- function(fit, pars) {
  check_that(
    pars, function(x) is.numeric(x) || rlang::is_bare_list(x),
    "a named list of numbers or one-sided formulas"
  )
  pars <- whole_parameters(flatten_pars(as.list(pars)), fit$problem)
  labels <- check_unique_names(pars)
  draws <- fit$draws
  check_changed_names(labels, dimnames(draws)[[3]], "pars")
  model <- fit$problem$model
  known <- c(draws_by_name(fit), Filter(is_literal, model$constants))
  for (i in seq_along(labels)) {
    expr <- number_or_formula(pars[[i]], paste0("pars$", labels[i]))
    values <- evaluate_each(dates_as_times(expr, model$t0), known)
    if (!all(is.finite(values))) {
      abort_eabf("argument", "{.arg pars} gives {.code {labels[i]}} a value
                              that is not finite.")
    }
    draws[, , labels[i]] <- values
  }
  draws
}
