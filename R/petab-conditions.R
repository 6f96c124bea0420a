# Conditions, which set values of the model for each group. The table here is
# that of format 1, with a column for each id.

read_petab_conditions <- function(paths) {
  table <- without_repeats(read_tables(paths, "conditionId", "conditionName"))
  table$ids <- id_cells(table, "conditionId")
  table
}

# Adds to `problem` the `parts` of its model, under its conditions.
translate_conditions <- function(problem, groups, namer) {
  problem <- apply_conditions(problem, groups, namer)
  parts <- sbml_equations(problem$sbml, namer$taken)
  parts$after <- in_amounts(problem$after, problem$sbml, parts$amounts)
  problem$parts <- parts
  problem
}

# Puts the conditions into `problem$sbml`. `groups` has the conditions `now` and
# `before` of each group of the whole problem, and its `label`. Adds to
# `problem` its `covariates`, and the `before` and `after` of steady_state().
apply_conditions <- function(problem, groups, namer) {
  table <- problem$conditions
  rows <- list(
    now = match(groups$now, table$ids),
    before = match(
      ifelse(is.na(groups$before), groups$now, groups$before), table$ids
    )
  )
  rests <- !all(is.na(groups$before))
  states <- sbml_states(problem$sbml)
  for (column in setdiff(
    names(table$cells), c("conditionId", "conditionName")
  )) {
    id <- condition_target(problem, column)
    cells <- condition_cells(problem, column, id, unlist(rows))
    values <- lapply(rows, function(row) cells$values[row])
    problem <- set_by_group(problem, id, values, groups$label, namer)
    if (rests && id %in% states && !all(cells$empty[rows$now])) {
      kept <- replace(cells$values, cells$empty, list(as.symbol(id)))
      problem$after[[id]] <- choice_by_label(
        namer$group, groups$label, kept[rows$now]
      )
    }
  }
  problem
}

condition_target <- function(problem, column) {
  sbml <- problem$sbml
  path <- problem$conditions$file[1]
  id <- unname(problem$ids[column])
  if (column %in% problem$listed) {
    abort_file(
      path, "column {.field {column}} is in the table of parameters too."
    )
  }
  if (is.na(id) || id %in% names(sbml$reactions)) {
    abort_file(path, c(
      "column {.field {column}} is not a parameter, species or compartment of
       the model.",
      suggestion(column, names(problem$ids))
    ))
  }
  if (id %in% names(sbml$rules)) {
    abort_file(
      path,
      "column {.field {column}} is set by an assignment rule of the model."
    )
  }
  id
}

# For each row, whether it is `empty`, and its value: the model's own if so.
condition_cells <- function(problem, column, id, used) {
  table <- problem$conditions
  text <- table$cells[[column]]
  empty <- is_empty_cell(text) & !text %in% names(problem$ids)
  values <- numbers_or_ids(text, problem$ids)
  check_cells(
    !empty & vapply(values, is.null, TRUE), table, column,
    "It must be a number, or an id in the model or the table of parameters."
  )
  own <- problem$sbml$initial[[id]]
  values[empty | text == column] <- list(own)
  check_cells(
    vapply(values, is.null, TRUE) & seq_along(text) %in% used, table, column,
    "The model gives it no value either."
  )
  list(values = values, empty = empty)
}

# `values` has a list of the values `now`, and of those `before` the start, with
# one for each of `labels`.
set_by_group <- function(problem, id, values, labels, namer) {
  is_numeric <- all(vapply(unlist(values), is_number, TRUE))
  if (is_numeric && !id %in% sbml_states(problem$sbml)) {
    set_covariate(problem, id, lapply(values, unlist), namer)
  } else {
    set_choice(problem, id, values, labels, namer)
  }
}

# For an id that every condition sets to a number.
set_covariate <- function(problem, id, values, namer) {
  is_shared <- function(x) all(x == x[1])
  if (is_shared(values$now)) {
    problem$sbml$initial[[id]] <- values$now[1]
  } else {
    problem$sbml$initial[[id]] <- NULL
    problem$covariates[[id]] <- values$now
  }
  if (identical(values$before, values$now)) {
    return(problem)
  }
  problem$before[[id]] <- values$before[1]
  if (!is_shared(values$before)) {
    column <- namer$new(paste0(id, "_before"))
    problem$covariates[[column]] <- values$before
    problem$before[[id]] <- as.symbol(column)
  }
  problem
}

set_choice <- function(problem, id, values, labels, namer) {
  choices <- lapply(
    values, choice_by_label, column = namer$group, labels = labels
  )
  if (!identical(choices$before, choices$now)) {
    choices$now <- call(
      "ifelse", as.symbol(namer$resting), choices$before, choices$now
    )
    problem$before[[namer$resting]] <- 1
  }
  problem$sbml$initial[[id]] <- choices$now
  problem
}
