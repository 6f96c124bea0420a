# The time as a model sees it in an experiment of format 2.

# Gives the model of `problem` the experiments' time. `periods` are from
# later_periods().
with_clock <- function(problem, groups, periods, namer) {
  problem <- with_waiting_events(problem, periods, namer)
  by_group <- function(times) {
    choice_by_label(namer$group, groups$label, as.list(times))
  }
  # Initial values come before any rest, and a rest runs from the time 0.
  first <- by_group(ifelse(groups$rests, 0, groups$start))
  if (any(groups$start != 0)) {
    problem$sbml <- with_initial_time(problem$sbml, first)
  }
  lead <- by_group(ifelse(groups$rests, groups$start, 0))
  if (!identical(lead, 0)) {
    clock <- bquote(t - .(as.symbol(namer$resting)) * .(lead))
    problem$sbml <- map_sbml(
      problem$sbml, function(expr) replace_names(expr, list(t = clock))
    )
    problem$before[[namer$resting]] <- 1
  }
  problem
}

with_initial_time <- function(sbml, time) {
  timed <- dependent_names(c(sbml$rules, sbml$reactions), "t")
  is_timed <- vapply(sbml$initial, function(x) any(all.vars(x) %in% timed), NA)
  # Such a value is also the history, which needs the time itself.
  if (any(is_timed) && looks_back(sbml)) {
    abort_unsupported(sbml$path, paste(
      "a start at a time other than 0, in a model with delays and with initial",
      "values that use the time, is"
    ))
  }
  sbml$initial[is_timed] <- lapply(
    sbml$initial[is_timed], seen_at_time, time, sbml
  )
  sbml
}

# A period's changes come before the model's events are checked. So from the
# moment that one is due until it has acted, they see the time just before. The
# state `counter` tells which have acted.
with_waiting_events <- function(problem, periods, namer) {
  sbml <- problem$sbml
  timed <- dependent_names(c(sbml$rules, sbml$reactions), "t")
  is_timed <- vapply(
    sbml$events, function(event) any(all.vars(event$condition) %in% timed), TRUE
  )
  if (!any(is_timed) || length(periods) == 0) {
    return(problem)
  }
  counter <- namer$new("periods_begun")
  due <- lapply(periods, function(period) {
    bquote(.(period$condition) & .(as.symbol(counter)) < .(period$number + 0.5))
  })
  earlier <- lapply(periods, function(period) {
    # A rest ends after any time that a model could name.
    if (period$number == 0) {
      1e100
    } else {
      bquote(.(period$time) - 1e-10 * (abs(.(period$time)) + 1e-10))
    }
  })
  held <- piecewise_of(utils::head(c(rbind(earlier, due)), -1))
  sbml$events[is_timed] <- lapply(sbml$events[is_timed], function(event) {
    event$condition <- call(
      "ifelse", join_terms(due, "|"), seen_at_time(event$condition, held, sbml),
      event$condition
    )
    event
  })
  sbml$kinds[[counter]] <- "parameter"
  sbml$rates[[counter]] <- sbml$initial[[counter]] <- 0
  problem$sbml <- sbml
  problem$counter <- counter
  problem
}

seen_at_time <- function(expr, time, sbml) {
  replace_names(with_rules_inline(expr, sbml, "t"), list(t = time))
}

# `expr`, with each rule or reaction that depends on any of `names` written out.
with_rules_inline <- function(expr, sbml, names) {
  defined <- c(sbml$rules, sbml$reactions)
  defined <- defined[names(defined) %in% dependent_names(defined, names)]
  # The model itself refuses any that are defined in a circle.
  for (depth in seq_along(defined)) {
    if (!any(all.vars(expr) %in% names(defined))) break
    expr <- replace_names(expr, defined)
    from_file(sbml$path, check_expression_size(list(expr)))
  }
  expr
}
