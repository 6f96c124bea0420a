# read_sbml(), from the file to a model.

#' Read a model from an SBML file
#'
#' Reads SBML of level 2 or 3 into an ordinary [ode_model()]. It needs the
#' package xml2.
#'
#' @section What the model holds:
#' Every species is a state, unless an assignment rule sets it. It is an amount
#' if it has only substance units, and otherwise a concentration, as in the
#' file's own formulas. Where a compartment changes size, the state is the
#' amount `X_amount`, and the concentration `X` is an intermediate. A parameter
#' or a compartment that a rate rule or an event changes is a state too.
#'
#' Reactions and assignment rules are intermediates, under their ids. Function
#' definitions are written out where they are called. A parameter that is local
#' to a reaction is named `reaction_parameter`. A parameter that has no value in
#' the file is left for you to give. An id `t` becomes `t_`.
#'
#' Events become [when()] events with SBML's meaning: an observation at an
#' event's own time sees its effect, and `initialValue`, `persistent`,
#' `useValuesFromTriggerTime` and numeric priorities are followed.
#'
#' Units are not converted, as SBML prescribes. Notes, annotations and layouts
#' are not read, and constraints get a warning that they are not checked.
#'
#' @section What is refused:
#' Algebraic rules, delays, fast reactions, `rateOf`, priorities that are
#' formulas and level 1 are refused by name. So is an SBML package that the file
#' both requires and uses. Any other package has no bearing on the equations,
#' and is left out.
#'
#' The file is data. R evaluates none of it, and a file with a `DOCTYPE` is
#' refused, so no entity is loaded. [eabf-package] lists the limits on its size
#' and nesting.
#'
#' @param path The path of the file.
#' @param estimate The ids of the parameters or compartments to leave as
#'   parameters. All others are constants, at the file's values.
#' @return A model, of class `eabf_ode_model`.
#' @seealso [read_petab()], `vignette("published-models")`.
#' @export
#' @examplesIf requireNamespace("xml2", quietly = TRUE)
#' path <- system.file("extdata", "receptor", "model.xml", package = "eabf")
#' model <- read_sbml(path, estimate = "k_on")
#' model
#' solve_model(model, c(k_on = 0.4), at = c(1, 10))
read_sbml <- function(path, estimate = character()) {
  check_path(path)
  check_that(
    estimate, function(x) is.null(x) || (is.character(x) && !anyNA(x)),
    "the ids of parameters"
  )
  sbml <- parse_sbml(path)
  sbml <- rename_ids(sbml, time_renaming(names(sbml$kinds), path))
  check_estimable(sbml, estimate)
  sbml <- with_default_sizes(sbml, estimate)
  sbml$initial[estimate] <- NULL
  from_file(path, model_from_parts(sbml_equations(sbml)))
}

check_estimable <- function(sbml, estimate) {
  changing <- c(
    sbml_states(sbml), sbml$unknowns, names(sbml$rules), names(sbml$reactions)
  )
  free <- setdiff(names(sbml$kinds), changing)
  for (id in setdiff(estimate, free)) {
    abort_eabf("symbol", c(
      "{.arg estimate} names {.code {id}}, which is not a constant parameter of
       {.file {basename(sbml$path)}}.",
      if (id %in% changing) {
        c(i = "It changes with time. Estimate a parameter that sets it.")
      } else {
        suggestion(id, free)
      }
    ))
  }
}
