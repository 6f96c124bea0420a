# Reads columns from tables as people really keep them.

# A plain data frame, whose row names are the rows' numbers in the user's table.
as_plain_table <- function(table, name = deparse(substitute(table))) {
  check_table(table, name)
  columns <- lapply(seq_along(table), function(i) plain_column(table[[i]]))
  # A data.table's columns can later be changed in place.
  if (inherits(table, "data.table")) columns <- rlang::duplicate(columns)
  # Names in formulas are always in the native encoding.
  names(columns) <- enc2native(names(table))
  structure(columns, class = "data.frame", row.names = seq_len(nrow(table)))
}

plain_column <- function(values) {
  # Without their packages, these lose their class or their meaning in a subset.
  if (inherits(values, "integer64")) requireNamespace("bit64", quietly = TRUE)
  if (inherits(values, "units")) requireNamespace("units", quietly = TRUE)
  # tapply() gives arrays, and so does arithmetic on them.
  if (length(dim(values)) == 1) attributes(values)[c("dim", "dimnames")] <- NULL
  if (inherits(values, "POSIXlt")) as.POSIXct(values) else values
}

is_blank <- function(x) {
  if (is.character(x) || is.factor(x)) {
    return(is.na(x) | grepl("^\\s*$", x, useBytes = TRUE))
  }
  if (is.atomic(x) && is.null(dim(x))) is.na(x) else rep(TRUE, NROW(x))
}

is_text <- function(values) {
  is.character(values) || is.factor(values)
}

as_numbers_or_na <- function(text) {
  suppressWarnings(as.numeric(iconv(text, "", "UTF-8", sub = "byte")))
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

drop_empty_rows <- function(table) {
  empty <- Reduce(`&`, lapply(table, is_blank), TRUE)
  if (any(empty)) table[!empty, , drop = FALSE] else table
}

get_column <- function(table, column, name) {
  found <- which(names(table) == column)
  if (length(found) > 1) {
    abort_eabf("data", "{.arg {name}} has two columns named {.field {column}}.")
  }
  if (length(found) == 0) {
    cure <- reading_cure(table, column)
    abort_eabf("data", c(
      "{.arg {name}} has no column {.field {column}}.",
      suggestion(column, names(table)) %||%
        c(i = "Its columns are {.field {names(table)}}."),
      i = if (!is.null(cure)) "{cure}"
    ))
  }
  values <- .subset2(table, found)
  if (inherits(values, "integer64")) {
    check_installed("bit64", "to read a column of 64-bit integers")
  }
  values
}

# Stops at the first row where `bad` holds.
check_rows <- function(bad, table, column, name, problem, kind = "data") {
  row <- which(bad)[1]
  if (!is.na(row)) {
    abort_eabf(kind, c(
      "Column {.field {column}} of {.arg {name}} is
       {format(table[[column]][row])} in row {rownames(table)[row]}.",
      i = "{problem}"
    ))
  }
}

numeric_column <- function(table, column, name, allow_missing = FALSE) {
  values <- get_column(table, column, name)
  if (is.character(values) || is.factor(values)) {
    abort_text_column(values, rownames(table), column, name)
  }
  if (!(is.numeric(values) || is.logical(values)) || NCOL(values) != 1) {
    abort_eabf("data", c(
      "Column {.field {column}} of {.arg {name}} must be numeric, not
       {.cls {class(values)}}."
    ))
  }
  values <- as.double(values)
  bad <- if (allow_missing) is.infinite(values) else !is.finite(values)
  check_rows(bad, table, column, name, "It must be a finite number.")
  values
}

abort_text_column <- function(values, rows, column, name) {
  text <- iconv(as.character(values), "", "UTF-8", sub = "byte")
  filled <- !is_blank(text)
  odd <- filled & is.na(suppressWarnings(as.numeric(text)))
  row <- c(which(odd), which(filled), 1)[1]
  abort_eabf("data", c(
    "Column {.field {column}} of {.arg {name}} is
     {if (is.factor(values)) 'a factor' else 'text'}, not numeric: row
     {rows[row]} holds {.val {text[row]}}.",
    i = "{text_cure(text[row], odd[row], column, all(odd[filled]))}"
  ))
}

summary_label <- paste0(
  "^\\s*((grand|sub)[- ]?)?(totals?|sum|mean|average|overall|all)\\s*:?\\s*$"
)

text_cure <- function(text, odd, column, has_no_number) {
  if (!odd) {
    return("Convert it with as.numeric(as.character(x)).")
  }
  if (grepl(summary_label, lower_case(text))) {
    return("If that is a row of totals, remove it and read the file again.")
  }
  cures <- c(
    "^\\s*(<|B?LO?Q|BQL|ND$)" = paste(
      "For values below a detection limit, put the limit in the column and",
      "give it as `censored_below` in the likelihood."
    ),
    "^[-+ 0-9.]*,[0-9]" = paste(
      "If that is a decimal comma, read the file with dec = \",\" (as",
      "read.csv2() does); if it separates thousands, remove it."
    ),
    # Without a format, these take 01/02/2020 for a day in the year 1.
    "^[0-9]+[-/.][0-9]+[-/.][0-9]+[ T]+[0-9]+:" =
      "Convert date-times with as.POSIXct(), giving their `format` and `tz`.",
    "^[0-9]+[-/.][0-9]+[-/.][0-9]+" =
      "Convert dates with as.Date(), giving their `format`.",
    "^\\s*[0-9]+:[0-9]" =
      "Write clock times as numbers since the start, such as 1.5 for 1:30.",
    "^\\s*[[:alpha:]]" = if (has_no_number) {
      paste0(
        "If it holds labels, test for one in the formula, as in `", column,
        " == ", encodeString(text, quote = "\""), "`."
      )
    },
    "." = "Correct it, or read it as missing with `na.strings`."
  )
  cures[[which(vapply(names(cures), grepl, TRUE, text))[1]]]
}
