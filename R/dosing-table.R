# Tables of records as people keep them: with marked headers, comments, and text
# in cells that are not used.

record_columns <- function() {
  c("time", "evid", "amt", "cmt", unlist(shape_columns, use.names = FALSE))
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
