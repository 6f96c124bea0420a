# Parts of SBML models, for the tests of read_sbml().

solve_sbml <- function(..., at = 2) {
  solve_model(read_sbml(sbml_file(...)), NULL, at)
}

sbml_rule <- function(kind, variable, math) {
  xml_tag(paste0(kind, "Rule"), math, variable = variable)
}

sbml_function <- function(id, variables, body) {
  bound <- lapply(
    variables, function(name) xml_tag("bvar", xml_tag("ci", name))
  )
  xml_tag(
    "functionDefinition", id = id,
    xml_tag("math", xml_tag("lambda", bound, mathml(body)))
  )
}

initial_assignment <- function(symbol, math) {
  xml_tag("initialAssignment", math, symbol = symbol)
}

# Parameters that may vary. One that is NA has no value.
sbml_variables <- function(...) {
  values <- c(...)
  list_of("Parameters", unname(Map(function(id, value) {
    tag <- xml_tag("parameter", id = id, constant = "false", value = value)
    sub(" value='NA'", "", tag, fixed = TRUE)
  }, names(values), values)))
}

event_at <- function(condition, ...) {
  sbml_event(xml_tag("trigger", condition), ...)
}

comp_tag <- function(.name, ...) {
  parts <- list(...)
  names(parts) <- sub("^(.)", "c:\\1", rlang::names2(parts))
  do.call(xml_tag, c(list(paste0("c:", .name)), parts))
}

submodels <- function(...) comp_tag("listOfSubmodels", c(...))

submodel <- function(id, model, ..., deletions = NULL) {
  comp_tag(
    "submodel", id = id, modelRef = model, ...,
    if (!is.null(deletions)) comp_tag("listOfDeletions", deletions)
  )
}

replaces <- function(submodel, ...) {
  comp_tag(
    "listOfReplacedElements",
    comp_tag("replacedElement", submodelRef = submodel, ...)
  )
}

# `models` has the parts of each model definition, by its id.
comp_text <- function(..., models = list(), external = NULL) {
  definitions <- Map(function(id, parts) {
    xml_tag("c:modelDefinition", id = id, parts)
  }, names(models), models)
  xml_tag(
    "sbml", level = 3, version = 2, "c:required" = "true",
    xmlns = "http://www.sbml.org/sbml/level3/version2/core",
    "xmlns:c" = "http://www.sbml.org/sbml/level3/version1/comp/version1",
    xml_tag("model", id = "whole", ...),
    comp_tag("listOfModelDefinitions", definitions),
    comp_tag("listOfExternalModelDefinitions", external)
  )
}

read_comp <- function(...) read_sbml(sbml_file(.text = comp_text(...)))

solve_comp <- function(...) solve_model(read_comp(...), NULL, 2)
