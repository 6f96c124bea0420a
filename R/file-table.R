# Reads tab-separated tables as text, and remembers where each row came from.

# The rows of all of `paths`, as a list of `cells` (a data frame of text, with
# every one of the columns `required` and `optional`) and each row's `file` and
# `row`.
read_tables <- function(paths, required, optional = character()) {
  tables <- lapply(paths, read_table, required, optional)
  columns <- unique(c(required, optional, unlist(lapply(tables, colnames))))
  cells <- lapply(stats::setNames(nm = columns), function(column) {
    unlist(lapply(tables, function(table) {
      if (column %in% colnames(table)) {
        table[, column]
      } else {
        character(nrow(table))
      }
    }), use.names = FALSE)
  })
  list(
    cells = list2DF(cells), file = rep(paths, vapply(tables, nrow, 1L)),
    row = unlist(lapply(tables, rownames))
  )
}

# A matrix whose row names are the rows' numbers in the file.
read_table <- function(path, required, optional) {
  lines <- strsplit(
    unquote_fields(read_file_text(path), path), "\n", fixed = TRUE
  )
  fields <- strsplit(lines[[1]], "\t", fixed = TRUE)
  text <- trim_labels(unlist(fields))
  row <- rep(seq_along(fields), lengths(fields))[nzchar(text)]
  column <- sequence(lengths(fields))[nzchar(text)]
  text <- text[nzchar(text)]
  if (length(text) == 0) abort_file(path, "the file is empty.")
  in_header <- row == row[1]
  if (!all(required %in% text[in_header])) {
    check_first_row(lines[[1]], row[1], required, path)
  }
  check_header(text[in_header], required, optional, path)
  place <- match(column, column[in_header])
  for (i in utils::head(which(is.na(place)), 1)) {
    abort_file(
      c(path, paste("row", row[i])),
      "{.val {text[i]}} is in column {column[i]}, which has no name."
    )
  }
  rows <- unique(row)
  from_file(
    path, check_limit(length(rows) * as.double(sum(in_header)), "table")
  )
  table <- matrix(
    "", length(rows), sum(in_header), dimnames = list(rows, text[in_header])
  )
  table[cbind(match(row, rows), place)] <- text
  table[-1, , drop = FALSE]
}

# A spreadsheet puts quotes around some fields, and doubles any inside them.
unquote_fields <- function(text, path) {
  Encoding(text) <- "bytes"
  quoted <- gregexpr(
    "(?<![^\t\n])\"(?:[^\"]++|\"\")*+\"(?![^\t\n])", text,
    perl = TRUE, useBytes = TRUE
  )
  inner <- regmatches(text, quoted)[[1]]
  has <- function(mark) grepl(mark, inner, fixed = TRUE, useBytes = TRUE)
  if (any(has("\t") & has("\n"))) {
    abort_file(
      path, "a quotation mark opens a field that runs over other rows."
    )
  }
  inner <- gsub(
    "^\"|\"$", "", gsub("[\t\n]", " ", inner, useBytes = TRUE), useBytes = TRUE
  )
  regmatches(text, quoted) <- list(
    gsub("\"\"", "\"", inner, fixed = TRUE, useBytes = TRUE)
  )
  as_utf8(text)
}

# A title or a comment above the header is taken for the header.
check_first_row <- function(lines, first, required, path) {
  holds <- lapply(required, function(column) {
    grepl(paste0("(^|[\t,;])\\s*", column, "\\s*($|[\t,;])"), lines)
  })
  header <- which(Reduce(`&`, holds))[1]
  if (isTRUE(header > first)) {
    abort_file(path, c(
      "the names of the columns are in row {header}, below a title or a
       comment.",
      i = "Remove the rows above it. A PEtab table starts with its header."
    ))
  }
}

check_header <- function(header, required, optional, path) {
  if (anyDuplicated(header)) {
    abort_file(
      path, "two columns are named {.field {header[anyDuplicated(header)]}}."
    )
  }
  for (column in setdiff(required, header)) {
    abort_file(path, c(
      "there is no column {.field {column}}.",
      i = if (length(header) == 1 && grepl("[,; |]", header)) {
        "The columns must be separated by tabs."
      } else {
        "Its first row has {.val {strtrim(utils::head(header, 8), 40)}}."
      }
    ))
  }
  # An optional column that is misspelt would otherwise be left out in silence.
  for (column in setdiff(optional, header)) {
    others <- setdiff(header, c(required, optional))
    near <- others[utils::adist(column, others, ignore.case = TRUE) <= 2]
    if (length(near) > 0) {
      warn_eabf("ignored", c(
        paste0(place_text(path), ": column {.field {near[1]}} has no effect."),
        i = "Did you mean {.field {column}}?"
      ))
    }
  }
}

row_place <- function(table, row) {
  c(table$file[row], paste("row", table$row[row]))
}

# Stops at the first row where `bad` holds.
check_cells <- function(bad, table, column, problem) {
  for (row in utils::head(which(bad), 1)) {
    cell <- table$cells[[column]][row]
    shown <- if (nzchar(cell)) "{.val {strtrim(cell, 60)}}." else "empty."
    abort_file(row_place(table, row), c(
      paste("{.field {column}} is", shown),
      i = "{problem}"
    ))
  }
}

is_empty_cell <- function(text) {
  text %in% c("", "NaN", "nan", "NAN", "NA")
}

# NA where a cell is empty, which only the rows that are not `needed` may be.
number_cells <- function(table, column, needed = TRUE) {
  text <- table$cells[[column]]
  values <- replace(text_to_number(text), is_empty_cell(text), NA)
  check_cells(
    is.na(values) & (needed | !is_empty_cell(text)), table, column,
    "It must be a number, with a point for any decimals."
  )
  values
}

id_cells <- function(table, column) {
  ids <- table$cells[[column]]
  check_cells(
    !is_identifier(ids), table, column,
    "An id has only letters, digits and underscores, and no digit first."
  )
  check_cells(duplicated(ids), table, column, "An earlier row has that id.")
  ids
}

# An empty cell is the first of `choices`.
choice_cells <- function(table, column, choices) {
  text <- table$cells[[column]]
  text[is_empty_cell(text)] <- choices[1]
  check_cells(
    !text %in% choices, table, column,
    paste0("It must be one of ", toString(choices), ".")
  )
  text
}
