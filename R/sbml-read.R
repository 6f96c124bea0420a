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
#' Units are not converted, as SBML prescribes. Notes, annotations and layouts
#' are not read, and constraints get a warning that they are not checked. An
#' element with no formula has no effect, and a reaction with no kinetic law has
#' the rate zero; both get a warning. A model need not have any state.
#'
#' @section Events:
#' Events become [when()] events with SBML's meaning. An observation at an
#' event's own time sees its effect, and one event may fire another. Delays,
#' priorities, `initialValue`, `persistent` and `useValuesFromTriggerTime` are
#' followed. SBML runs events of equal priority in a random order. eabf runs
#' them in a fixed order, and a solve warns if two were due together.
#'
#' An event that resizes a compartment keeps the amounts in it. If it sets a
#' concentration too, that is a concentration in the size from before the event.
#'
#' @section Delays, rates and algebraic rules:
#' The symbol `delay` becomes `delayed()`. Before the start, each id has the
#' value that its initial assignment or its assignment rule gives at that time,
#' or else its initial value. `rateOf(X)` becomes the intermediate `X_rate`.
#'
#' Each algebraic rule determines an id that is not constant, and that no
#' reaction, event or other rule sets. If the file leaves a choice of such ids,
#' a warning says which were taken. A rule that is plainly linear in its id is
#' rearranged to give it. Any other becomes a constraint `0 ~ ...`, and the id's
#' initial value, or else 1, is the first guess at its root.
#'
#' A fast reaction is held at equilibrium, from the start. Its extent
#' `reaction_extent` is solved for, and each species `X` that it moves has the
#' state `X_slow`, which is the amount that the other reactions would leave.
#'
#' @section Submodels:
#' A model of the package comp is read as one model, with its ports, deletions,
#' replacements and conversion factors. An id `X` in the submodel `A` becomes
#' `A__X`, unless it replaces an id of an outer model or is replaced by one. A
#' species with no conversion factor takes that of the nearest model that holds
#' it and has one.
#'
#' An external model is read only from the folder of `path`, or a folder within
#' it. An address or an absolute path is refused, and so is a `..` or a symbolic
#' link that leads out of that folder.
#'
#' @section What is refused:
#' These are refused by name:
#' * level 1;
#' * any SBML package but comp that the file both requires and uses (the others
#'   have no bearing on the equations, and are left out);
#' * a fast reaction whose rate is not linear in the species that fast reactions
#'   move, or whose stoichiometry changes, and an event that sets such a
#'   species;
#' * an initial value that depends on an id which a constraint or a fast
#'   reaction determines;
#' * the rate of change of an id that an algebraic rule or a fast reaction
#'   determines, or of an assignment rule with a jump, a corner or a delay;
#' * a delayed rate of change, if the model uses the rate of an id whose initial
#'   value depends on the time;
#' * an algebraic rule whose id depends on its own past.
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
