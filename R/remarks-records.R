# Remarks on dosing records, and on covariates that change: what has no effect,
# and what other programs would read in another way.

remark_on_dose_terms <- function(model) {
  events <- model$events
  for (state in names(model$inlets)) {
    own <- events$is_dose & events$state == match(state, model$states) - 1
    stated <- !mapply(identical, model$inlets[[state]], usual_dose_terms)
    is_used <- c(
      any(own), any(own), any(events$duration[own] == modelled_duration),
      FALSE
    )
    for (term in names(usual_dose_terms)[stated & !is_used]) {
      warn_eabf("ignored", c(
        "The {.arg {term}} of {.code {state}} has no effect, as no dose
         {if (any(own)) 'there has RATE = -2' else 'goes there'}.",
        i = "Check {.field CMT}, {.field RATE} and {.arg compartments}."
      ))
    }
  }
  if (is.null(events) && length(model$inlets) > 0) {
    warn_eabf("ignored", "The formulas ask for the latest dose, but the model
                          has no doses in {.arg events}.")
  }
}

remark_on_shapes <- function(table, is_dose, name) {
  columns <- unlist(
    lapply(shape_columns, column_like, table = table, name = name)
  )
  for (column in columns) {
    row <- which(
      !is_dose & numbers_in(table, column, name, table[[column]][1]) != 0
    )
    # Records often repeat a dose's interval in the rows that follow it.
    if (name == "events" && length(row) > 0) {
      warn_eabf("ignored", "Column {.field {column}} of {.arg events} has no
        effect in row {rownames(table)[row[1]]}, whose method is not \"add\".")
    }
  }
  if (identical(
    intersect(c("interval", "repeats", "steady"), names(columns)), "interval"
  ) &&
    any(table[[columns[["interval"]]]] != 0, na.rm = TRUE)) {
    warn_eabf("ignored", c(
      "Column {.field {columns[['interval']]}} of {.arg {name}} has no effect.",
      i = "Give the number of further doses in {.field addl}, or ask for a
           steady state in {.field ss}."
    ))
  }
}

remark_on_schedules <- function(model, design) {
  events <- model$events
  if (is.null(events$repeats)) {
    return()
  }
  rows <- if (any(events$repeats > 0)) event_rows(events, design)
  is_cut <- vapply(rows, function(own) {
    own <- lapply(
      events[c("time", "resets", "steady", "repeats", "interval")], `[`, own
    )
    any(own$time + own$repeats * own$interval > cancelled_at(own))
  }, TRUE)
  if (any(is_cut)) {
    inform_eabf("cancelled", "A reset or a dose with {.code SS = 1} cancels some
      further doses of an earlier record, as in NONMEM.")
  }
  is_shared <- !isTRUE(design$group_column %in% names(events$extra))
  if (has_records(model) && is_shared && any(events$kind == observation_kind) &&
    is.unsorted(events$row)) {
    warn_eabf("position", c(
      "The times of the dosing records go backwards, and all are taken as one
       subject's.",
      i = "If they are of several, name the column that tells them apart as
           {.arg group}. Otherwise sort them."
    ))
  }
}

# Doses come from the model, so those in a table to solve at must be the same.
remark_on_other_doses <- function(model, table, design) {
  name <- design$name
  table <- table[record_kinds(table, name) %in% dose_kinds, , drop = FALSE]
  if (nrow(table) == 0) {
    return()
  }
  events <- model$events
  group <- intersect(design$group_column, names(events$extra))
  if (length(group) == 0) group <- NULL
  times <- model_times(model, table, design$time_column, name)
  given <- paste(
    record_places(table, times, group, name),
    numbers_in(table, column_like(table, "amt", name), name)
  )
  known <- paste(
    record_places(events$extra, events$time, group, name), events$add
  )
  for (
    row in utils::head(rownames(table)[!given %in% known[events$is_dose]], 1)
  ) {
    warn_eabf("unsupported", c(
      "The dose in row {row} of {.arg {name}} is not among the model's records,
       so it is not given.",
      i = "Give the same table to {.fn dosing}. To predict another regimen, give
           it as {.arg events}."
    ))
  }
}

# `data` is as the user gave it.
remark_on_record_data <- function(problem, data) {
  remark_on_unused_responses(problem, data)
  remark_on_observed_places(problem)
  for (row in utils::head(which(data[["C"]] %in% "C"), 1)) {
    warn_eabf("unsupported", c(
      "Row {row} of {.arg data} is marked {.val C}, but is used.",
      i = "If it is commented out, remove it from the records."
    ))
  }
  remark_on_unobserved_groups(problem)
}

remark_on_unused_responses <- function(problem, data) {
  is_sample <- record_kinds(data, "data") == observation_kind
  is_stated <- !is.null(column_like(data, "mdv", "data"))
  for (response in if (!is_stated) names(problem$likelihood)) {
    for (
      row in utils::head(which(!is_sample & !data[[response]] %in% c(0, NA)), 1)
    ) {
      warn_eabf("ignored", c(
        "{.field {response}} in row {row} of {.arg data} is not used, as that
         row is not an observation.",
        i = "If it was measured, give it a row of its own. If not, leave it
             blank or add {.field MDV}."
      ))
    }
  }
}

remark_on_observed_places <- function(problem) {
  design <- problem$bound$design
  column <- column_like(design$table, "cmt", "data")
  if (!is.null(column) && length(problem$likelihood) == 1 &&
    !any(c(column, "DVID", "dvid") %in% noise_symbols(problem$likelihood)) &&
    length(unique(stats::na.omit(design$table[[column]]))) > 1) {
    warn_eabf("ignored", c(
      "The observations differ in {.field {column}}, which the likelihood does
       not use, so all are taken to measure the same thing.",
      i = "Tell them apart in the likelihood, as in
           {.code ifelse({column} == 2, C, E)}."
    ))
  }
}

remark_on_unobserved_groups <- function(problem) {
  labels <- unique(
    group_labels(drop_empty_rows(problem$data), problem$group, "data")
  )
  absent <- setdiff(labels, problem$bound$design$groups)
  if (length(absent) > 0) {
    inform_eabf("unobserved", "{.val {absent}} in {.field {problem$group}}
      {?has/have} no observations, and {?is/are} left out.")
  }
}

remark_on_covariates <- function(model, design, whole) {
  columns <- vapply(names(model$varying), covariate_column, "", model = model)
  unstated <- setdiff(columns, names(model$interpolate))
  if (length(unstated) > 0 && design$name != "newdata") {
    inform_eabf("covariate", c(
      "{.field {unstated}} change{?s/} within a group. Each value holds from the
       time of its row until the next.",
      i = "To state this or another rule, give {.arg interpolate} in
           {.fn ode_model}."
    ))
  }
  if (has_records(model) || nrow(whole) == sum(!is.na(design$rows))) {
    return()
  }
  group <- design$group_column
  labels <- if (is.null(group)) numeric(nrow(whole)) else whole[[group]]
  inputs <- changeable_inputs(model, names(whole), parameter_names(design))
  for (column in setdiff(intersect(inputs, names(whole)), columns)) {
    if (!isTRUE(changes_within(whole[[column]], labels))) next
    warn_eabf("ignored", c(
      "Column {.field {column}} of {.arg {design$name}} changes only in rows
       with no response, and those rows are not used.",
      i = "If it does change with time, give it in {.arg forcings}."
    ))
  }
}
