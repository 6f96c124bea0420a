# Remarks on a table of records as it is read: what other programs would take in
# another way.

# A person's rows are sorted by time. That is doubtful where they fall into
# several stretches that each have doses and samples, as separate people's
# would.
remark_on_order <- function(records, order, person = person_column(records)) {
  times <- record_times(records, "records")
  if (is.null(times) || isFALSE(is.unsorted(times))) {
    return()
  }
  people <- column_keys(records[[person %||% ""]] %||% character(nrow(records)))
  keys <- paste(people, records[[occasion_column]])
  is_again <- c(FALSE, people[-1] != people[-length(people)]) &
    duplicated(people)
  is_back <- (times < previous_within(times, keys)) %in% TRUE
  if (order == "rows") {
    check_rows(
      is_back, records, column_like(records, "time"), "records",
      "With `order = \"rows\"`, time may go back only at a reset. Give that row
       EVID = 4, or sort the rows."
    )
  }
  stretch <- paste(keys, count_within(is_again | is_back, keys))
  kinds <- record_kinds(records, "records")
  is_whole <- stretch %in% stretch[kinds %in% dose_kinds] &
    stretch %in% stretch[kinds == observation_kind] & !duplicated(stretch)
  row <- which(is_whole & count_within(is_whole, keys) > 1)[1]
  if (is.na(row) || is.null(person)) {
    return()
  }
  where <- rownames(records)[row]
  if (is_again[row]) {
    (if (is_back[row]) warn_eabf else inform_eabf)("order", c(
      "{.field {person}} {people[row]} is used again in row {where} of
       {.arg records}. All its rows are taken as one person's, in order of
       time.",
      i = "If that is another person, as NONMEM takes it, give
           {.code order = \"rows\"}. If not, sort the rows by {.field {person}}
           and time."
    ))
  } else {
    warn_eabf("order", c(
      "The time of {.field {person}} {people[row]} goes back in row {where} of
       {.arg records}, with no reset. The rows are sorted, so the doses before
       and after it add up.",
      i = "If the clock starts again after a washout, give that row
           {.code EVID = 4}. If a day has passed, add a column {.field DATE}.
           Otherwise sort the rows."
    ))
  }
}

# Names that other programs allow for the columns that dosing() reads.
other_column_names <- c(
  EVID = "^event(id)?$", RATE = "^(inf(usion)?|dose)rate$",
  DUR = "^(inf(usion)?(dur(ation)?|time)|tinfusion)$",
  SS = "^(steady(state)?|steadystatedose)$",
  ADDL = "^(additional(doses?)?|adddoses?|naddl)$",
  II = "^(tau|inter(dose)?(interval)?|dos(e|ing)interval|interval)$",
  CMT = "^(comp(artment)?|cpt|administration(id)?|route)$",
  MDV = "^(ignore|excl(ude)?|ignored(line|observation))$"
)

remark_on_other_names <- function(records, used) {
  keys <- gsub("[^a-z]", "", column_keys_of(records), useBytes = TRUE)
  present <- toupper(column_keys_of(records))
  if (any(c("DURATION", "TINF", "RATE") %in% present)) {
    present <- c(present, "DUR")
  }
  if (any(toupper(route_keys) %in% present)) present <- c(present, "CMT")
  for (usual in setdiff(names(other_column_names), present)) {
    is_like <- grepl(other_column_names[[usual]], keys, useBytes = TRUE)
    for (column in setdiff(names(records)[is_like], used)) {
      values <- column_keys(stats::na.omit(unique(records[[column]])))
      if (length(setdiff(values, c("0", "", "FALSE"))) <= (usual == "CMT")) next
      warn_eabf("ignored", c(
        "Column {.field {column}} of {.arg records} is not read.",
        i = "If it means what {.field {usual}} does, give it that name.
             Otherwise drop it."
      ))
    }
  }
}

remark_on_midnight <- function(records) {
  times <- record_times(records, "records")
  keys <- paste(people_of(records), records[[occasion_column]])
  for (row in utils::head(which(times < previous_within(times, keys)), 1)) {
    warn_eabf("order", c(
      "The clock goes back in row {rownames(records)[row]} of {.arg records},
       which is taken to be earlier on the same day.",
      i = "If it is on a later day, number the days in a column {.field DAY}."
    ))
  }
}

# NONMEM may be told to skip the rows that start with "C".
remark_on_lettered_labels <- function(records) {
  person <- person_column(records)
  labels <- if (identical(person, names(records)[1])) people_of(records)
  is_lettered <- grepl("^[Cc][0-9]+$", labels)
  row <- which(is_lettered & substring(labels, 2) %in% labels)[1]
  if (!is.na(row)) {
    warn_eabf("comment", c(
      "{.val {labels[row]}} in row {rownames(records)[row]} of {.arg records} is
       taken as a person, and not as a comment.",
      i = "To leave the row out, start it with # and not with C."
    ))
  }
}

remark_on_unknown_occasions <- function(table, name) {
  times <- record_times(table, name)
  column <- names(table)[column_keys_of(table) %in% occasion_keys][1]
  if (name == "newdata" || is.null(times) || is.na(column)) {
    return()
  }
  if (any(stated_occasions(table, times, people_of(table), name) > 0)) {
    warn_eabf("occasion", c(
      "The clock of {.arg {name}} starts again with {.field {column}}, but that
       of the model's records does not. So every occasion has all the doses.",
      i = "If each has its own, list the doses and the samples in one table, in
           the order in which they happened."
    ))
  }
}
