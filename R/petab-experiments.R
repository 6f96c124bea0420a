# Format 2's tables of conditions and experiments, which say what changes when.

# The table of conditions, in which each row gives one target its value.
read_petab_changes <- function(paths) {
  table <- read_optional_tables(
    paths, c("conditionId", "targetId", "targetValue")
  )
  table$ids <- repeated_ids(table, "conditionId")
  table$targets <- repeated_ids(table, "targetId")
  check_cells(
    duplicated(paste(table$ids, table$targets)), table, "targetId",
    "An earlier row of this condition sets it."
  )
  table$values <- formula_cells(table, "targetValue")
  table
}

read_petab_experiments <- function(paths, conditions) {
  table <- read_optional_tables(paths, c("experimentId", "time", "conditionId"))
  table$ids <- repeated_ids(table, "experimentId")
  table$time <- number_cells(table, "time")
  check_cells(table$time == Inf, table, "time", "It must be finite, or -inf.")
  table$condition <- optional_ids(
    table, "conditionId", conditions$ids,
    "No row of the table of conditions has that id."
  )
  table
}

# A row for each change in each of `groups`: its `experiment`, `time`, `target`,
# `row` among the conditions, and `period`, of which the first is 0.
experiment_changes <- function(groups, experiments, conditions) {
  steps <- table_rows(experiments, experiments$ids %in% groups$experiment)
  period <- stats::ave(steps$time, steps$ids, FUN = function(times) {
    match(times, sort(unique(times))) - 1
  })
  rows <- split(seq_along(conditions$ids), conditions$ids)[steps$condition]
  from_file(steps$file[1], check_limit(sum(as.double(lengths(rows))), "table"))
  step <- rep(seq_along(rows), lengths(rows))
  rows <- as.integer(unlist(rows))
  changes <- data.frame(
    experiment = steps$ids[step], time = steps$time[step],
    period = period[step], target = conditions$targets[rows], row = rows
  )
  twice <- which(duplicated(changes[c("experiment", "period", "target")]))[1]
  check_cells(
    seq_along(steps$ids) %in% step[twice], steps, "conditionId",
    paste0(
      "It sets ", changes$target[twice],
      ", which another row of this experiment sets at the same time."
    )
  )
  changes
}

# The `changes` of a problem with their names in eabf: each has the `id` that it
# sets, and its `value`.
translate_changes <- function(problem) {
  changes <- problem$changes
  table <- problem$conditions
  check_targets(problem)
  changes$id <- unname(problem$ids[changes$target])
  meanings <- c(symbols_of(problem$ids), problem$constants)
  rows <- unique(changes$row)
  values <- lapply(rows, function(row) {
    for (name in setdiff(all.vars(table$values[[row]]), names(meanings))) {
      abort_file(row_place(table, row), c(
        "{.code {name}} is not in the model or the table of parameters.",
        suggestion(name, names(problem$ids))
      ))
    }
    replace_names(table$values[[row]], meanings)
  })
  # While a model comes to rest, its time runs from 0.
  changes$value <- Map(function(value, time) {
    replace_names(value, list(t = if (time == -Inf) 0 else time))
  }, values[match(changes$row, rows)], changes$time)
  check_first_values(problem, changes)
  changes
}

check_targets <- function(problem) {
  table <- problem$conditions
  sbml <- problem$sbml
  ids <- problem$ids[table$targets]
  refuse <- function(bad, cause) {
    is_used <- seq_along(ids) %in% problem$changes$row
    check_cells(is_used & bad, table, "targetId", cause)
  }
  refuse(
    table$targets %in% problem$listed, "It is in the table of parameters too."
  )
  refuse(
    is.na(ids) | ids %in% names(sbml$reactions),
    paste0(
      "It is not a parameter, species or compartment of ", basename(sbml$path),
      "."
    )
  )
  refuse(
    ids %in% c(names(sbml$rules), sbml$unknowns),
    "A rule or a fast reaction of the model sets it."
  )
}

# The first period comes before the model has its values. A plain number that
# this period never sets can still mean only one thing.
check_first_values <- function(problem, changes) {
  first <- changes[changes$period == 0, ]
  sbml <- problem$sbml
  plain <- setdiff(
    names(Filter(is_literal, sbml$initial)),
    c(first$id, names(sbml$rules), changing_ids(sbml))
  )
  known <- c(problem$listed, names(problem$ids)[problem$ids %in% plain])
  for (row in unique(first$row)) {
    used <- all.vars(problem$conditions$values[[row]])
    for (name in setdiff(intersect(used, names(problem$ids)), known)) {
      abort_file(
        row_place(problem$conditions, row), "{.code {name}} has no value yet in
        the first period of an experiment, where a condition may use only the
        table of parameters."
      )
    }
  }
}
