# Says what to do with something that is not yet the table that it should be.

check_table <- function(table, name) {
  if (!missing(table) && !(is.data.frame(table) && nrow(table) > 0)) {
    abort_eabf("argument", c(
      "{.arg {name}} must be a data frame with at least one row, not
       {if (is.data.frame(table)) 'an empty one' else describe_value(table)}.",
      i = if (!is.null(table_cure(table))) "{table_cure(table)}"
    ))
  }
  check_that(table, is.data.frame, "a data frame with at least one row", name)
}

table_cure <- function(x) {
  if (is.data.frame(x)) {
    "It has no rows. Check the filter, join or file that it came from."
  } else if (stats::is.ts(x)) {
    "Convert a time series with data.frame(time = c(time(x)), x)."
  } else if (inherits(x, "zoo")) {
    "Convert it with data.frame(time = time(x), zoo::coredata(x))."
  } else if (is.matrix(x)) {
    "Convert a matrix with as.data.frame(), and name its columns."
  } else if (rlang::is_bare_list(x)) {
    "Convert a list of columns with as.data.frame()."
  } else if (is_string(x)) {
    "If that is a file, read it first, as with read.csv()."
  }
}

separator_cures <- c(
  ";" = "semicolons: read it with read.csv2(), or with sep = \";\"",
  "\t" = "tabs: read it with read.delim(), or with sep = \"\\t\"",
  "|" = "bars: read it with sep = \"|\"",
  "," = "commas: read it with read.csv(), or with sep = \",\"",
  " " = "spaces: read it with read.table(header = TRUE)"
)

# Why a table that lacks `column` may have been read wrongly, or NULL.
reading_cure <- function(table, column) {
  header <- names(table)
  cells <- unlist(lapply(utils::head(table, 20), function(values) {
    if (is.character(values) || is.factor(values)) as.character(values)
  }))
  holds <- function(text, x) any(grepl(text, x, fixed = TRUE, useBytes = TRUE))
  separators <- Filter(
    function(mark) holds(mark, c(header, cells)), names(separator_cures)
  )
  if (length(header) > 1) separators <- intersect(separators, c(";", "\t"))
  is_marked <- grepl(
    "^(X[.]U[.]FEFF[.]|X[.]{3}|\\xc3\\xaf[.]{2}|\\xef\\xbb\\xbf)", header[1],
    perl = TRUE, useBytes = TRUE
  )
  is_joined <- length(header) == 1 || holds(column, header)
  if (length(separators) > 0 && is_joined) {
    paste0(
      "It looks read with the wrong separator. The file seems to use ",
      separator_cures[[separators[1]]], "."
    )
  } else if (length(header) == 1 &&
    holds(paste0(".", column, "."), paste0(".", header, "."))) {
    # Decimal commas split each row in two, and the first part names the row.
    "It looks read with the wrong separator. Try read.csv2(), or give `sep`."
  } else if (is_marked) {
    "The file starts with a byte-order mark: read it with
     fileEncoding = \"UTF-8-BOM\"."
  } else if (column %in% trimws(cells)) {
    "Its header seems to be among its rows: read it with header = TRUE, and
     `skip` any lines above that."
  }
}
