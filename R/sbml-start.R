# The values of an SBML model at its start, and before it. SBML has initial
# assignments and assignment rules hold at all times up to the start.

# The `init` of the `carried` states, with guesses for the unknowns; their
# `history`; and the other ids with values, as `constants` or `intermediates`.
model_start <- function(sbml, carried, amounts, taken) {
  states <- sbml_states(sbml)
  start <- state_starts(sbml, states)
  start[amounts] <- Map(
    amount_of, start[names(amounts)], sbml$volumes[names(amounts)]
  )
  start[sbml$unknowns] <- lapply(sbml$unknowns, function(id) {
    sbml$initial[[id]] %||% 1
  })
  defined <- c(sbml$rules, sbml$reactions)
  start <- c(start, defined[names(defined) %in% changing_ids(sbml)])
  fixed <- sbml$initial[!names(sbml$initial) %in% names(start)]
  is_constant <- vapply(fixed, is_literal, TRUE)
  computed <- names(fixed)[!is_constant]
  check_known_start(sbml, c(start[carried], fixed[computed]), start)
  earlier <- past_reader(c(start, fixed), names(start), sbml$path)
  history <- if (looks_back(sbml)) {
    seen <- delayed_names(sbml)
    moved <- intersect(
      carried[states %in% seen], dependent_names(c(start, fixed), "t")
    )
    # Fast reactions have not run before the start.
    lapply(start[c(moved, intersect(sbml$extents, seen))], earlier, quote(t))
  }
  undelayed <- function(exprs) {
    lapply(exprs, replace_calls, function(call) {
      if (rlang::is_call(call, "delayed")) earlier(call, 0)
    })
  }
  wanted <- c(start[c(carried, sbml$unknowns)], fixed[computed])
  if (looks_back(sbml)) {
    wanted <- undelayed(wanted)
    start <- undelayed(start[names(start) %in% names_needed(wanted, start)])
  }
  at_start <- values_at_start(wanted, start, taken)
  list(
    init = at_start$values[c(carried, sbml$unknowns)], history = history,
    constants = fixed[is_constant],
    intermediates = c(at_start$values[computed], at_start$intermediates)
  )
}

state_starts <- function(sbml, states) {
  for (id in setdiff(states, names(sbml$initial))) {
    abort_file(
      c(sbml$path, paste0(sbml$kinds[[id]], " \"", id, "\"")),
      "it has no initial value."
    )
  }
  sbml$initial[states]
}

# What an unknown starts from is only a guess.
check_known_start <- function(sbml, exprs, start) {
  for (id in intersect(sbml$unknowns, names_needed(exprs, start))) {
    cause <- if (id %in% sbml$extents) {
      "a species that a fast reaction moves"
    } else {
      paste0("\"", id, "\", which is solved for by iteration,")
    }
    abort_unsupported(
      sbml$path, paste("an initial value that depends on", cause, "is")
    )
  }
}

# The `values` of `exprs` at t0, where each name of `start` has that value.
# Those that are not plain numbers become `intermediates`.
values_at_start <- function(exprs, start, taken) {
  needed <- intersect(names_needed(exprs, start), names(start))
  is_plain <- vapply(start[needed], is_literal, TRUE)
  named <- free_names(sprintf("%s_initial", needed[!is_plain]), taken)
  stand_ins <- c(
    list(t = 0), start[needed[is_plain]],
    stats::setNames(symbols_of(named), needed[!is_plain])
  )
  list(
    values = lapply(exprs, replace_names, stand_ins),
    intermediates = stats::setNames(
      lapply(start[needed[!is_plain]], replace_names, stand_ins), named
    )
  )
}

# An id that never changes after the start may have done so before it, if its
# initial assignment uses the time. Where a delay sees that, it becomes a state,
# which can have a history.
with_remembered_values <- function(sbml) {
  if (!looks_back(sbml)) {
    return(sbml)
  }
  moved <- dependent_names(c(sbml$initial, sbml$rules, sbml$reactions), "t")
  ids <- intersect(intersect(names(sbml$initial), delayed_names(sbml)), moved)
  sbml$rates[setdiff(ids, c(sbml_states(sbml), sbml$unknowns))] <- 0
  sbml
}

# A function that gives an expression's value at a `time` no later than the
# start, in that time and in what is constant. `formulas` hold at such times,
# and those of the `changing` ids differ later.
past_reader <- function(formulas, changing, path) {
  expanded <- intersect(
    names(formulas), c(changing, dependent_names(formulas, "t"))
  )
  terms <- 0
  earlier <- function(expr, time, open = character(), depth = 0) {
    from_file(path, {
      check_limit(terms <<- terms + 1, "terms")
      check_limit(depth, "past_nesting")
    })
    deeper <- function(x, at = time) earlier(x, at, open, depth + 1)
    if (rlang::is_call(expr, "delayed")) {
      return(deeper(expr[[2]], call("-", time, deeper(expr[[3]]))))
    }
    if (is.call(expr)) {
      return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], deeper))))
    }
    id <- if (is.symbol(expr)) as.character(expr) else ""
    if (id == "t") terms <<- terms + length(all.names(time))
    if (!id %in% expanded) {
      return(if (id == "t") time else expr)
    }
    if (id %in% open) {
      abort_file(path, "before the start, {.code {id}} is defined by itself.")
    }
    earlier(formulas[[id]], time, c(open, id), depth + 1)
  }
  earlier
}
