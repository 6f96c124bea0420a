# Divides a model's own tables, of events and of forcings, among the groups of a
# design.

# Splits a model's own table, of events or of a forcing, among the groups. One
# without the group's column applies to all of them.
rows_by_group <- function(table, extra, design, name) {
  column <- design$group_column
  if (!isTRUE(column %in% names(extra))) {
    varying <- names(extra)[lengths(lapply(extra, unique)) > 1]
    varying <- setdiff(varying, occasion_column)
    columns <- dosing_in(extra[varying])
    if (length(columns) > 0) abort_eabf("data", dosing_message(columns))
    if (length(varying) > 0) {
      abort_eabf("data", c(
        "{.arg {name}} has the column {.field {varying[1]}}, which is not the
         {.arg group}.",
        i = "Name it as {.arg group} if it tells subjects apart, or remove it."
      ))
    }
    rows <- rep(list(seq_along(table$time)), length(design$groups))
    return(on_own_occasions(rows, extra, design))
  }
  labels <- group_labels(extra, column, name)
  keys <- label_key(design$groups)
  home <- match(label_key(labels), keys)
  rows <- split(seq_along(labels), factor(home, seq_along(keys)))
  rows <- unname(rows[match(keys, keys)])
  strangers <- labels[is.na(home)]
  if (length(strangers) > 0 && any(lengths(rows) == 0) &&
    design$name == "data") {
    abort_eabf("data", c(
      "{.arg {name}} has rows for {.val {strangers[1]}}, which is not in the
       data, and none for {.val {design$groups[lengths(rows) == 0][1]}}.",
      i = "Check the spelling, or remove the rows of absent groups."
    ))
  }
  on_own_occasions(rows, extra, design)
}

on_own_occasions <- function(rows, extra, design) {
  occasions <- extra[[occasion_column]]
  if (is.null(occasions)) {
    return(rows)
  }
  Map(function(own, occasion) {
    own[occasions[own] == occasion]
  }, rows, design$occasions %||% 1)
}

# For each group, the positions of its events.
event_rows <- function(events, design) {
  extra <- events$extra
  labels <- if (is.null(events$kind)) {
    setdiff(names(extra), events$shapes)
  } else {
    # Records have many columns that vary, and are not labels.
    names(extra)[column_keys_of(extra) %in% c("id", "subject", occasion_column)]
  }
  kept <- names(extra) %in% c(labels, design$group_column)
  rows_by_group(events, extra[kept], design, "events")
}
