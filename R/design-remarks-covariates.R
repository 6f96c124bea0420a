# Remarks on covariates: how they were carried in time, and which values were
# not used.

remark_on_covariates <- function(model, design, whole, fitted) {
  for (key in names(design$histories)) {
    remark_on_history(model, key, design, whole, fitted)
  }
  changes <- function(history) any(history$value != history$value[1])
  is_new <- is.na(fitted_groups(design, fitted))
  keys <- Filter(function(key) {
    any(vapply(design$histories[[key]][is_new], changes, TRUE))
  }, names(model$varying))
  columns <- vapply(keys, covariate_column, "", model = model)
  unstated <- setdiff(columns, names(model$interpolate))
  if (length(unstated) > 0) {
    inform_eabf("covariate", c(
      "{.field {unstated}} change{?s/} within a group. Each value holds from the
       time of its row until the next.",
      i = "To state this or another rule, give {.arg interpolate} in
           {.fn ode_model}."
    ))
  }
  if (!has_records(model)) {
    remark_on_unobserved_changes(model, design, whole)
  }
}

remark_on_history <- function(model, key, design, whole, fitted) {
  histories <- design$histories[[key]]
  column <- covariate_column(model, key)
  first_with <- function(field) {
    Position(function(history) !is.null(history[[field]]), histories)
  }
  where <- function(group) {
    name <- group_names(design)[group]
    if (nzchar(name)) paste(" in group", name) else ""
  }
  is_input <- key %in% c(design$inputs, names(model$varying))
  keeps_doses <- Position(function(group) {
    overrules_table(model, key, design, group)
  }, seq_along(histories))
  if (!is.na(keeps_doses)) {
    inform_eabf("covariate", c(
      "{.field {column}} in {.arg {design$name}} differs from that of the
       doses{where(keeps_doses)}, and each dose keeps the value on its own
       record.",
      i = "To change it for a dose, change the records that you give to
           {.fn dosing}."
    ))
  }
  group <- first_with("differs")
  if (is_input && !is.na(group) &&
    (design$name != "newdata" || isTRUE(model$has_new_regimen))) {
    inform_eabf("covariate", c(
      "{.field {column}} in {.arg {design$name}} differs from that in the
       model's records{where(group)}. The equations use that of
       {.arg {design$name}}.",
      i = "To use the records' values, drop the column from
           {.arg {design$name}}."
    ))
  }
  if (is_input) remark_on_late_change(histories, column, design, fitted, where)
}

# Whether a table gives a dose's covariate a value that the dose does not take.
overrules_table <- function(model, key, design, group) {
  history <- design$histories[[key]][[group]]
  if (!isTRUE(history$is_changed) || !key %in% model$dose_inputs ||
    !covariate_column(model, key) %in% names(model$events$extra)) {
    return(FALSE)
  }
  rows <- event_rows(model$events, design)[[group]]
  own <- unless_refused(covariate_by_row(
    model, key,
    model$events$extra[rows[model$events$is_dose[rows]], , drop = FALSE],
    "records"
  ))
  !all(is.na(own)) && !sets_doses(history, own, model, key, design)
}

# A new value in the fitted period may be meant for all of it, and one at the
# last time changes nothing before.
remark_on_late_change <- function(histories, column, design, fitted, where) {
  known <- fitted_groups(design, fitted)
  for (group in which(!is.na(known))) {
    history <- histories[[group]]
    if (!isFALSE(history$is_stated) || history$from <= history$time[1]) next
    if (history$from <= fitted$time[fitted$group_start[known[group] + 1]] ||
      history$from >= design$time[design$group_start[group + 1]]) {
      return(inform_eabf("covariate", c(
        "{.field {column}} changes with time. So its value in
         {.arg newdata}{where(group)} holds from t = {history$from}, and the
         fitted values hold until then.",
        i = "To change it earlier, add a row at that time."
      )))
    }
  }
}

remark_on_unobserved_changes <- function(model, design, whole) {
  if (nrow(whole) == sum(!is.na(design$rows))) {
    return()
  }
  group <- design$group_column
  labels <- if (is.null(group)) numeric(nrow(whole)) else whole[[group]]
  inputs <- changeable_inputs(model, names(whole), parameter_names(design))
  varying <- vapply(names(model$varying), covariate_column, "", model = model)
  for (column in setdiff(intersect(inputs, names(whole)), varying)) {
    if (!isTRUE(changes_within(whole[[column]], labels))) next
    warn_eabf("ignored", c(
      "Column {.field {column}} of {.arg {design$name}} changes only in rows
       with no response, and those rows are not used.",
      i = "If it does change with time, give it in {.arg forcings}."
    ))
  }
}
