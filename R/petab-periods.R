# Puts the periods of format 2's experiments into a model. The first gives
# initial values, and each later one is an event.

# Adds to `problem` the `parts` of its model, its `covariates`, and the `before`
# of steady_state().
translate_periods <- function(problem, groups, namer) {
  changes <- group_changes(translate_changes(problem), groups)
  # Only what an event must set becomes a state, as constants solve faster.
  states <- sbml_states(problem$sbml)
  carried <- carried_targets(problem$sbml, changes)
  problem$sbml$rates[setdiff(carried, states)] <- 0
  for (id in unique(changes$id)) {
    values <- target_values(
      problem, changes[changes$id == id, ], groups, id %in% carried
    )
    problem <- set_by_group(problem, id, values, groups$label, namer)
  }
  periods <- later_periods(changes[changes$id %in% carried, ], groups, namer)
  problem <- with_clock(problem, groups, periods, namer)
  sbml <- problem$sbml
  parts <- sbml_equations(sbml, namer$taken)
  values <- lapply(periods, period_values, problem, parts, groups, namer)
  is_event <- vapply(periods, function(period) period$number > 0, TRUE)
  parts$after <- unlist(values[!is_event], recursive = FALSE)
  events <- Map(
    period_event, periods[is_event], values[is_event],
    list(if (length(parts$events) > 0) Inf)
  )
  parts$events <- c(events, parts$events)
  if (any(groups$rests) && length(periods) > 0) {
    problem$before[[namer$resting]] <- 1
  }
  problem$parts <- parts
  problem
}

# The changes of each `group`. Their `number` is -1 in the first period, 0 as a
# rest ends, and counts the later periods that change anything. The groups of
# other models have only a first period.
group_changes <- function(changes, groups) {
  rows <- lapply(seq_len(nrow(groups)), function(k) {
    which(
      changes$experiment == groups$experiment[k] &
        (groups$own[k] | changes$period == 0)
    )
  })
  changes <- changes[unlist(rows), ]
  changes$group <- rep(seq_along(rows), lengths(rows))
  changes$number <- ifelse(changes$period == 0, -1, 0)
  is_later <- changes$period > 0 & changes$time > groups$start[changes$group]
  changes$number[is_later] <- stats::ave(
    changes$time[is_later], changes$group[is_later],
    FUN = function(times) match(times, sort(unique(times)))
  )
  changes
}

# The targets that must be states. Any other has one value until the start and
# one after it, and nothing needs the first once the second is in force.
carried_targets <- function(sbml, changes) {
  later <- changes[changes$number >= 0, ]
  states <- sbml_states(sbml)
  defined <- c(sbml$rules, sbml$reactions, sbml$initial)
  reads <- lapply(later$value, all.vars)
  # An initial value must not follow a change, and a size must move amounts.
  computed <- c(
    setdiff(names(sbml$initial), c(states, names(sbml$rules))),
    names(sbml$kinds)[sbml$kinds == "compartment"]
  )
  changing <- c(changing_ids(sbml), dependent_names(defined, later$id))
  sees_past <- length(sbml$events) > 0 || looks_back(sbml)
  needs_state <- function(id) {
    own <- later$id == id
    users <- dependent_names(defined, id)
    any(
      later$number[own] > 0, sees_past, unlist(reads[own]) %in% changing,
      users %in% unlist(reads), setdiff(users, id) %in% computed
    )
  }
  union(
    intersect(changes$id, states), Filter(needs_state, unique(later$id))
  )
}

# The values of one target for set_by_group(), from its `changes`.
target_values <- function(problem, changes, groups, is_carried) {
  set <- function(values, number) {
    own <- changes$number == number
    replace(values, changes$group[own], changes$value[own])
  }
  own <- problem$sbml$initial[[changes$id[1]]]
  before <- set(rep(list(own), nrow(groups)), -1)
  for (label in groups$label[vapply(before, is.null, TRUE) & groups$own]) {
    abort_file(
      row_place(problem$conditions, changes$row[1]),
      "{.code {changes$target[1]}} has no value in the model, and none in the
       first period of the experiment {.val {label}}."
    )
  }
  list(now = if (is_carried) before else set(before, 0), before = before)
}

# For each `number` from 0 that has any: its `changes`, the `time` at which it
# comes, and the `condition` that it has come.
later_periods <- function(changes, groups, namer) {
  changes <- changes[changes$number >= 0, ]
  lapply(unname(split(changes, changes$number)), function(own) {
    first <- own[!duplicated(own$group), ]
    labels <- groups$label[first$group]
    time <- choice_by_label(namer$group, labels, as.list(first$time))
    tests <- c(
      if (length(labels) < nrow(groups)) label_test(namer$group, labels),
      if (any(groups$rests)) call("!", as.symbol(namer$resting)),
      if (own$number[1] > 0) call(">=", quote(t), time)
    )
    list(
      number = own$number[1], changes = own, time = time,
      condition = join_terms(tests, "&")
    )
  })
}

# The new values of the states in a period, for all groups at once.
period_values <- function(period, problem, parts, groups, namer) {
  changes <- period$changes
  each <- lapply(split(changes, changes$group), function(own) {
    values <- stats::setNames(own$value, own$id)
    keeping_concentrations(values, problem$sbml, parts$amounts)
  })
  members <- as.integer(names(each))
  # A period's event has a test of the group, and the end of a rest has none.
  chosen <- if (period$number > 0) members else seq_len(nrow(groups))
  states <- stats::setNames(nm = unique(unlist(lapply(each, names))))
  values <- lapply(states, function(state) {
    options <- lapply(match(chosen, members), function(k) {
      each[[k]][[state]] %||% as.symbol(state)
    })
    choice_by_label(namer$group, groups$label[chosen], options)
  })
  values[problem$counter] <- period$number + 1
  values
}

# New `values`, with each concentration that is carried as an amount converted.
# Unlike an SBML event, a condition that resizes a compartment keeps the
# concentrations in it.
keeping_concentrations <- function(values, sbml, amounts) {
  given <- values
  for (id in names(amounts)) {
    volume <- sbml$volumes[[id]]
    if (any(c(id, as.character(volume)) %in% names(given))) {
      size <- with_rules_inline(volume, sbml, names(given))
      size <- replace_names(size, given)
      values[[id]] <- NULL
      values[[amounts[[id]]]] <- call("*", given[[id]] %||% as.symbol(id), size)
    }
  }
  values
}

# `priority` puts it before any event of the model.
period_event <- function(period, values, priority) {
  new_trigger(
    period$condition, values, before = "no", seen_at_once = TRUE,
    priority = priority
  )
}
