# The reactions of an SBML file.

# The `rates` of the reactions, and their `locals`: parameters that take the
# reaction's id before their own.
read_kinetic_laws <- function(reader, reactions) {
  tree <- reader$tree
  ids <- attribute(tree, reactions, "id")
  laws <- lapply(reactions, elements, tree = tree, "kineticLaw")
  for (node in reactions[lengths(laws) > 1]) {
    abort_file(element_place(tree, node), "it has more than one kinetic law.")
  }
  owned <- lapply(laws, local_parameters, tree = tree)
  nodes <- as.integer(unlist(owned))
  owner <- rep(seq_along(owned), lengths(owned))
  short <- attribute(tree, nodes, "id")
  for (node in nodes[!is_identifier(short) | duplicated(paste(owner, short))]) {
    abort_file(element_place(tree, node), "it needs a valid id of its own.")
  }
  long <- free_names(
    paste(ids[owner], short, sep = "_")[seq_along(nodes)], names(reader$kinds)
  )
  renamed <- split(
    stats::setNames(symbols_of(long), short), factor(owner, seq_along(ids))
  )
  rates <- Map(function(law, reaction, locals) {
    place <- element_place(tree, reaction)
    rate <- if (length(law) == 0) {
      note_no_formula(reader, reaction, place)
    } else {
      model_math(reader, law, place, names(locals))
    }
    replace_names(rate %||% 0, locals)
  }, laws, reactions, renamed)
  list(
    rates = stats::setNames(rates, ids),
    locals = stats::setNames(
      as.list(number_attribute(tree, nodes, "value")), long
    )
  )
}

# For each species that `reactions` change, the rate of change of its amount.
species_flows <- function(reader, declared, reactions = declared$reaction) {
  tree <- reader$tree
  ids <- attribute(tree, declared$species, "id")
  terms <- lapply(c("listOfProducts", "listOfReactants"), function(side) {
    each <- lapply(reactions, elements, tree = tree, side, NA)
    nodes <- as.integer(unlist(each))
    rates <- rep(symbols_of(attribute(tree, reactions, "id")), lengths(each))
    split(
      Map(
        function(...) product_of(list(...)), stoichiometries(reader, nodes),
        rates
      ),
      factor(referenced_ids(reader, nodes, "species", "species"), ids)
    )
  })
  changed <- lengths(terms[[1]]) + lengths(terms[[2]]) > 0 &
    !flag_attribute(tree, declared$species, "boundaryCondition") &
    !flag_attribute(tree, declared$species, "constant")
  Map(function(gains, losses, species) {
    product_of(
      c(
        conversion_factor(reader, c(species, tree$models[1])),
        difference_of(gains, losses)
      )
    )
  }, terms[[1]][changed], terms[[2]][changed], declared$species[changed])
}

stoichiometries <- function(reader, nodes) {
  tree <- reader$tree
  values <- number_attribute(tree, nodes, "stoichiometry")
  Map(function(node, id, value) {
    math <- elements(tree, node, "stoichiometryMath")
    if (length(math) > 0) {
      model_math(reader, math[1], element_place(tree, node)) %||% 1
    } else if (!is.na(id)) {
      as.symbol(id)
    } else if (is.na(value)) {
      1
    } else {
      value
    }
  }, nodes, attribute(tree, nodes, "id"), values)
}

# A list of the factor of the first of `nodes` that has one.
conversion_factor <- function(reader, nodes) {
  nodes <- nodes[!is.na(attribute(reader$tree, nodes, "conversionFactor"))]
  symbols_of(
    referenced_ids(
      reader, utils::head(nodes, 1), "conversionFactor", "parameter"
    )
  )
}
