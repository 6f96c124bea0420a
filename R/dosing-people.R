# Gives each record its person, clock and occasion, and each row of another
# table those of its record.

# The `records` with a label for each person, numbers for times, and any
# occasions; and the `reading` by which other tables follow them.
place_records <- function(source, order) {
  records <- source
  person <- person_column(records)
  if (order == "rows" && !is.null(person)) {
    records[[person]] <- labels_by_run(records[[person]])
  }
  clock <- read_clock(records, "records")
  records <- clock$table
  occasions <- records[[occasion_column]] %||%
    find_occasions(records, "records")
  if (any(occasions > 1)) records[[occasion_column]] <- occasions
  remark_on_order(records, order)
  if (isTRUE(clock$is_undated)) remark_on_midnight(records)
  remark_on_lettered_labels(source)
  is_plain <- all(occasions == 1) && identical(source[person], records[person])
  list(records = records, reading = list(
    origins = clock$origins, source = if (!is_plain) source,
    people = if (!is_plain) people_of(records),
    occasions = if (!is_plain) occasions
  ))
}

with_known_people <- function(table, reading, found, name) {
  person <- person_column(table)
  given <- if (!is.null(reading$source)) people_of(reading$source)
  reused <- given[given != reading$people]
  if (is.null(person) || !any(column_keys(table[[person]]) %in% reused)) {
    return(table)
  }
  labels <- column_keys(table[[person]])
  if (!is.null(found)) {
    table[[person]] <- reading$people[found]
  } else if (identical(rle(labels)$values, rle(given)$values)) {
    table[[person]] <- labels_by_run(table[[person]])
  } else if (!any(labels %in% setdiff(reading$people, given))) {
    label <- intersect(labels, reused)[1]
    (if (name == "data") warn_eabf else inform_eabf)("order", c(
      "The records have several people whose {.field {person}} is
       {.val {label}}. In {.arg {name}} that is taken as the first.",
      i = "For the second, write {.val {paste(label, '(2)')}}."
    ))
  }
  table
}

with_known_occasions <- function(table, reading, found, name) {
  if (occasion_column %in% names(table)) {
    return(table)
  }
  if (!any(reading$occasions > 1)) {
    remark_on_unknown_occasions(table, name)
    return(table)
  }
  occasions <- reading$occasions[
    found %||% occasion_records(table, reading, name)
  ]
  if (length(occasions) == 0) {
    occasions <- find_occasions(table, name)
    if (all(occasions == 1)) {
      return(table)
    }
  }
  replace(table, occasion_column, list(occasions))
}

# For each row, a record of its person that has the same value in the occasions'
# column. NULL if the two tables do not share one.
occasion_records <- function(table, reading, name) {
  stated <- intersect(names(table), names(reading$source))
  stated <- stated[lower_case(stated) %in% occasion_keys][1]
  if (is.na(stated)) {
    return(NULL)
  }
  people <- people_of(table)
  values <- filled_down(column_keys(table[[stated]]), people)
  known <- filled_down(column_keys(reading$source[[stated]]), reading$people)
  is_shared <- all(reading$people == "")
  found <- match(
    paste(if (is_shared) "" else people, values), paste(reading$people, known)
  )
  check_rows(
    is.na(found) &
      !is.na(values) &
      people %in% reading$people[reading$occasions > 1],
    table, stated, name, "That person has no such occasion in the records."
  )
  found
}

# For each row of `table`, the record that it is a copy of. NULL unless each has
# just one.
matching_records <- function(table, reading, name) {
  source <- reading$source
  if (is.null(source) || occasion_column %in% names(table)) {
    return(NULL)
  }
  is_empty <- Reduce(`&`, lapply(table, is_blank))
  turns <- function(x) count_within(rep(TRUE, length(x)), x)
  for (columns in matching_columns(table, source, name)) {
    own <- row_keys(table[columns])
    known <- row_keys(source[columns])
    found <- match(paste(own, turns(own)), paste(known, turns(known)))
    if (all(is_empty | !is.na(found)) &&
      sum(known %in% own) == sum(!is.na(found))) {
      return(found)
    }
  }
}

# The sets of columns by which to try. Data may have had their values changed,
# but a what-if that has is no copy.
matching_columns <- function(table, source, name) {
  shared <- intersect(names(table), names(source))
  place <- c(person_column(source), column_like(source, "time"))
  kinds <- shared[lower_case(shared) %in% c("evid", "amt", "mdv")]
  if (all(shared %in% place)) {
    return(list())
  }
  if (name == "newdata" && length(kinds) == 0) {
    return(list(shared)[all(names(table) %in% shared)])
  }
  stated <- shared[lower_case(shared) %in% occasion_keys]
  list(shared, c(intersect(place, shared), kinds, stated))
}
