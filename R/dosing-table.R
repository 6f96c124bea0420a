# Tables of records as people keep them: with marked headers, comments, and text
# in cells that are not used.

# With these, NONMEM takes TIME as a time of day. Each names its order of the
# year, the month and the day.
date_orders <- c(date = "mdy", dat1 = "dmy", dat2 = "ymd", dat3 = "ydm")

# The names of the columns in lower case. The first loses any mark that makes
# its line a comment, whatever read.csv() has made of that.
column_keys_of <- function(table) {
  keys <- lower_case(names(table))
  mark <- "^(x[.]u[.]feff[.]|x[.]+|\\xc3\\xaf[.]{2}|\\xef\\xbb\\xbf|[#@] *)+"
  first <- seq_len(min(1, length(keys)))
  replace(keys, first, sub(mark, "", keys[first], perl = TRUE, useBytes = TRUE))
}

# The column that has one of the names `keys` in any letter case, or NULL.
column_like <- function(table, keys, name = "records") {
  found <- names(table)[lower_case(names(table)) %in% keys]
  if (length(found) == 0) found <- names(table)[column_keys_of(table) %in% keys]
  if (length(found) > 1) {
    abort_eabf("data", "{.arg {name}} has the columns {.field {found}}, which
                        mean the same. Keep one.")
  }
  if (length(found) == 1) found
}

required_column <- function(records, key) {
  column <- column_like(records, key) %||% toupper(key)
  get_column(records, column, "records")
  column
}

record_columns <- function() {
  c("time", "evid", "amt", "cmt", unlist(shape_columns, use.names = FALSE))
}

# The usual names of the column that tells people apart, the likeliest first.
person_keys <- c(
  "id", "subject", "subj", "subjid", "usubjid", "subject_id", "subject.id",
  "patient", "animal"
)

person_column <- function(table) {
  key <- intersect(person_keys, column_keys_of(table))[1]
  if (!is.na(key)) names(table)[match(key, column_keys_of(table))]
}

is_text <- function(values) {
  is.character(values) || is.factor(values)
}

as_numbers_or_na <- function(text) {
  suppressWarnings(as.numeric(iconv(text, "", "UTF-8", sub = "byte")))
}

# A column of numbers with "." among them arrives as text, and stays text in a
# subset that has none. So the columns named in `numeric` are converted too.
read_dots <- function(table, numeric = character()) {
  table[] <- Map(function(values, is_numeric) {
    if (!is_text(values)) {
      return(values)
    }
    is_dot <- grepl("^\\s*[.]\\s*$", values, useBytes = TRUE)
    if (!any(is_dot) && !is_numeric) {
      return(values)
    }
    text <- replace(as.character(values), is_dot | is_blank(values), NA)
    numbers <- as_numbers_or_na(text)
    if (identical(is.na(numbers), is.na(text))) numbers else text
  }, table, column_keys_of(table) %in% lower_case(numeric))
  table
}

# The rows that start with "#", "@" or ";", that start with "C" in a first
# column kept for that, or that repeat the header.
is_comment <- function(table) {
  first <- table[[1]]
  if (!is_text(first)) {
    return(logical(nrow(table)))
  }
  first <- lower_case(trim_labels(first))
  is_marked <- grepl("^[#@;]", first, useBytes = TRUE)
  # Every patient may have a label such as "#12".
  if (all(is_marked | is_blank(first)) &&
    identical(names(table)[1], person_column(table))) {
    is_marked <- FALSE
  }
  is_flagged <- grepl("^c", first, useBytes = TRUE)
  is_plain <- first %in% c(".", "0", "", NA)
  has_flags <- column_keys_of(table)[1] == "c" && any(is_plain) &&
    all(is_flagged | is_plain | is_marked)
  time <- column_like(table, "time")
  is_header <- if (!is.null(time)) lower_case(table[[time]]) %in% "time"
  is_marked | (has_flags & is_flagged) | (is_header %||% FALSE)
}

# The table with its comments as empty rows, which keep the others' numbers.
# `numeric` is as in read_dots().
clean_records <- function(table, name, numeric = record_columns()) {
  comments <- which(is_comment(table))
  if (length(comments) > 0) {
    inform_eabf("comment", "{cli::qty(length(comments))}Row{?s}
      {as.character(comments)} of {.arg {name}} {?is/are} commented out, and not
      used.")
    spoilt <- vapply(table, function(values) {
      is_text(values) &&
        anyNA(as_numbers_or_na(stats::na.omit(values[comments])))
    }, TRUE)
    numeric <- c(numeric, column_keys_of(table)[spoilt])
    table[comments, ] <- NA
  }
  table <- read_dots(table, numeric)
  evid <- column_like(table, "evid", name)
  if (is.null(evid) || !is.numeric(table[[evid]])) {
    return(table)
  }
  of_doses <- c("amt", unlist(shape_columns))
  without_unused_text(
    table, names(table)[column_keys_of(table) %in% of_doses],
    table[[evid]] %in% c(0, 2, 3)
  )
}

# Those of `columns` whose only text is in `is_unused` rows become numbers.
without_unused_text <- function(table, columns, is_unused) {
  for (column in columns[vapply(table[columns], is_text, TRUE)]) {
    numbers <- as_numbers_or_na(as.character(table[[column]]))
    is_word <- is.na(numbers) & !is_blank(table[[column]])
    if (!any(is_word & !is_unused)) {
      table[[column]] <- numbers
    } else {
      # So that an error names a row that matters.
      table[[column]][is_word & is_unused] <- NA
    }
  }
  table
}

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

# `values`, with `others` where they are blank.
filled_in <- function(values, others) {
  gaps <- is_blank(values)
  if (is.null(others) || !any(gaps)) {
    return(values)
  }
  if (is.factor(values)) values <- as.character(values)
  replace(values, gaps, as.vector(others)[gaps])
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
