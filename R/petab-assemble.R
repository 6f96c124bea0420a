# Joins the translated parts of a PEtab problem into a model and a problem.

# Gives `problem` its `ids`: each name in eabf, by the id in the files. `listed`
# has those of the table of parameters, whose values replace the model's.
# `number` tells the model from others.
apply_parameters <- function(problem, parameters, listed, names, number) {
  sbml <- problem$sbml
  own <- names(sbml$kinds)
  check_cells(
    names(listed) %in% c(
      names(sbml$rules), own[sbml$kinds %in% c("species", "reaction")]
    ),
    parameters$table, "parameterId",
    "In the model that is a species, a reaction, or set by an assignment rule."
  )
  columns <- names(problem$conditions$cells)
  sbml <- with_default_sizes(sbml, c(names(listed), columns))
  # A column of the conditions may stand for a name that only observables use.
  observed <- unlist(
    lapply(
      unlist(problem$observables[c("observableFormula", "noiseFormula")]),
      all.vars
    )
  )
  sbml$kinds[
    setdiff(intersect(columns, observed), c(own, names(listed)))
  ] <- "parameter"
  ids <- own_ids(
    names(sbml$kinds), sbml_states(sbml), listed, names, number, sbml$path
  )
  problem$sbml <- rename_ids(sbml, c(ids, .time = "t"))
  shared <- intersect(names(listed), own)
  # What is listed and changes with time is the value that it starts from.
  problem$sbml$initial[ids[shared]] <- lapply(shared, function(id) {
    if (ids[[id]] != listed[[id]]) as.symbol(listed[[id]])
  })
  problem$sbml$initial <- Filter(Negate(is.null), problem$sbml$initial)
  problem$ids <- c(ids, listed[!names(listed) %in% names(ids)])
  problem$listed <- names(listed)
  problem
}

own_ids <- function(ids, states, listed, names, number, path) {
  renamed <- stats::setNames(nm = ids)
  shared <- ids %in% setdiff(names(listed), states)
  renamed[shared] <- listed[ids[shared]]
  for (id in ids[!shared & (!is.null(number) | ids %in% names(listed))]) {
    renamed[[id]] <- names$new(paste0(id, "_", number %||% "state"))
  }
  if ("t" %in% renamed) {
    renamed[["t"]] <- names$new(time_renaming(names$taken, path)[["t"]])
  }
  names$taken <- union(names$taken, renamed)
  renamed
}

gather <- function(items, ...) {
  do.call(c, lapply(unname(items), function(item) Reduce(`[[`, c(...), item)))
}

petab_model <- function(problems, groups, fixed, names) {
  kinds <- c(
    "intermediates", "derivatives", "init", "constants", "events", "after"
  )
  parts <- lapply(
    stats::setNames(nm = kinds), function(kind) gather(problems, "parts", kind)
  )
  before <- gather(problems, "before")
  parts$constants <- c(
    parts$constants, as.list(fixed),
    if (names$resting %in% names(before)) {
      stats::setNames(list(0), names$resting)
    }
  )
  rests <- !is.na(groups$before)
  if (!any(rests)) {
    return(model_from_parts(parts))
  }
  exprs <- c(
    parts[c("intermediates", "derivatives", "init", "after")],
    list(trigger_expressions(parts$events))
  )
  used <- unlist(lapply(unlist(exprs, use.names = FALSE), all.vars))
  before <- before[intersect(names(before), used)]
  model_from_parts(parts, function(guess) {
    steady_state(
      guess, lapply(before, as_initial_value),
      lapply(parts$after, as_initial_value),
      where = if (all(rests)) {
        TRUE
      } else {
        new_formula(label_test(names$group, groups$label[rests]))
      },
      hold_time = FALSE
    )
  })
}

petab_problem <- function(model, problems, groups, priors, names) {
  formulas <- lapply(gather(problems, "likelihoods"), `[[`, "formula")
  data <- petab_data(problems, groups, names)
  used <- c(names(model$input_registers), unlist(lapply(formulas, all.vars)))
  unused <- setdiff(names(priors), used)
  if (length(unused) > 0) {
    inform_eabf("unused", "Nothing that is measured uses {.code {unused}}, so
      {?its/their} posterior will be {?its/their} prior.")
  }
  model$mentions <- unused
  priors <- Map(
    function(id, call) new_formula(as.symbol(id), call), names(priors), priors
  )
  # These remarks are on habits of tables made by hand.
  suppressWarnings(
    suppressMessages(
      inverse_problem(model, data, formulas, priors, names$time, names$group),
      classes = "eabf_message_missing"
    ),
    classes = c("eabf_warning_totals", "eabf_warning_labels")
  )
}

petab_data <- function(problems, groups, names) {
  likelihoods <- gather(problems, "likelihoods")
  of_each <- function(field) {
    unlist(lapply(problems, function(problem) {
      rows <- gather(problem$likelihoods, "rows")
      list(
        group = problem$group, time = problem$measurements$time
      )[[field]][rows]
    }))
  }
  group <- of_each("group")
  time <- of_each("time")
  response <- rep(
    seq_along(likelihoods), lengths(lapply(likelihoods, `[[`, "rows"))
  )
  rows <- data_rows(group, time, response)
  first <- match(seq_len(max(rows)), rows)
  check_limit(
    length(first) * as.double(length(gather(likelihoods, "columns"))), "table"
  )
  measured <- Map(function(likelihood, rows) {
    lapply(likelihood$columns, spread_column, rows, length(first))
  }, likelihoods, split(rows, response))
  list2DF(c(
    stats::setNames(
      list(groups$label[group[first]], time[first]), c(names$group, names$time)
    ),
    lapply(gather(problems, "covariates"), `[`, group[first]),
    unlist(measured, recursive = FALSE)
  ))
}
