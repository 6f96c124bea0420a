# Makes one plain model of a model with submodels, as the comp package defines
# it. The result is a tree like that of a file, in which every id is unique,
# and read_math() applies each node's `multiplier` and `divisor`.

flatten_submodels <- function(tree) {
  held <- tree$name[tree$models:tree$last[tree$models]]
  if (!any(held %in% c("submodel", "replacedElement", "replacedBy"))) {
    return(tree)
  }
  tree <- with_replacements(with_index(instance_tree(tree)))
  tree$flat_ids <- flat_ids(tree)
  tree <- with_unit_factors(with_instance_units(tree))
  tree <- with_flat_names(with_species_factors(with_flat_references(tree)))
  for (node in which(!is.na(tree$flat_ids))) {
    tree$attributes[[node]]["id"] <- tree$flat_ids[node]
  }
  tree$children <- lapply(tree$children, function(nodes) {
    nodes[!tree$is_gone[nodes] & !tree$name[nodes] %in% replacement_elements]
  })
  without_locals(tree)
}

# An id `X` in the submodel `A` becomes `A__X`, as in other programs.
flat_ids <- function(tree) {
  named <- which(tree$name %in% c(valued_elements, "functionDefinition"))
  named <- named[!is.na(tree$ids[named])]
  for (nodes in split(named, paste(tree$instance, tree$scope)[named])) {
    unique_ids(tree, nodes)
  }
  ids <- tree$ids
  locals <- which(!is.na(tree$scope))
  reactions <- tree$above[tree$scope[locals]]
  ids[locals] <- paste(ids[reactions], ids[locals], sep = "_")
  ids[named] <- paste0(tree$prefix[tree$instance[named]], ids[named])
  # Of two with one name, the outer keeps it, and a global one before a local.
  kept <- named[!tree$is_gone[named]]
  source <- tree$namesake[kept]
  kept <- kept[order(!is.na(tree$scope[source]), source)]
  ids[kept] <- free_names(ids[tree$namesake[kept]], character())
  replace(rep(NA_character_, length(ids)), named, ids[named])
}

# The attributes by which the equations refer to ids, and who has them.
referring_attributes <- list(
  compartment = "species", species = "speciesReference",
  symbol = "initialAssignment",
  variable = c("assignmentRule", "rateRule", "eventAssignment")
)

with_flat_references <- function(tree) {
  for (name in names(referring_attributes)) {
    nodes <- which(tree$name %in% referring_attributes[[name]] & !tree$is_gone)
    ids <- attribute(tree, nodes, name, "")
    targets <- indexed_nodes(tree, tree$instance[nodes], "id", ids)
    for (i in seq_along(nodes)) {
      id <- referred_id(tree, targets[i], ids[i], nodes[i])
      tree$attributes[[nodes[i]]][name] <- id
      if (name %in% c("symbol", "variable")) {
        tree$multiplier[[nodes[i]]] <- replacement_factor(tree, targets[i])
      }
    }
  }
  tree
}

# The new id of `target`, which `user` calls `id`. An id that is unknown in its
# own model must not be taken for another model's.
referred_id <- function(tree, target, id, user) {
  if (is.na(tree$flat_ids[target])) {
    abort_file(
      element_place(tree, user),
      "{.code {strtrim(id, 80)}} is not defined in the model
       {.val {tree$ids[tree$models[tree$instance[user]]]}}."
    )
  }
  surviving_id(tree, target, user)
}

# A species with no conversion factor takes that of the nearest model that holds
# it and has one.
with_species_factors <- function(tree) {
  has_factor <- function(node) {
    "conversionFactor" %in% names(tree$attributes[[node]])
  }
  for (species in which(tree$name == "species" & !tree$is_gone)) {
    owner <- species
    k <- tree$instance[species]
    while (!has_factor(owner) && !is.na(k)) {
      owner <- tree$models[k]
      k <- tree$parent[k]
    }
    factor <- named_factor(tree, owner, "conversionFactor")
    if (is.call(factor)) {
      abort_unsupported(
        element_place(tree, species),
        "a species' conversion factor that is replaced and converted is"
      )
    }
    if (is.symbol(factor)) {
      tree$attributes[[species]]["conversionFactor"] <- as.character(factor)
    }
  }
  tree
}

# Renames each <ci>, but for the arguments within a function's definition.
with_flat_names <- function(tree) {
  within <- function(name) holder_among(tree, which(tree$name == name))
  math <- within("math")
  nodes <- which(
    tree$name == "ci" & !tree$is_gone & !is.na(math) &
      is.na(within("constraint"))
  )
  is_called <- tree$name[nodes - 1] == "apply" & tree$above[nodes] == nodes - 1
  is_argument <- !is_called & !is.na(within("lambda")[nodes])
  is_called <- is_called[!is_argument]
  nodes <- nodes[!is_argument]
  find <- function(space) {
    indexed_nodes(tree, tree$instance[nodes], space, tree$text[nodes])
  }
  # A local parameter that is deleted no longer hides a global one.
  local <- find(within("kineticLaw")[nodes])
  is_local <- !is.na(local) & !is_called &
    !(tree$is_gone[local] & is.na(tree$successor[local]))
  targets <- ifelse(is_local, local, find("id"))
  users <- tree$above[math[nodes]]
  first <- which(!duplicated(targets))
  ids <- vapply(first, function(i) {
    referred_id(tree, targets[i], tree$text[nodes[i]], users[i])
  }, "")
  divisors <- lapply(targets[first], name_divisor, tree = tree)
  found <- match(targets, targets[first])
  tree$text[nodes] <- ids[found]
  tree$divisor[nodes[!is_called]] <- divisors[found[!is_called]]
  tree
}

# Each local parameter has an id of its own by now, and may have replaced others
# elsewhere, so it becomes a parameter of the model.
without_locals <- function(tree) {
  laws <- which(tree$name == "kineticLaw")
  lists <- elements(tree, laws, NA)
  lists <- lists[tree$name[lists] %in% parameter_lists]
  tree$children[laws] <- lapply(tree$children[laws], function(nodes) {
    nodes[!tree$name[nodes] %in% parameter_lists]
  })
  tree$name[lists] <- "listOfParameters"
  tree$children[[1]] <- c(tree$children[[1]], lists)
  tree
}
