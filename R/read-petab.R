#' Read a problem in the PEtab format
#'
#' Reads a problem of PEtab format 1 into an ordinary [inverse_problem()]: its
#' SBML model (see [read_sbml()]), conditions, observables, measurements and
#' priors. It needs the packages xml2 and yaml.
#'
#' @section What the problem holds:
#' Each simulation condition is a group, in the column `condition`. The data
#' have a row for each condition, time and replicate, and a column for each
#' observable, which has its own likelihood formula. A value that differs among
#' conditions or measurements is a column too. Preequilibration becomes a
#' [steady_state()]. If the file has several models, the ids of each get the
#' model's number, as in `A_2`, and they are joined in one.
#'
#' The estimated parameters keep their ids and their natural scale, and the
#' others are constants. Each prior is cut off at the parameter's bounds. A
#' parameter with no objective prior is flat on its `parameterScale`, so on a
#' log scale it gets `dloguniform()`.
#'
#' Visualization files, initialization priors, names, and any columns of your
#' own in the measurements do not change the problem, and are not kept.
#'
#' @section The files:
#' The tables may be as a spreadsheet saves them: in UTF-8 or UTF-16, with a
#' byte-order mark, quotes, any line ends, trailing tabs and empty rows. An
#' error names the file and the row. PEtab format 2 and extensions are refused
#' by name.
#'
#' The files are data. R evaluates no formula in them, and nothing is fetched
#' from a network. [eabf-package] lists the limits on their size.
#'
#' @param path The path of the problem's YAML file.
#' @param problem A problem from `read_petab()`.
#' @return `read_petab()` returns a problem, of class `eabf_problem`.
#'   `nominal_values()` returns the file's nominal values of the estimated
#'   parameters, named, with `NA` for any that it does not give.
#' @seealso [log_likelihood()], `vignette("published-models")`.
#' @export
#' @examplesIf rlang::is_installed(c("xml2", "yaml"))
#' path <- system.file("extdata", "receptor", "problem.yaml", package = "eabf")
#' problem <- read_petab(path)
#' problem
#' log_likelihood(problem, nominal_values(problem))
read_petab <- function(path) {
  check_path(path)
  index <- read_petab_index(path)
  parameters <- read_petab_parameters(index$parameters)
  problems <- lapply(index$problems, read_petab_tables)
  names <- new_namer(
    c(
      names(parameters$nominal),
      unlist(lapply(problems, function(x) names(x$sbml$kinds)))
    )
  )
  listed <- stats::setNames(nm = names(parameters$nominal))
  if ("t" %in% listed) listed["t"] <- time_renaming(names$taken, path)[["t"]]
  groups <- all_groups(problems)
  problems <- lapply(seq_along(problems), function(k) {
    problem <- apply_parameters(
      problems[[k]], parameters, listed, names, if (length(problems) > 1) k
    )
    translate_problem(problem, own_groups(groups, k), names)
  })
  estimated <- listed[names(parameters$priors)]
  fixed <- parameters$nominal[!listed %in% estimated]
  model <- from_file(
    path,
    petab_model(
      problems, groups, stats::setNames(fixed, listed[names(fixed)]), names
    )
  )
  problem <- from_file(path, petab_problem(
    model, problems, groups, stats::setNames(parameters$priors, estimated),
    names
  ))
  problem$nominal <- stats::setNames(
    parameters$nominal[names(estimated)], estimated
  )
  problem
}

#' @rdname read_petab
#' @export
nominal_values <- function(problem) {
  check_object(problem, "problem")
  if (is.null(problem$nominal)) {
    abort_eabf(
      "argument", "Only a problem from {.fn read_petab} has nominal values."
    )
  }
  problem$nominal
}

read_petab_tables <- function(files) {
  conditions <- read_petab_conditions(files$condition_files)
  observables <- read_petab_observables(files$observable_files)
  list(
    sbml = parse_sbml(files$sbml_files), conditions = conditions,
    observables = observables,
    measurements = read_petab_measurements(
      files$measurement_files, conditions$ids, observables$ids
    )
  )
}

# Gives out names that no id, and no earlier name, has. A name `may_be` one of
# some ids, the first time that it is asked for.
new_namer <- function(ids) {
  names <- new.env(parent = emptyenv())
  names$taken <- c(ids, "t")
  names$given <- character()
  names$new <- function(wanted, may_be = NULL) {
    if (!wanted %in% setdiff(may_be, names$given)) {
      wanted <- free_name(wanted, names$taken)
    }
    names$taken <- c(names$taken, wanted)
    names$given <- c(names$given, wanted)
    wanted
  }
  names$time <- names$new("time")
  names$group <- names$new("condition")
  names$resting <- names$new("resting")
  names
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
translate_problem <- function(problem, groups, names) {
  problem <- apply_conditions(problem, groups, names)
  sbml <- problem$sbml
  parts <- sbml_equations(sbml, names$taken)
  parts$after <- in_amounts(problem$after, sbml, parts$amounts)
  names$taken <- union(
    names$taken, c(names(parts$intermediates), names(parts$derivatives))
  )
  if (!all(groups$own)) {
    is_own <- label_test(names$group, groups$label[groups$own])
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
  problem$likelihoods <- lapply(measured, observable_likelihood, problem, names)
  problem
}
