# PEtab's table of measurements, and the data frame that it becomes: a row for
# each condition, time and replicate, and a column for each observable.

# The table, with each row's `time` and `value`. `required` and `optional` are
# the columns that say what was simulated.
read_petab_measurements <- function(paths, observables, required, optional) {
  table <- read_tables(
    paths, c("observableId", required, "time", "measurement"),
    c(optional, "observableParameters", "noiseParameters")
  )
  if (nrow(table$cells) == 0) abort_file(paths[1], "there are no measurements.")
  check_cells(
    !table$cells$observableId %in% observables, table, "observableId",
    "No row of the table of observables has that id."
  )
  table$time <- number_cells(table, "time")
  table$value <- number_cells(table, "measurement")
  check_cells(
    is.infinite(table$value), table, "measurement", "It must be finite."
  )
  table
}

# Adds each row's `group` among the `groups`. Each of those has a `label` and a
# `start`, and `rests` if it starts from a steady state. In format 1 they are
# the pairs of a simulation condition and any preequilibration before it.
group_by_conditions <- function(table, conditions) {
  cells <- table$cells
  before <- cells$preequilibrationConditionId
  before[is_empty_cell(before) & !before %in% conditions] <- NA
  unknown <- "No row of the table of conditions has that id."
  check_cells(
    !cells$simulationConditionId %in% conditions, table,
    "simulationConditionId", unknown
  )
  check_cells(
    !before %in% c(conditions, NA), table, "preequilibrationConditionId",
    unknown
  )
  check_cells(table$time < 0, table, "time", "A simulation starts at time 0.")
  pairs <- paste(match(before, conditions), cells$simulationConditionId)
  first <- !duplicated(pairs)
  table$group <- match(pairs, pairs[first])
  groups <- data.frame(
    now = cells$simulationConditionId[first], before = before[first]
  )
  table$groups <- cbind(
    groups, label = condition_labels(groups), start = 0,
    rests = !is.na(groups$before)
  )
  table
}

# In format 2 they are the experiments. "" is the model as it is.
group_by_experiments <- function(table, experiments) {
  used <- unique(table$cells$experimentId)
  times <- split(experiments$time, factor(experiments$ids, used))
  first_time <- function(x) if (any(x > -Inf)) min(x[x > -Inf]) else 0
  table$group <- match(table$cells$experimentId, used)
  table$groups <- data.frame(
    experiment = used,
    label = replace(used, used == "", free_name("default", used)),
    start = unname(vapply(times, first_time, 1)),
    rests = unname(vapply(times, function(x) any(x == -Inf), TRUE))
  )
  start <- table$groups$start[table$group]
  check_cells(
    table$time < start, table, "time",
    paste0("Its experiment starts at time ", start[table$time < start][1], ".")
  )
  table
}

# A group is named for its simulation condition, if that tells it apart.
condition_labels <- function(groups) {
  shared <- groups$now %in% groups$now[duplicated(groups$now)] &
    !is.na(groups$before)
  ifelse(shared, paste(groups$now, "after", groups$before), groups$now)
}

# For each measurement, its row of the data frame.
data_rows <- function(group, time, response) {
  place <- paste(group, sprintf("%a", time))
  replicate <- stats::ave(
    group, match(paste(place, response), paste(place, response)),
    FUN = seq_along
  )
  key <- paste(place, replicate)
  match(key, unique(key[order(group, time, replicate)]))
}

# A column with `values` in these `rows`, and missing values in the rest.
spread_column <- function(values, rows, size) {
  replace(values[rep(NA_integer_, size)], rows, values)
}
