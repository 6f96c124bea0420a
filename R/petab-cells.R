# What PEtab's tables have in common, beyond their being tables.

# Several files may each have the same row.
without_repeats <- function(table) {
  kept <- !duplicated(table$cells) | duplicated(cbind(table$cells, table$file))
  list(
    cells = table$cells[kept, , drop = FALSE], file = table$file[kept],
    row = table$row[kept]
  )
}

# A table that the problem may leave out.
read_optional_tables <- function(paths, columns) {
  if (length(paths) > 0) {
    return(without_repeats(read_tables(paths, columns)))
  }
  empty <- lapply(stats::setNames(nm = columns), function(x) character())
  list(cells = list2DF(empty), file = character(), row = character())
}

# The ids in a column where each may come many times.
repeated_ids <- function(table, column) {
  ids <- table$cells[[column]]
  id_cells(table_rows(table, !duplicated(ids)), column)
  ids
}

# The cells of a column that refers to the ids `known`, with "" for none.
optional_ids <- function(table, column, known, problem) {
  ids <- table$cells[[column]]
  ids[is_empty_cell(ids) & !ids %in% known] <- ""
  check_cells(!ids %in% c(known, ""), table, column, problem)
  ids
}

table_rows <- function(table, kept) {
  lapply(table, function(part) {
    if (is.data.frame(part)) part[kept, , drop = FALSE] else part[kept]
  })
}

# Each of these columns of format 1 has another in its place in format 2.
petab_old_columns <- c(
  parameterScale = "priorDistribution",
  objectivePriorType = "priorDistribution",
  objectivePriorParameters = "priorParameters",
  observableTransformation = "noiseDistribution",
  simulationConditionId = "experimentId",
  preequilibrationConditionId = "experimentId"
)

remark_on_old_columns <- function(table) {
  for (column in intersect(names(petab_old_columns), names(table$cells))) {
    text <- table$cells[[column]]
    for (row in utils::head(which(!is_empty_cell(text) & text != "lin"), 1)) {
      warn_eabf("ignored", paste0(
        place_text(table$file[row]), ": column {.field {column}} belongs to
        format 1, and has no effect. In format 2,
        {.field {petab_old_columns[[column]]}} takes its place."
      ))
    }
  }
}
