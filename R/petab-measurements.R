# PEtab's table of measurements, and the data frame that it becomes: a row for
# each condition, time and replicate, and a column for each observable.

# The table, with each row's `time`, `value`, and `group` among the `groups`:
# the pairs of a simulation condition and any preequilibration before it.
read_petab_measurements <- function(paths, conditions, observables) {
  table <- read_tables(
    paths, c("observableId", "simulationConditionId", "time", "measurement"),
    c("preequilibrationConditionId", "observableParameters", "noiseParameters")
  )
  cells <- table$cells
  if (nrow(cells) == 0) abort_file(paths[1], "there are no measurements.")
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
  check_cells(
    !cells$observableId %in% observables, table, "observableId",
    "No row of the table of observables has that id."
  )
  table$time <- number_cells(table, "time")
  check_cells(table$time < 0, table, "time", "A simulation starts at time 0.")
  table$value <- number_cells(table, "measurement")
  check_cells(
    is.infinite(table$value), table, "measurement", "It must be finite."
  )
  pairs <- paste(match(before, conditions), cells$simulationConditionId)
  first <- !duplicated(pairs)
  table$group <- match(pairs, pairs[first])
  table$groups <- data.frame(
    now = cells$simulationConditionId[first], before = before[first]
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
