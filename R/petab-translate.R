# Turns one model of a PEtab problem, with its tables, into formulas.

# Gives `problem` its `ids`: each name in eabf, by the id in the files. `listed`
# has those of the table of parameters, whose values replace the model's.
# `number` tells the model from others.
apply_parameters <- function(problem, parameters, listed, namer, number) {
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
  formulas <- problem$observables[c("observableFormula", "noiseFormula")]
  observed <- intersect(columns, unlist(lapply(unlist(formulas), all.vars)))
  sbml$kinds[setdiff(observed, c(own, names(listed)))] <- "parameter"
  ids <- own_ids(
    names(sbml$kinds), sbml_states(sbml), listed, namer, number, sbml$path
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

# The groups of every model, with the number of its `model` and a `label`.
all_groups <- function(problems) {
  stack_tables(lapply(seq_along(problems), function(k) {
    groups <- problems[[k]]$measurements$groups
    label <- condition_labels(groups)
    cbind(
      groups, model = k,
      label = if (length(problems) > 1) paste0(k, ": ", label) else label
    )
  }))
}

# To one model, the groups of the others are copies of its own first.
own_groups <- function(groups, model) {
  groups$own <- groups$model == model
  groups$now[!groups$own] <- groups$now[groups$own][1]
  groups$before[!groups$own] <- groups$before[groups$own][1]
  groups
}

# Adds the `likelihoods`, and the `parts` of the model.
translate_problem <- function(problem, groups, namer) {
  problem <- apply_conditions(problem, groups, namer)
  sbml <- problem$sbml
  parts <- sbml_equations(sbml, namer$taken)
  parts$after <- in_amounts(problem$after, sbml, parts$amounts)
  namer$taken <- union(
    namer$taken, c(names(parts$intermediates), names(parts$derivatives))
  )
  if (!all(groups$own)) {
    is_own <- label_test(namer$group, groups$label[groups$own])
    parts$derivatives <- lapply(
      parts$derivatives, function(rate) call("ifelse", is_own, rate, 0)
    )
  }
  problem$parts <- parts
  problem$outputs <- c(names(parts$intermediates), names(parts$derivatives))
  problem$group <- which(groups$own)[problem$measurements$group]
  measured <- which(
    problem$observables$ids %in% problem$measurements$cells$observableId
  )
  problem$likelihoods <- lapply(measured, observable_likelihood, problem, namer)
  problem
}
