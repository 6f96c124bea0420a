# read_petab(), from the files to a problem.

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
#' log scale it gets `dloguniform()`. [find_modes()] maximises PEtab's own
#' objective, in which a `parameterScale` prior is a density on that scale.
#'
#' The formulas have PEtab's functions and its order of operations. An
#' observable's formulas may use other observables.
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
  listed <- stats::setNames(nm = names(parameters$nominal))
  namer <- new_namer(c(listed, names(gather(problems, "sbml", "kinds"))))
  if ("t" %in% listed) listed["t"] <- time_renaming(namer$taken, path)[["t"]]
  groups <- all_groups(problems)
  problems <- lapply(seq_along(problems), function(k) {
    problem <- apply_parameters(
      problems[[k]], parameters, listed, namer, if (length(problems) > 1) k
    )
    translate_problem(problem, own_groups(groups, k), namer)
  })
  nominal <- stats::setNames(parameters$nominal, listed)
  priors <- stats::setNames(parameters$priors, listed[names(parameters$priors)])
  fixed <- nominal[setdiff(listed, names(priors))]
  model <- from_file(path, petab_model(problems, groups, fixed, namer))
  problem <- from_file(
    path, petab_problem(model, problems, groups, priors, namer)
  )
  problem$nominal <- nominal[names(priors)]
  for (name in listed[parameters$on_log_scale]) {
    problem$priors[[name]]$is_of_logarithm <- TRUE
  }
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
