# Which elements an SBML file may hold, and where.

# What each element may hold, beside notes, annotations and mathematics.
# Anything else is refused, so that nothing is passed over.
sbml_children <- list(
  sbml = c(
    "model", "listOfModelDefinitions", "listOfExternalModelDefinitions"
  ),
  model = paste0("listOf", c(
    "FunctionDefinitions", "UnitDefinitions", "Compartments", "Species",
    "Parameters", "Rules", "InitialAssignments", "Constraints", "Reactions",
    "Events", "Submodels", "Ports"
  )),
  listOfFunctionDefinitions = "functionDefinition",
  listOfCompartments = "compartment", listOfSpecies = "species",
  listOfParameters = "parameter", listOfLocalParameters = "localParameter",
  listOfInitialAssignments = "initialAssignment",
  listOfRules = c("assignmentRule", "rateRule", "algebraicRule"),
  listOfReactions = "reaction",
  reaction = c(
    "listOfReactants", "listOfProducts", "listOfModifiers", "kineticLaw"
  ),
  listOfReactants = "speciesReference", listOfProducts = "speciesReference",
  speciesReference = "stoichiometryMath",
  kineticLaw = c("math", "listOfParameters", "listOfLocalParameters"),
  listOfEvents = "event",
  event = c("trigger", "delay", "priority", "listOfEventAssignments"),
  listOfEventAssignments = "eventAssignment",
  listOfSubmodels = "submodel", submodel = "listOfDeletions",
  listOfDeletions = "deletion", listOfReplacedElements = "replacedElement",
  compartment = character(), species = character(), parameter = character()
)

# The comp package lets any element hold these.
replacement_elements <- c("listOfReplacedElements", "replacedBy")

# These have no bearing on the equations, and nothing can refer to them.
sbml_descriptive <- c(
  "notes", "annotation", "annotation-xml", "listOfCompartmentTypes",
  "listOfSpeciesTypes", "listOfLayouts"
)

# The file's tree, with the node of its one model in `models`.
read_sbml_tree <- function(path) {
  tree <- read_xml_tree(
    path, sbml_descriptive, function(document) drop_packages(document, path)
  )
  tree$models <- elements(tree, 1, "model")
  if (tree$name[1] != "sbml" || length(tree$models) != 1) {
    abort_file(path, "this is not an SBML file with one model.")
  }
  level <- attribute(tree, 1, "level")
  if (!level %in% c("2", "3")) {
    abort_unsupported(path, paste("SBML level", level, "is"))
  }
  tree$needs_math <- level == "2" || attribute(tree, 1, "version") %in% "1"
  tree$name[tree$name == "modelDefinition"] <- "model"
  check_children(tree)
  tree
}

check_children <- function(tree) {
  for (node in which(tree$name %in% names(sbml_children))) {
    held <- tree$name[tree$children[[node]]]
    allowed <- c(sbml_children[[tree$name[node]]], replacement_elements)
    for (name in setdiff(held, allowed)) {
      abort_unsupported(
        element_place(tree, node), paste0("the element <", name, "> is")
      )
    }
  }
}

# What the lists of one `kind` hold, in all of `models`.
listed_elements <- function(tree, kind, models = tree$models) {
  elements(tree, models, paste0("listOf", kind), NA)
}

parameter_lists <- c("listOfParameters", "listOfLocalParameters")

local_parameters <- function(tree, laws) {
  lists <- elements(tree, laws, NA)
  elements(tree, lists[tree$name[lists] %in% parameter_lists], NA)
}
