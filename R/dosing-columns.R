# Finds the columns of a table of records, by the names that NONMEM and others
# give them.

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

# The usual names of the column that tells people apart, the likeliest first.
person_keys <- c(
  "id", "subject", "subj", "subjid", "usubjid", "subject_id", "subject.id",
  "patient", "animal"
)

person_column <- function(table) {
  key <- intersect(person_keys, column_keys_of(table))[1]
  if (!is.na(key)) names(table)[match(key, column_keys_of(table))]
}

people_of <- function(table) {
  column <- person_column(table)
  if (is.null(column)) character(nrow(table)) else column_keys(table[[column]])
}

occasion_column <- ".occasion"

# Names of a column whose values are the occasions, as in Monolix.
occasion_keys <- c("occ", "occasion", "period")

# Zero where it is missing. With `t0`, they are lengths of time in its unit.
numbers_in <- function(table, column, name, t0 = NULL) {
  values <- numeric(nrow(table))
  given <- if (!is.null(column)) !is.na(table[[column]])
  if (any(given)) {
    values[given] <- duration_column(
      table[given, column, drop = FALSE], column, name, t0 %||% 0
    )
  }
  values
}

# NULL if they are not yet times, which is reported where they are read.
record_times <- function(table, name) {
  values <- table[[column_like(table, "time", name) %||% ""]]
  if (!is.null(values) && !is_text(values)) as.double(unclass(values))
}

# Monolix numbers the routes, and its model says where each leads. A formula may
# do that here too.
route_keys <- c("adm", "admid")
