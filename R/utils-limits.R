# The most of each thing that the package accepts.

limits <- list(
  terms = list(most = 1e5, what = "names, numbers and calls in the formulas"),
  nesting = list(most = 500, what = "levels of nesting in a formula"),
  states = list(most = 2000, what = "states in a model"),
  parameters = list(
    most = 500, what = "priors, or parameters outside a population"
  ),
  effects = list(most = 1e5, what = "parameters in a population"),
  occasions = list(most = 200, what = "labels of occasions in an index"),
  doses = list(most = 1e6, what = "repeated doses in one group"),
  steps = list(most = 1e8, what = "steps in one ODE solve"),
  fields = list(most = 20, what = "states with a place in a PDE"),
  lumped = list(most = 100, what = "lumped states in a PDE"),
  plane = list(most = 16384, what = "elements in a mesh of two dimensions"),
  cells = list(most = 65536, what = "cells or elements in a grid"),
  cell_steps = list(most = 2e10, what = "cells times steps in one solve"),
  level = list(most = 30, what = "levels of a custom model"),
  correlation = list(most = 5000, what = "rows in a dense correlation matrix"),
  chains = list(most = 1000, what = "chains"),
  iterations = list(most = 1e12, what = "iterations of a chain"),
  file = list(most = 5e7, what = "bytes in an SBML file or a PEtab table"),
  yaml = list(most = 5e4, what = "bytes in a PEtab YAML file"),
  elements = list(most = 3e5, what = "elements in an SBML file"),
  xml_nesting = list(most = 256, what = "levels of nesting in an SBML file"),
  definitions = list(
    most = 20, what = "SBML functions called within each other"
  ),
  submodels = list(most = 2000, what = "submodels in an SBML model"),
  submodel_nesting = list(
    most = 30, what = "SBML submodels held within each other"
  ),
  replacements = list(
    most = 60, what = "SBML elements that replace each other in turn"
  ),
  past_nesting = list(
    most = 100, what = "levels of nesting in an SBML value before the start"
  ),
  sources = list(most = 100, what = "files in an SBML model"),
  models = list(most = 100, what = "models in a PEtab problem"),
  table = list(most = 2e7, what = "cells in a PEtab table"),
  tokens = list(
    most = 1e4, what = "names, numbers and signs in a PEtab formula"
  ),
  stored = list(most = 2e8, what = "stored numbers (draws or solutions)")
)

check_limit <- function(count, name, advice = NULL) {
  limit <- limits[[name]]
  if (count > limit$most) {
    abort_eabf("limit", c(
      "Too many {limit$what}: {format_count(ceiling(count))}, where the limit is
       {format_count(limit$most)}.",
      i = advice
    ))
  }
}

# For the package's help page.
limits_table <- function() {
  rows <- vapply(limits, function(limit) {
    paste("|", limit$what, "|", format_count(limit$most), "|")
  }, "")
  paste(c("| what | most |", "|---|---|", rows), collapse = "\n")
}
