# Remarks on a model's doses beside a design: what has no effect, and what other
# programs would read in another way.

remark_on_schedules <- function(model, design) {
  events <- model$events
  if (is.null(events$repeats)) {
    return()
  }
  remark_on_steady_doses(model, design)
  rows <- unique(event_rows(events, design))
  is_cut <- vapply(rows[any(events$repeats > 0)], function(own) {
    own <- lapply(
      events[c("time", "resets", "steady", "repeats", "interval")], `[`, own
    )
    any(own$time + own$repeats * own$interval > cancelled_at(own))
  }, TRUE)
  if (any(is_cut)) {
    inform_eabf("cancelled", "A reset or a dose with {.code SS = 1} cancels some
      further doses of an earlier record, as in NONMEM.")
  }
  if (has_records(model)) remark_on_people(events, design$group_column, rows)
}

# dosing() has looked at the order of each person's rows, if it knew their
# column. `rows` are those of each group.
remark_on_people <- function(events, group, rows) {
  person <- person_column(events$extra)
  if (isTRUE(group %in% names(events$extra))) {
    records <- record_table(events)[order(events$row), , drop = FALSE]
    if (is.null(person)) remark_on_order(records, "time", group)
    return()
  }
  is_back <- is.null(person) && any(events$kind == observation_kind) &&
    any(vapply(rows, function(own) is.unsorted(events$row[own]), TRUE))
  if (is_back || nrow(unique(events$extra[person])) > 1) {
    warn_eabf("position", c(
      "The {if (is_back) 'times of the dosing records go backwards' else
       paste('dosing records differ in', person)}, and all are taken as one
       subject's.",
      i = "If they are of several, name the column that tells them apart as
           {.arg group}. If the clock starts again after a washout, give that
           row {.code EVID = 4}. Otherwise sort them."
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
  given <- record_places(model, table, times, group, name)
  known <- record_places(model, events$extra, events$time, group, name)
  # With one of RxODE's codes, the other columns were written anew.
  is_packed <- numbers_in(table, column_like(table, "evid", name), name) > 100
  columns <- setdiff(
    intersect(names(table), names(events$read)), design$time_column
  )
  details <- function(places, rows) {
    cells <- lapply(rows[columns], function(values) {
      replace(column_keys(values), is_blank(values), "0")
    })
    do.call(paste, c(list(places), unname(cells)))
  }
  is_known <- ifelse(
    is_packed, given %in% known[events$is_dose],
    details(given, table) %in% details(known, events$read)[events$is_dose]
  )
  for (row in utils::head(rownames(table)[!is_known], 1)) {
    warn_eabf("unsupported", c(
      "The dose in row {row} of {.arg {name}} is not among the model's records,
       so it is not given as it stands.",
      i = "Give the same table to {.fn dosing}.",
      i = if (name == "newdata") {
        "To predict another regimen, give it as {.arg events}."
      }
    ))
  }
}

# Records with no column for the group go to every group, whatever else they
# share with the `table`.
remark_on_shared_doses <- function(model, design, table) {
  events <- model$events
  if (
    !has_records(model) || isTRUE(design$group_column %in% names(events$extra))
  ) {
    return()
  }
  doses <- events$extra[events$is_dose, , drop = FALSE]
  places <- paste(events$time, events$state, events$extra[[occasion_column]])
  own <- record_kinds(table, design$name) %in% dose_kinds
  for (column in if (!any(own)) intersect(names(doses), names(table))) {
    if (changes_within(doses[[column]], places[events$is_dose])) {
      return(warn_eabf("ignored", c(
        "Each row of {.arg {design$name}} gets all the doses, though some at one
         time differ in {.field {column}}.",
        i = "If they are for different subjects, label those in a column
             {.field {design$group_column %||% 'ID'}} of both tables."
      )))
    }
  }
}

remark_on_unstated_occasions <- function(model, design) {
  extra <- model$events$extra
  group <- design$group_column
  if (is.null(extra[[occasion_column]])) {
    return()
  }
  labels <- function(table) {
    if (isTRUE(group %in% names(extra))) column_keys(table[[group]]) else ""
  }
  given <- design$table[[occasion_column]] %||% NA
  known <- unique(data.frame(label = labels(extra), extra[occasion_column]))
  is_unsure <- is.na(given) &
    labels(design$table) %in% known$label[duplicated(known$label)]
  for (row in utils::head(stats::na.omit(design$rows[is_unsure]), 1)) {
    (if (design$name == "data") warn_eabf else inform_eabf)("occasion", c(
      "The clock of the records starts again, and row {row} of
       {.arg {design$name}} does not say on which occasion it is. It is taken to
       be on the first.",
      i = "Number the occasions from 1, in a column {.field {occasion_column}}."
    ))
  }
}
