# Whose each record is, and of which occasion. An occasion begins where a
# person's clock starts again, and is solved as a group of its own.

occasion_column <- ".occasion"

# Names of a column whose values are the occasions, as in Monolix.
occasion_keys <- c("occ", "occasion", "period")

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

# The second run of the label "7" becomes "7 (2)".
labels_by_run <- function(labels) {
  runs <- rle(column_keys(labels))
  turns <- count_within(rep(TRUE, length(runs$values)), runs$values)
  if (all(turns == 1)) {
    return(labels)
  }
  rep(
    ifelse(turns == 1, runs$values, sprintf("%s (%d)", runs$values, turns)),
    runs$lengths
  )
}

# For each element, the value of the one before it that has its key; or NA.
previous_within <- function(values, keys) {
  sorted <- order(match(keys, keys))
  before <- c(NA, values[sorted])[seq_along(sorted)]
  replace(values, sorted, replace(before, !duplicated(keys[sorted]), NA))
}

# Each blank takes the last value before it that has its key, or else the first.
filled_down <- function(values, keys) {
  is_given <- !is_blank(values)
  turns <- paste(keys, pmax(count_within(is_given, keys), 1))
  values[is_given][match(turns, turns[is_given])]
}

# NULL if they are not yet times, which is reported where they are read.
record_times <- function(table, name) {
  values <- table[[column_like(table, "time", name) %||% ""]]
  if (!is.null(values) && !is_text(values)) as.double(unclass(values))
}

# The number of each row's occasion, from 1 for each person.
find_occasions <- function(table, name) {
  times <- record_times(table, name)
  if (is.null(times)) {
    return(rep(1L, nrow(table)))
  }
  people <- people_of(table)
  stated <- stated_occasions(table, times, people, name)
  keys <- paste(people, stated)
  kinds <- record_kinds(table, name)
  is_restart <- kinds %in% reset_kinds & times < previous_within(times, keys)
  # A table may list all its samples, and then all its doses.
  is_sample <- kinds == observation_kind
  is_second_list <- count_within(!is_sample, keys) == 1 &
    count_within(is_sample, keys) == stats::ave(is_sample + 0, keys, FUN = sum)
  if (is.null(person_column(table)) && any(is_sample)) {
    # Such a list of doses may then be of several people.
    is_second_list <- is_second_list | count_within(is_sample, keys) == 0
  }
  restarts <- count_within(is_restart %in% TRUE & !is_second_list, keys)
  keys <- paste(keys, restarts)
  count_within(!duplicated(keys), people)[match(keys, keys)]
}

# A value of the occasions' column starts the clock again if its times overlap
# those of the value before it, or if the doses of both start together.
stated_occasions <- function(table, times, people, name) {
  column <- names(table)[column_keys_of(table) %in% occasion_keys][1]
  if (is.na(column)) {
    return(integer(nrow(table)))
  }
  keys <- paste(people, filled_down(column_keys(table[[column]]), people))
  first <- which(!duplicated(keys))
  latest <- stats::ave(times, keys, FUN = max)[first]
  kinds <- record_kinds(table, name)
  has_doses <- function(rows) keys[rows] %in% keys[kinds %in% dose_kinds]
  is_overlap <- times[first] < previous_within(latest, people[first]) |
    times[first] <= previous_within(times[first], people[first]) &
      has_doses(first) & previous_within(has_doses(first), people[first])
  is_restart <- is_overlap &
    times[first] <= previous_within(times, people)[first]
  is_restart <- is_restart %in% TRUE
  is_unstated <- is_restart & !kinds[first] %in% reset_kinds
  if (any(is_unstated) && name == "records") {
    inform_eabf("occasion", c(
      "The clock starts again with {.field {column}}, as in row
       {rownames(table)[first[is_unstated][1]]} of {.arg records}. Each such
       occasion starts from the initial values, as after a washout.",
      i = "To state that, give its first row {.code EVID = 4}. If the drug
           carries over, let the time run on."
    ))
  }
  count_within(is_restart, people[first])[match(keys, keys[first])]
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
