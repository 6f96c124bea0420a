# Reads what an SBML file says, as expressions in its own ids.

# What each element may hold, beside notes, annotations and mathematics.
# Anything else is refused, so that nothing is passed over.
sbml_children <- list(
  sbml = "model",
  model = paste0("listOf", c(
    "FunctionDefinitions", "Compartments", "Species", "Parameters", "Rules",
    "InitialAssignments", "Constraints", "Reactions", "Events"
  )),
  listOfFunctionDefinitions = "functionDefinition",
  listOfCompartments = "compartment", listOfSpecies = "species",
  listOfParameters = "parameter", listOfLocalParameters = "localParameter",
  listOfInitialAssignments = "initialAssignment",
  listOfRules = c("assignmentRule", "rateRule"), listOfReactions = "reaction",
  reaction = c("listOfReactants", "listOfProducts", "kineticLaw"),
  listOfReactants = "speciesReference", listOfProducts = "speciesReference",
  speciesReference = "stoichiometryMath",
  kineticLaw = c("math", "listOfParameters", "listOfLocalParameters"),
  listOfEvents = "event",
  event = c("trigger", "priority", "listOfEventAssignments"),
  listOfEventAssignments = "eventAssignment",
  compartment = character(), species = character(), parameter = character()
)

# These have no bearing on the equations.
sbml_descriptive <- c(
  "notes", "annotation", "annotation-xml", "listOfUnitDefinitions",
  "listOfCompartmentTypes", "listOfSpeciesTypes", "listOfModifiers",
  "listOfLayouts"
)

sbml_refusals <- c(algebraicRule = "algebraic rules are", delay = "delays are")

# `kinds` names every id. The rest are lists by id: the `initial` values,
# assignment `rules`, rate rules (`rates`) and `reactions`; and for species the
# net `flows` of amount, and the `volumes` that concentrations are per.
parse_sbml <- function(path) {
  tree <- read_xml_tree(
    path, sbml_descriptive, function(document) drop_packages(document, path)
  )
  check_sbml_structure(tree)
  model <- elements(tree, 1, "model")
  listed <- function(list) elements(tree, model, paste0("listOf", list), NA)
  reader <- new_math_reader(tree, listed("FunctionDefinitions"))
  reactions <- listed("Reactions")
  references <- c(
    elements(tree, reactions, "listOfReactants", NA),
    elements(tree, reactions, "listOfProducts", NA)
  )
  declared <- list(
    compartment = listed("Compartments"), species = listed("Species"),
    parameter = c(
      listed("Parameters"),
      references[!is.na(attribute(tree, references, "id"))]
    ),
    reaction = reactions
  )
  reader$kinds <- declared_kinds(tree, declared)
  rules <- split(listed("Rules"), tree$name[listed("Rules")])
  assigned <- read_assignments(reader, listed("InitialAssignments"), "symbol")
  assignment_targets(reader, listed("Rules"), "variable")
  values <- declared_values(reader, declared)
  laws <- read_kinetic_laws(reader, reactions)
  remark_on_constraints(tree, listed("Constraints"))
  list(
    path = path,
    kinds = c(reader$kinds, vapply(laws$locals, function(x) "parameter", "")),
    initial = c(
      assigned, values[!names(values) %in% names(assigned)],
      Filter(Negate(is.na), laws$locals)
    ),
    rules = read_assignments(reader, rules$assignmentRule, "variable"),
    rates = read_assignments(reader, rules$rateRule, "variable"),
    reactions = laws$rates, flows = species_flows(reader, model, declared),
    volumes = species_volumes(reader, declared),
    events = read_sbml_events(reader, listed("Events"))
  )
}

check_sbml_structure <- function(tree) {
  path <- tree$path
  if (tree$name[1] != "sbml" || length(elements(tree, 1, "model")) != 1) {
    abort_file(path, "this is not an SBML file with one model.")
  }
  level <- attribute(tree, 1, "level")
  if (!level %in% c("2", "3")) {
    abort_unsupported(path, paste("SBML level", level, "is"))
  }
  for (node in which(tree$name %in% names(sbml_children))) {
    held <- tree$name[tree$children[[node]]]
    for (name in setdiff(held, sbml_children[[tree$name[node]]])) {
      feature <- stats::na.omit(
        c(sbml_refusals[name], paste0("the element <", name, "> is"))
      )
      abort_unsupported(
        element_place(tree, node),
        paste0(feature[1], if (length(feature) > 1) paste0(" (<", name, ">)"))
      )
    }
  }
}

declared_kinds <- function(tree, declared) {
  nodes <- unlist(declared, use.names = FALSE)
  ids <- attribute(tree, nodes, "id")
  for (i in which(!is_identifier(ids) | duplicated(ids))) {
    abort_file(
      element_place(tree, nodes[i]),
      if (is_identifier(ids[i])) {
        "another element has this id."
      } else {
        "it has no valid id."
      }
    )
  }
  stats::setNames(rep(names(declared), lengths(declared)), ids)
}

# The values that attributes give, each in the unit in which formulas use it.
declared_values <- function(reader, declared) {
  tree <- reader$tree
  number <- function(nodes, ...) {
    values <- Reduce(
      function(a, b) ifelse(is.na(a), b, a),
      lapply(c(...), number_attribute, tree = tree, nodes = nodes)
    )
    stats::setNames(
      as.list(values), attribute(tree, nodes, "id")
    )[!is.na(values)]
  }
  homes <- species_homes(reader, declared)
  per_volume <- names(species_volumes(reader, declared))
  convert <- function(values, converted, operator) {
    Map(function(value, id) {
      if (converted(id) && value != 0) {
        call(operator, value, as.symbol(homes[[id]]))
      } else {
        value
      }
    }, values, names(values))
  }
  values <- c(
    number(declared$compartment, "size"),
    number(declared$parameter, "value", "stoichiometry"),
    convert(
      number(declared$species, "initialAmount"),
      function(id) id %in% per_volume, "/"
    ),
    convert(
      number(declared$species, "initialConcentration"),
      function(id) !id %in% per_volume, "*"
    )
  )
  references <- declared$parameter[
    tree$name[declared$parameter] == "speciesReference"
  ]
  values[setdiff(attribute(tree, references, "id"), names(values))] <- 1
  values[!duplicated(names(values))]
}

species_homes <- function(reader, declared) {
  stats::setNames(
    referenced_ids(reader, declared$species, "compartment", "compartment"),
    attribute(reader$tree, declared$species, "id")
  )
}

species_volumes <- function(reader, declared) {
  tree <- reader$tree
  homes <- species_homes(reader, declared)
  flat <- number_attribute(
    tree, declared$compartment, "spatialDimensions"
  ) %in% 0
  in_amounts <- flag_attribute(
    tree, declared$species, "hasOnlySubstanceUnits"
  ) |
    homes %in% attribute(tree, declared$compartment[flat], "id")
  symbols_of(homes[!in_amounts])
}

remark_on_constraints <- function(tree, constraints) {
  if (length(constraints) > 0) {
    warn_eabf("ignored", paste0(
      place_text(tree$path), ": {length(constraints)} constraint{?s} {?is/are}
       not checked. A constraint does not change the equations, and only says
       where they stop being meaningful."
    ))
  }
}
