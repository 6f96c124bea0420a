# The occasions of a table of records. One begins where a person's clock starts
# again, and is solved as a group of its own.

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
