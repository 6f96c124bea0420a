# Remarks on a table that a model is solved at: columns that something hides,
# and groups that the model's own tables leave out.

# `fitted` is the problem that `bound` predicts from, if any, and `used` the
# names in its likelihood.
remark_on_design <- function(model, bound, used = character(), fitted = NULL) {
  design <- bound$design
  if (design$time_column %in% names(design$table)) {
    remark_on_times(design$table, design$time_column, design$name, model$t0)
  }
  remark_on_hidden_columns(model, design, used, fitted)
  if (!inherits(model, "eabf_ode_model")) {
    return()
  }
  remark_on_dosing_records(model, design, c(used, names(fitted$data)))
  remark_on_undosed_groups(model, bound, fitted$bound$design$groups)
  for (name in c("events", sprintf("forcings$%s", names(model$forcings)))) {
    input <- if (name == "events") {
      model$events
    } else {
      model$forcings[[substring(name, nchar("forcings$") + 1)]]
    }
    remark_on_shared_table(input$extra, design, name)
  }
  if (calls_r(model)) remark_on_function(model, bound)
}

remark_on_hidden_columns <- function(model, design, used, fitted) {
  table <- design$table
  used <- c(used, model$mentions, unlist(lapply(
    c(model$derivatives, model$intermediates, model$init, model$quantities),
    all.vars
  )))
  differs <- function(column, values) {
    !all(table[[column]] %in% c(values, NA, fitted$data[[column]]))
  }
  columns <- setdiff(
    names(table), c(design$time_column, design$group_column, design$responses)
  )
  meanings <- vapply(intersect(columns, used), function(column) {
    if (is_literal(model$constants[[column]])) {
      if (differs(column, model$constants[[column]])) "a constant" else ""
    } else if (column %in% design$parameters) {
      given <- if (is.null(fitted)) design$typical[[column]]
      if (differs(column, given)) "a parameter" else ""
    } else if (column %in% names(model$forcings) && !is.null(fitted)) {
      if (differs(column, model$forcings[[column]]$value)) "a forcing" else ""
    } else if (column %in% model$states && !is.null(fitted)) {
      if (differs(column, NULL)) "a state" else ""
    } else {
      if (column == "t" && differs(column, design$time)) "the time" else ""
    }
  }, "")
  for (column in names(meanings)[nzchar(meanings)]) {
    warn_eabf("ignored", c(
      "Column {.field {column}} of {.arg {design$name}} has no effect, because
       {.code {column}} is {meanings[[column]]} of the model.",
      i = if (is.null(fitted)) {
        "To use the column as a covariate, define {.code {column}} nowhere
         else. Otherwise rename or drop it."
      } else {
        "Changing it in a prediction is not supported. To vary an input, make
         it a covariate: a column of the data that the model names."
      }
    ))
  }
}

remark_on_dosing_records <- function(model, design, used) {
  name <- design$name
  columns <- dosing_in(design$table, c(
    used, design$inputs, design$responses, model_names(model),
    design$time_column, design$group_column
  ))
  # Words such as `rate` mean other things too, so there must be an amount. Data
  # often keep the records that the model's events were made from.
  has_amounts <- any(lower_case(columns) == "amt")
  if (has_amounts && (name == "newdata" || is.null(model$events))) {
    warn_eabf("unsupported", dosing_message(columns))
  }
}

remark_on_undosed_groups <- function(model, bound, known) {
  design <- bound$design
  if (!isTRUE(design$group_column %in% names(model$events$extra))) {
    return()
  }
  undosed <- design$groups[vapply(
    bound$core$schedules, function(schedule) length(schedule$events$time) == 0,
    TRUE
  )]
  undosed <- undosed[!label_key(undosed) %in% label_key(known)]
  if (length(undosed) > 0) {
    inform_eabf("undosed", c(
      "{.arg events} has no rows for {.val {undosed}} in {.arg {design$name}},
       so {?that group gets/those groups get} no doses.",
      i = "Check the labels. If it is meant, as for a placebo, say so with an
           event that adds 0."
    ))
  }
}

# Without the group's own column, a table of the model's goes to every group.
remark_on_shared_table <- function(extra, design, name) {
  group <- design$group_column
  if (length(design$groups) < 2 || group %in% names(extra)) {
    return()
  }
  for (column in names(extra)) {
    values <- extra[[column]]
    if (lower_case(column) %in% c(lower_case(group), "id", "subject") ||
      (!is.numeric(values) && all(values %in% design$groups))) {
      warn_eabf("ignored", c(
        "Every group gets all the rows of {.arg {name}}, since its column
         {.field {column}} is not the {.arg group}, {.field {group}}.",
        i = "If it tells the groups apart, rename it. Otherwise drop it."
      ))
    }
  }
}

remark_on_function <- function(model, bound) {
  design <- bound$design
  found <- inspect_function(model)
  # A helper may have been defined after the model was.
  if (length(model$hidden_jumps) == 0) warn_hidden_jumps(found$switches)
  if (!bound$core$followed) warn_unseen_drive()
  columns <- setdiff(
    named_columns(model, design, found$reads),
    c(design$inputs, design$responses, design$group_column)
  )
  if (length(columns) > 0) {
    warn_eabf("ignored", c(
      "The model's function reads {.code {columns}}, but
       {?that column/those columns} of {.arg {design$name}} {cli::qty(columns)}
       {?is/are} not passed to it: a covariate must be a number, and constant
       within each group.",
      x = "The function gets any variable of that name in your workspace.",
      i = "Give an input that changes with time in {.arg forcings}."
    ))
  }
}

# The mesh of a function was cut for it at typical parameters. This looks again
# at the columns of `pars`, in case a pulse moves with them.
check_moving_drives <- function(problem, spec, pars) {
  model <- problem$model
  bound <- problem$bound
  if (!inherits(model, "eabf_ode_function") || !bound$core$followed ||
    length(model$hidden_jumps) > 0) {
    return()
  }
  step <- level_step(spec$solver$model$ladder, spec$solver$control$first)
  d <- length(problem$priors)
  spread <- to_natural(problem$coordinates, cbind(rep(0.6, d), -0.6))$points
  for (point in asplit(cbind(pars, spread), 2)) {
    point <- stats::setNames(c(point), names(problem$priors))
    scanned <- scan_function(model, bound$design, bound$core, point, step, 4)
    if (!scanned$complete || length(unlist(scanned$breaks)) > 0) {
      return(warn_unseen_drive(point))
    }
  }
}

warn_unseen_drive <- function(pars = NULL) {
  warn_eabf("drive", c(
    "The model's function has a pulse, wave or jump in time that the mesh may
     step over{if (length(pars) > 0) paste(' at', format_values(pars))}, so its
     error estimate may be too small.",
    i = "Write the model as formulas, where these are located. Or give the input
         as a {.fn forcing}, or a step shorter than it as {.arg start} in
         {.fn error_control}."
  ))
  TRUE
}
