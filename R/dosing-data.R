# Reads a table that a model with records is solved at, as those records were
# read.

# A table that a model with records is solved at, read as those were. Its people
# and occasions are theirs, and so is its clock.
read_like_records <- function(table, model, name,
                              reading = model$events$reading) {
  extra <- model$events$extra
  others <- column_keys_of(extra)[vapply(extra, is.numeric, TRUE)]
  table <- clean_records(table, name, c(record_columns(), "mdv", others))
  found <- matching_records(table, reading, name)
  table <- with_known_people(table, reading, found, name)
  table <- read_clock(table, name, reading$origins)$table
  with_known_occasions(table, reading, found, name)
}

# `table`, with each of `columns` that it lacks and that the model's records
# hold constant within each of its groups. With `overrules`, it may have them.
with_record_columns <- function(table, model, columns, group,
                                overrules = FALSE) {
  extra <- model$events$extra
  if (!has_records(model)) {
    return(table)
  }
  if (!overrules) columns <- setdiff(columns, names(table))
  is_shared <- !isTRUE(group %in% names(extra))
  keys <- function(x) {
    labels <- if (!is_shared) column_keys(x[[group]] %||% NA)
    occasions <- if (occasion_column %in% names(extra)) {
      row_occasions(model, x, if (isTRUE(group %in% names(x))) group, "data")
    }
    paste(character(nrow(x)), labels, occasions)
  }
  for (column in setdiff(intersect(columns, names(extra)), group)) {
    given <- extra[!is_blank(extra[[column]]), , drop = FALSE]
    if (changes_within(given[[column]], keys(given))) next
    rows <- rep_len(match(keys(table), keys(given)), nrow(table))
    if (all(is.na(rows))) next
    table[[column]] <- filled_in(given[[column]][rows], table[[column]])
  }
  table
}

# The responses of `data`, with none in a row that is not an observation.
blank_other_records <- function(data, responses) {
  is_other <- !is_observation(data)
  responses <- intersect(responses, names(data))
  has_words <- vapply(data[responses], function(values) {
    is_text(values) &&
      anyNA(as_numbers_or_na(as.character(values[
        is_other & !is_blank(values)
      ])))
  }, TRUE)
  data <- without_unused_text(data, responses[has_words], is_other)
  for (response in responses) data[[response]][is_other] <- NA
  data
}

# The columns of `table` that give the time and the group, where the user has
# named none.
record_time_column <- function(table) {
  if ("time" %in% names(table)) "time" else column_like(table, "time") %||%
    "time"
}

record_group_column <- function(model, table) {
  shared <- intersect(names(table), names(model$events$extra))
  column_like(table[shared], "id")
}
