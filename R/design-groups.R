# The groups of a design: one for each label, and for each occasion on which its
# clock starts again. Each may have a start of its own.

# NULL if the table has no occasions to tell apart. A row that names none is of
# the first that the model's records have for its label.
row_occasions <- function(model, table, group, name) {
  extra <- model$events$extra
  given <- table[[occasion_column]]
  known <- extra[[occasion_column]]
  if (is.null(given) && is.null(known)) {
    return(NULL)
  }
  first <- 1L
  if (!is.null(known) && isTRUE(group %in% names(extra))) {
    sorted <- order(known)
    first <- known[sorted][match(
      column_keys(get_column(table, group, name)),
      column_keys(extra[[group]])[sorted]
    )]
  }
  occasions <- filled_in(
    given %||% rep(NA_integer_, nrow(table)), rep_len(first, nrow(table))
  )
  replace(occasions, is.na(occasions), 1L)
}

# For each row of `table`, text that is the same within a group.
row_group_keys <- function(model, table, group, name) {
  paste(
    group_labels(table, group, name),
    row_occasions(model, table, group, name) %||% 1
  )
}

# The position of each row's group in the design, or NA.
row_groups <- function(model, table, design) {
  match(
    row_group_keys(model, table, design$group_column, design$name),
    paste(design$groups, design$occasions %||% 1)
  )
}

# The position of each group of `design` among those of `fitted`, or NA.
fitted_groups <- function(design, fitted) {
  keys <- function(x) paste(label_key(x$groups), x$occasions %||% 1)
  if (is.null(fitted)) {
    return(rep(NA_integer_, length(design$groups)))
  }
  match(keys(design), keys(fitted))
}

# For messages. "" for the only group of a design.
group_names <- function(design) {
  is_split <- design$groups %in% design$groups[duplicated(design$groups)]
  suffix <- sprintf("occasion %s", design$occasions %||% 1)
  ifelse(
    is_split,
    ifelse(nzchar(design$groups), paste0(design$groups, ", ", suffix), suffix),
    design$groups
  )
}

# The time of each group's initial values.
group_starts <- function(model, design) {
  design$starts %||% rep(start_time(model$t0), length(design$groups))
}

# The earliest time of each group among the model's events, and with `whole`
# among its rows too; Inf if there is none.
first_records <- function(model, design, whole = NULL) {
  earliest <- function(times) vapply(times, min, 1, Inf, USE.NAMES = FALSE)
  first <- rep(Inf, length(design$groups))
  if (!is.null(model$events)) {
    first <- earliest(lapply(event_rows(model$events, design), function(own) {
      model$events$time[own]
    }))
  }
  if (is.null(whole)) {
    return(first)
  }
  pmin(first, earliest(split(whole$time, factor(whole$home, seq_along(first)))))
}

# NULL if all start at t0. A fitted group starts no later than it did in the
# fit, and no earlier unless another regimen does.
find_starts <- function(model, design, whole, fitted) {
  if (!may_start_apart(model) && is.null(design$occasions)) {
    return(NULL)
  }
  t0 <- start_time(model$t0)
  is_free <- identical(model$start_rule, "first") | is_restarted(model, design)
  starts <- pmin(ifelse(is_free, Inf, t0), first_records(model, design, whole))
  known <- fitted_groups(design, fitted)
  if (!is.null(fitted)) {
    kept <- pmin(
      group_starts(model, fitted)[known], first_records(model, design)
    )
    starts <- ifelse(is.na(known), starts, kept)
  }
  starts[starts == Inf] <- t0
  own <- starts[group_of_point(design)]
  check_rows(
    design$time < own, design$table, design$time_column, design$name,
    paste0(
      "That is before the model starts, at t = ",
      format(own[design$time < own][1]), "."
    )
  )
  if (any(starts != t0)) starts
}

is_restarted <- function(model, design) {
  first <- design$table[group_first_point(design), , drop = FALSE]
  first[[occasion_column]] <- NULL
  (design$occasions %||% 1) >
    (row_occasions(model, first, design$group_column, design$name) %||% 1)
}

time_origin <- function(times) {
  if (time_class(times) == "numeric") {
    return(0)
  }
  first <- times[which.min(times)]
  if (is_calendar_time(first)) first else first * 0
}

# The times of a model's own tables, for `t0 = "first"`.
first_table_times <- function(events, forcings) {
  tables <- c(
    if (rlang::is_bare_list(events)) events else list(events), forcings
  )
  for (table in tables) {
    if (inherits(table, "eabf_dosing")) table <- table$records
    if (inherits(table, "eabf_forcing")) table <- table$table
    if (is.data.frame(table)) {
      return(table[[column_like(table, "time") %||% 1]])
    }
  }
  0
}
