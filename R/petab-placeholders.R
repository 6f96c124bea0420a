# Placeholders: names in an observable's formulas that each measurement fills.

placeholder_kinds <- c("observable", "noise")

# The ids that each row declares, in format 2.
placeholder_cells <- function(column, table) {
  text <- table$cells[[column]]
  ids <- lapply(
    strsplit(replace(text, is_empty_cell(text), ""), ";", fixed = TRUE), trimws
  )
  check_cells(
    !vapply(ids, function(x) all(is_identifier(x)), TRUE), table, column,
    "It must be ids, joined by semicolons."
  )
  ids
}

# For each kind, the placeholders of the observable in `row`, in order. Format 1
# has them numbered, among the names `used`.
placeholder_names <- function(problem, row, used) {
  table <- problem$observables
  if (problem$format == 1) {
    return(lapply(placeholder_kinds, function(kind) {
      pattern <- paste0(
        "^", kind, "Parameter([1-9][0-9]{0,3})_", table$ids[row], "$"
      )
      numbers <- sub(pattern, "\\1", grep(pattern, used, value = TRUE))
      count <- max(as.integer(numbers), 0)
      sprintf("%sParameter%d_%s", kind, seq_len(count), table$ids[row])
    }))
  }
  declared <- lapply(paste0(placeholder_kinds, "Placeholders"), function(x) {
    table[[x]][[row]]
  })
  ids <- unlist(declared)
  taken <- c(names(problem$ids), table$ids, petab_keywords)
  for (id in ids[duplicated(ids) | ids %in% taken]) {
    abort_file(
      row_place(table, row), "the placeholder {.code {id}} has an id that is
      in use elsewhere in the problem."
    )
  }
  declared
}

# The observables `used` in `row` get no values from its measurements.
check_no_placeholders <- function(used, table, row) {
  owners <- table$ids[lengths(table[["observablePlaceholders"]]) > 0]
  for (id in intersect(used, owners)) {
    abort_file(row_place(table, row), "{.code {id}} has placeholders, so no
                                       other observable can use it.")
  }
}

# The `meanings` of some `placeholders`, by name, and any `columns` that those
# use. Their values are in the measurements' column `source`.
fill_placeholders <- function(placeholders, source, rows, problem, namer) {
  entries <- placeholder_entries(problem, source, rows, length(placeholders))
  filled <- list(meanings = list(), columns = list())
  for (i in seq_along(placeholders)) {
    placeholder <- placeholders[i]
    text <- entries[i, ]
    labels <- unique(text)
    values <- numbers_or_ids(labels, problem$ids)
    meaning <- values[[1]]
    if (length(unique(values)) > 1) {
      column <- namer$new(placeholder)
      numeric <- all(vapply(values, is.numeric, TRUE))
      filled$columns[[column]] <- if (numeric) text_to_number(text) else text
      meaning <- if (numeric) {
        as.symbol(column)
      } else {
        choice_by_label(column, labels, values)
      }
    }
    filled$meanings[[placeholder]] <- meaning
  }
  filled
}

# A matrix of text, with a row for each placeholder and a column for each of the
# measurements `rows`.
placeholder_entries <- function(problem, column, rows, count) {
  table <- problem$measurements
  text <- table$cells[[column]][rows]
  entries <- strsplit(replace(text, is_empty_cell(text), ""), ";", fixed = TRUE)
  in_table <- function(bad) seq_along(table$time) %in% rows[bad]
  check_cells(
    in_table(lengths(entries) != count), table, column,
    cli::pluralize(
      "The observable's formulas have {count} placeholder{?s} of this kind."
    )
  )
  entries <- matrix(trimws(unlist(entries)), count, length(rows))
  unknown <- !is.finite(text_to_number(entries)) &
    !entries %in% names(problem$ids)
  check_cells(
    in_table(col(entries)[unknown]), table, column,
    "Each entry must be a number, or an id in the table of parameters."
  )
  entries
}
