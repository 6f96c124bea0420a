# Turns one model of a PEtab problem, with its tables, into formulas.

# Gives `problem` its `ids`: each name in eabf, by the id in the files. `listed`
# has those of the table of parameters, whose values replace the model's.
# `tag` tells the model from others.
apply_parameters <- function(problem, parameters, listed, namer, tag) {
  sbml <- problem$sbml
  own <- names(sbml$kinds)
  check_cells(
    names(listed) %in% c(
      names(sbml$rules), own[sbml$kinds %in% c("species", "reaction")]
    ),
    parameters$table, "parameterId",
    "In the model that is a species, a reaction, or set by an assignment rule."
  )
  sbml <- with_default_sizes(sbml, c(names(listed), problem$always_set))
  # A condition may set a name that only observables use.
  formulas <- problem$observables[c("observableFormula", "noiseFormula")]
  observed <- intersect(
    problem$targets, unlist(lapply(unlist(formulas), all.vars))
  )
  sbml$kinds[setdiff(observed, c(own, names(listed)))] <- "parameter"
  ids <- own_ids(
    names(sbml$kinds), sbml_states(sbml), listed, namer, tag, sbml$path
  )
  problem$sbml <- rename_ids(sbml, c(ids, .time = "t"))
  shared <- intersect(names(listed), own)
  # What is listed and changes with time is the value that it starts from.
  problem$sbml$initial[ids[shared]] <- lapply(shared, function(id) {
    if (ids[[id]] != listed[[id]]) as.symbol(listed[[id]])
  })
  problem$sbml$initial <- Filter(Negate(is.null), problem$sbml$initial)
  problem$ids <- c(ids, listed[!names(listed) %in% names(ids)])
  problem$ids <- problem$ids[!names(problem$ids) %in% problem$reserved]
  problem$listed <- names(listed)
  problem
}

# The groups of every model, with the number of its `model`. `tags` tell their
# labels apart.
all_groups <- function(problems, tags) {
  stack_tables(lapply(seq_along(problems), function(k) {
    groups <- problems[[k]]$measurements$groups
    if (length(problems) > 1) {
      groups$label <- paste0(tags[k], ": ", groups$label)
    }
    cbind(groups, model = k)
  }))
}

# To one model, the groups of the others have the conditions of its own first.
own_groups <- function(groups, model) {
  groups$own <- groups$model == model
  for (column in intersect(c("now", "before", "experiment"), names(groups))) {
    groups[[column]][!groups$own] <- groups[[column]][groups$own][1]
  }
  groups
}

# Adds the `likelihoods`, and the `parts` of the model.
translate_problem <- function(problem, groups, namer) {
  translate <- list(translate_conditions, translate_periods)[[problem$format]]
  problem <- translate(problem, groups, namer)
  parts <- problem$parts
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
  problem$outputs <- c(names(parts$intermediates), names(parts$init))
  problem$group <- which(groups$own)[problem$measurements$group]
  measured <- which(
    problem$observables$ids %in% problem$measurements$cells$observableId
  )
  problem$likelihoods <- lapply(measured, observable_likelihood, problem, namer)
  if (problem$format == 2) with_some_output(problem, namer) else problem
}

# A likelihood must use an output of the model, and PEtab's need not. So one
# that uses only parameters gets an output that adds nothing.
with_some_output <- function(problem, namer) {
  used <- lapply(problem$likelihoods, function(x) all.vars(x$formula[[3]]))
  if (any(unlist(used) %in% problem$outputs)) {
    return(problem)
  }
  zero <- namer$new("zero")
  problem$parts$intermediates[[zero]] <- 0
  law <- problem$likelihoods[[1]]$formula[[3]]
  law[[2]] <- call("+", law[[2]], as.symbol(zero))
  problem$likelihoods[[1]]$formula[[3]] <- law
  problem
}
