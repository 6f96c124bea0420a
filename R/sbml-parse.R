# Reads what an SBML file says, as expressions in its own ids.

# `kinds` names every id. These are lists by id: the `initial` values,
# assignment `rules`, rate rules (`rates`) and `reactions`; and for species the
# net `flows` of amount, and the `volumes` that concentrations are per. The
# `constraints` are zero, and the ids that are solved for from them are
# `unknowns`. Some of those may be the `extents` of fast reactions.
parse_sbml <- function(path) {
  tree <- flatten_submodels(read_sbml_tree(path))
  listed <- function(kind) listed_elements(tree, kind)
  reader <- new_math_reader(tree, listed("FunctionDefinitions"))
  declared <- declared_elements(tree)
  reader$kinds <- stats::setNames(
    rep(names(declared), lengths(declared)),
    unique_ids(tree, unlist(declared, use.names = FALSE))
  )
  rules <- split(listed("Rules"), tree$name[listed("Rules")])
  assigned <- read_assignments(reader, listed("InitialAssignments"), "symbol")
  assignment_targets(
    reader, c(rules$assignmentRule, rules$rateRule), "variable"
  )
  values <- declared_values(reader, declared)
  laws <- read_kinetic_laws(reader, declared$reaction)
  sbml <- list(
    path = path, extents = character(),
    kinds = c(reader$kinds, vapply(laws$locals, function(x) "parameter", "")),
    initial = c(
      assigned, values[!names(values) %in% names(assigned)],
      Filter(Negate(is.na), laws$locals)
    ),
    rules = read_assignments(reader, rules$assignmentRule, "variable"),
    rates = read_assignments(reader, rules$rateRule, "variable"),
    constraints = Filter(
      Negate(is.null), lapply(rules$algebraicRule, model_math, reader = reader)
    ),
    reactions = laws$rates, flows = species_flows(reader, declared),
    volumes = species_volumes(reader, declared),
    events = read_sbml_events(reader, listed("Events"))
  )
  remark_on_constraints(tree, listed("Constraints"))
  remark_on_empty_elements(reader)
  check_one_definition(sbml)
  sbml <- with_unused_nans(sbml, tree, declared$parameter)
  sbml$unknowns <- algebraic_unknowns(sbml, variable_ids(tree, declared))
  sbml <- with_equilibria(with_kept_amounts(sbml), reader, declared)
  with_explicit_solutions(with_rates_defined(sbml))
}

with_equilibria <- function(sbml, reader, declared) {
  reactions <- declared$reaction
  is_fast <- flag_attribute(reader$tree, reactions, "fast")
  fast <- if (any(is_fast)) species_flows(reader, declared, reactions[is_fast])
  if (length(fast) == 0) {
    return(sbml)
  }
  slow <- species_flows(reader, declared, reactions[!is_fast])
  with_fast_reactions(sbml, names(sbml$reactions)[is_fast], slow, fast)
}

# The elements that have values, by kind.
declared_elements <- function(tree) {
  reactions <- listed_elements(tree, "Reactions")
  references <- c(
    listed_elements(tree, "Reactants", reactions),
    listed_elements(tree, "Products", reactions)
  )
  list(
    compartment = listed_elements(tree, "Compartments"),
    species = listed_elements(tree, "Species"),
    parameter = c(
      listed_elements(tree, "Parameters"),
      references[!is.na(attribute(tree, references, "id"))]
    ),
    reaction = reactions
  )
}

# The ids that are not declared constant, for which level 2 has defaults. A
# boundary species is the least likely to be meant to move, so it comes last.
variable_ids <- function(tree, declared) {
  others <- c(declared$compartment, declared$parameter)
  nodes <- c(
    declared$species[!flag_attribute(tree, declared$species, "constant")],
    others[!flag_attribute(tree, others, "constant", "true")]
  )
  is_boundary <- flag_attribute(tree, nodes, "boundaryCondition")
  attribute(tree, nodes[order(is_boundary)], "id")
}

check_one_definition <- function(sbml) {
  ruled <- c(names(sbml$rules), names(sbml$rates))
  for (id in intersect(names(sbml$flows), ruled)) {
    abort_file(sbml$path, "the species {.code {id}} is set by a rule and changed
      by reactions. It must be a boundary condition for that.")
  }
  for (id in intersect(event_targets(sbml), names(sbml$rules))) {
    abort_file(
      sbml$path, "{.code {id}} is set by an assignment rule and by an event."
    )
  }
}

# Programs write NaN for a value that is not known, so such a parameter is left
# for the user to give. One that nothing uses keeps it.
with_unused_nans <- function(sbml, tree, parameters) {
  is_nan <- is.nan(number_attribute(tree, parameters, "value"))
  ids <- attribute(tree, parameters[is_nan], "id")
  if (length(ids) > 0) {
    used <- unlist(lapply(sbml_expressions(sbml), all.vars))
    sbml$initial[setdiff(ids, c(used, names(sbml$initial)))] <- NaN
  }
  sbml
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
