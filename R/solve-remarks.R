# Remarks on a table that a model is solved at: columns that something hides,
# and groups that the model's own tables leave out.

# `bound` is at some rows of `table`. `fitted` is the problem that it predicts
# from, if any, and `used` the names in its likelihood.
remark_on_design <- function(model, bound, table, used = character(),
                             fitted = NULL) {
  design <- bound$design
  if (design$time_column %in% names(design$table)) {
    remark_on_times(design$table, design$time_column, design$name, model$t0)
  }
  remark_on_hidden_columns(model, design, used, fitted)
  if (is.null(fitted)) remark_on_equations(model, design)
  inputs <- c(list(model$events), model$forcings, model$profiles)
  names <- c(
    "events", sprintf("forcings$%s", names(model$forcings)),
    sprintf("init$%s", names(model$profiles))
  )
  for (i in seq_along(inputs)) {
    remark_on_own_table(inputs[[i]]$extra, design, names[i])
  }
  if (!"events" %in% model_property(model, "changeable")) {
    return()
  }
  if (is.null(fitted)) remark_on_interpolation(model, TRUE)
  if (has_records(model)) {
    remark_on_other_doses(model, table, design)
  } else {
    remark_on_dosing_records(model, design, used, fitted)
  }
  remark_on_doses(model, design, table, fitted$bound$design)
  remark_on_starts(model, bound, fitted$bound$design)
  if (model_property(model, "calls_r")) {
    remark_on_function(model, bound, fitted$bound$design)
  }
}

remark_on_own_table <- function(extra, design, name) {
  remark_on_shared_table(extra, design, name)
  remark_on_stray_labels(extra, design, name)
}

remark_on_doses <- function(model, design, table, fitted) {
  remark_on_schedules(model, design)
  remark_on_unstated_occasions(model, design)
  remark_on_shared_doses(model, design, table)
  remark_on_covariates(model, design, table, fitted)
  remark_on_undosed_groups(
    model, design, if (!isTRUE(model$has_new_regimen)) fitted$groups
  )
}

# For another regimen, at the rows of the data.
remark_on_regimen <- function(model, design, table, fitted) {
  remark_on_own_table(model$events$extra, design, "events")
  remark_on_doses(model, design, table, fitted)
}

remark_on_hidden_columns <- function(model, design, used, fitted) {
  used <- c(
    used, model$mentions, unlist(lapply(model_expressions(model), all.vars))
  )
  columns <- setdiff(
    names(design$table), c(design$time_column, design$responses, NA)
  )
  for (column in columns) {
    # A what-if is often typed from memory.
    name <- if (is.null(fitted) || column %in% used) {
      intersect(column, used)
    } else {
      used[lower_case(used) == lower_case(column)]
    }
    meaning <- hiding_name(c(name, "")[1], model, design, !is.null(fitted))
    known <- c(meaning$values, fitted$data[[column]], NA)
    if (is.null(meaning) || all(design$table[[column]] %in% known)) next
    warn_eabf("ignored", c(
      "Column {.field {column}} of {.arg {design$name}} has no effect, because
       {.code {name[1]}} is {meaning$what} of the model.",
      i = if (is.null(fitted)) {
        "To use the column as a covariate, define {.code {column}} nowhere
         else. Otherwise rename or drop it."
      } else {
        "A column changes a constant or a parameter of exactly its name. Give
         other forcings or events as arguments of {.fn predict}."
      }
    ))
  }
}

# `what` a name is, if that comes before a column, and the `values` that such a
# column may hold without meaning anything else.
hiding_name <- function(name, model, design, predicting) {
  if (is_literal(model$constants[[name]])) {
    list(what = "a constant", values = model$constants[[name]])
  } else if (is_literal(model$intermediates[[name]][[3]])) {
    list(what = "an intermediate", values = model$intermediates[[name]][[3]])
  } else if (!is.null(design$indices[[name]][["measured"]])) {
    NULL
  } else if (name %in% parameter_names(design)) {
    list(what = "a parameter", values = if (!predicting) {
      c(design$typical, design$fixed)[name]
    })
  } else if (name == "t" && !model_property(model, "calls_r")) {
    list(what = "the time", values = design$time)
  } else if (predicting && name %in% names(model$forcings)) {
    list(what = "a forcing", values = model$forcings[[name]]$value)
  } else if (predicting) {
    unchangeable_part(name, model)
  }
}

# What `name` is, if it is something that no column of `newdata` can change.
unchangeable_part <- function(name, model) {
  parts <- list(
    "a state" = c(model$states, names(model$state_shapes)),
    "an unknown function" = names(model$functions),
    "a vector" = names(c(model$shapes, Filter(is.numeric, model$constants)))
  )
  what <- names(Filter(function(names) name %in% names, parts))
  if (length(what) > 0) list(what = what[1])
}

remark_on_dosing_records <- function(model, design, used, fitted) {
  name <- design$name
  table <- design$table[!is.na(design$rows), , drop = FALSE]
  columns <- dosing_in(table, c(
    used, design$inputs, design$responses, model_names(model),
    names(model$varying),
    design$time_column, design$group_column
  ))
  if (is.null(fitted)) {
    # Words such as `rate` mean other things too, so there must be an amount.
    # Data often keep the records that the model's events were made from.
    if (!"amt" %in% lower_case(columns) || !is.null(model$events)) {
      return()
    }
  } else {
    columns <- Filter(function(column) {
      !all(table[[column]] %in% c(fitted$data[[column]], NA))
    }, columns)
  }
  if (length(columns) > 0) warn_eabf("unsupported", dosing_message(columns))
}

remark_on_undosed_groups <- function(model, design, known) {
  if (!isTRUE(design$group_column %in% names(model$events$extra))) {
    return()
  }
  undosed <- group_names(design)[
    lengths(event_rows(model$events, design)) == 0 &
      !label_key(design$groups) %in% label_key(known)
  ]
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
  if (length(unique(design$groups)) < 2 || group %in% names(extra)) {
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

# Rows for a group that is not in the table are passed over, as a subset of the
# data needs. A near miss is more likely a slip.
remark_on_stray_labels <- function(extra, design, name) {
  if (!isTRUE(design$group_column %in% names(extra))) {
    return()
  }
  labels <- unique(group_labels(extra, design$group_column, name))
  strays <- labels[!label_key(labels) %in% label_key(design$groups)]
  near <- design$groups[match(loose_key(strays), loose_key(design$groups))]
  for (i in utils::head(which(!is.na(near)), 1)) {
    warn_eabf("labels", c(
      "The rows of {.arg {name}} for {.val {strays[i]}} are not used, as the
       label in {.arg {design$name}} is {.val {near[i]}}.",
      i = "If they are one group, spell them alike: case and spaces count."
    ))
  }
}

# On a model's own formulas, once a table says which names are columns.
remark_on_equations <- function(model, design) {
  remark_on_unread_history(model)
  if (!model_property(model, "is_symbolic")) {
    return()
  }
  written <- model_expressions(model)
  remark_on_summaries(
    written, model, design,
    of_outputs = model_property(model, "is_field")
  )
  remark_on_orders(model, written, parse_equations(model)$graph$by_position)
}
