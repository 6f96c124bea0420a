# read_petab(), from the files to a problem.

#' Read a problem in the PEtab format
#'
#' Reads a problem of PEtab format 1 or 2 into an ordinary [inverse_problem()]:
#' its SBML model (see [read_sbml()]), conditions, experiments, observables,
#' measurements and priors. It needs the packages xml2 and yaml.
#'
#' @section What the problem holds:
#' In format 1 each simulation condition is a group, in the column `condition`.
#' In format 2 each experiment is one, in the column `experiment`, and the
#' measurements that name none are the group `"default"`. The data have a row
#' for each group, time and replicate, and a column for each observable, which
#' has its own likelihood formula. A value that differs among groups or
#' measurements is a column too. Preequilibration becomes a [steady_state()].
#'
#' If the file has several models, they are joined in one. The ids of each get
#' the model's number in format 1, as in `A_2`, and its id in format 2.
#'
#' The formulas have PEtab's functions and its order of operations. An
#' observable's formulas may use other observables, if those have no
#' placeholders.
#'
#' Visualization files, initialization priors, names, observables that have no
#' measurements, and any columns of your own in the measurements do not change
#' the problem, and are not kept.
#'
#' @section Parameters and priors:
#' The estimated parameters keep their ids and their natural scale, and the
#' others are constants. Each prior is cut off at the parameter's bounds. A
#' parameter with no prior is flat between its bounds, which must then be
#' finite. [find_modes()] maximises PEtab's own objective.
#'
#' In format 1, a parameter with no objective prior is flat on its
#' `parameterScale`, so on a log scale it gets `dloguniform()`, and a
#' `parameterScale` prior is a density on that scale.
#'
#' Format 2 has no scales, so every density is on the natural scale. That
#' includes `log-uniform`, which [find_modes()] does not count as flat there.
#' `chisquare` becomes `dgamma()`, and `rayleigh` becomes `dweibull()`.
#'
#' @section Experiments in format 2:
#' An experiment starts at its first finite time, or at 0 if it has none. A
#' period at `-inf` comes before that, and runs from the time 0 until the model
#' is at rest.
#'
#' The first period's conditions replace initial values, before the model's
#' initial assignments are computed. Their formulas may use the table of
#' parameters, `time`, and constants that the model gives as plain numbers.
#'
#' Each later period becomes an event, and a parameter that it changes becomes a
#' state. All of its values are computed from the state before it, and then set
#' together. The model's own events are checked next, and a measurement at that
#' time sees the result.
#'
#' A condition that resizes a compartment leaves each species in it at the value
#' that formulas see, whether that is a concentration or an amount. If the size
#' changes only because a rule computes it from a changed parameter, the amounts
#' are kept, except where a rate rule gives the concentration.
#'
#' The table of mappings can give an id to a reaction's own parameter, which it
#' names as `reaction.parameter`.
#'
#' @section The files:
#' The tables may be as a spreadsheet saves them: in UTF-8 or UTF-16, with a
#' byte-order mark, quotes, any line ends, trailing tabs and empty rows. An
#' error names the file and the row. Model languages other than SBML, and
#' extensions, are refused by name. An extension that format 2 marks as not
#' required is left out, with a message. Also refused are a condition on what a
#' rule or a fast reaction sets, and a start other than 0 in a model that has
#' both delays and initial values that use the time.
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
  parameters <- read_petab_parameters(index$parameter_files, index$format)
  problems <- if (index$format == 1) {
    lapply(index$problems, read_own_tables)
  } else {
    read_shared_tables(index, names(parameters$nominal))
  }
  listed <- stats::setNames(nm = names(parameters$nominal))
  namer <- new_namer(
    c(listed, names(gather(problems, "sbml", "kinds"))),
    c("condition", "experiment")[index$format]
  )
  if ("t" %in% listed) listed["t"] <- time_renaming(namer$taken, path)[["t"]]
  tags <- names(problems) %||% seq_along(problems)
  groups <- all_groups(problems, tags)
  problems <- lapply(seq_along(problems), function(k) {
    problem <- apply_parameters(
      problems[[k]], parameters, listed, namer,
      if (length(problems) > 1) tags[k]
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
  for (id in names(parameters$on_log_scale)) {
    problem$priors[[listed[[id]]]]$is_of_logarithm <-
      parameters$on_log_scale[[id]]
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
