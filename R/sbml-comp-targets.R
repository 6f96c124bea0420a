# Finds the element that an id, a port or a chain of references points to, in
# the tree of a model's instances.

# Each attribute by which comp points, and the set of names that it looks in.
pointer_spaces <- c(
  portRef = "port", idRef = "id", unitRef = "unitDefinition",
  metaIdRef = "metaid"
)

# Adds the `ids` of the nodes, the element `above` each, and an `index` of them.
# The id of a local parameter is known only in its `scope`, a kinetic law.
with_index <- function(tree) {
  nodes <- seq_along(tree$name)
  tree$ids <- attribute(tree, nodes, "id")
  tree$ids[!is.na(holder_among(tree, which(tree$name == "math")))] <- NA
  tree$above <- tree$scope <- rep(NA_integer_, length(nodes))
  tree$above[unlist(tree$children)] <- rep(nodes, lengths(tree$children))
  locals <- local_parameters(tree, which(tree$name == "kineticLaw"))
  tree$scope[locals] <- tree$above[tree$above[locals]]
  space <- ifelse(tree$name %in% pointer_spaces, tree$name, "id")
  space[locals] <- tree$scope[locals]
  space <- c(space, rep("metaid", length(nodes)))
  names <- c(
    replace(tree$ids, tree$models, NA), attribute(tree, nodes, "metaid")
  )
  known <- !is.na(names)
  keys <- paste(tree$instance, space, names)[known]
  tree$index <- utils::hashtab(size = max(length(keys), 1))
  Map(utils::sethash, list(tree$index), rev(keys), rev(c(nodes, nodes)[known]))
  tree
}

# NA where there is none.
indexed_nodes <- function(tree, instance, space, names) {
  vapply(
    paste(instance, space, names, recycle0 = TRUE), utils::gethash, 1L,
    h = tree$index, nomatch = NA_integer_, USE.NAMES = FALSE
  )
}

# The element that `pointer` leads to, from within `instance`.
pointed_node <- function(tree, pointer, instance) {
  place <- element_place(tree, pointer)
  given <- tree$attributes[[pointer]]
  by <- intersect(names(pointer_spaces), names(given))
  if (length(by) != 1) {
    abort_file(place, "it needs exactly one of portRef, idRef, unitRef and
                       metaIdRef.")
  }
  name <- trimws(given[[by]])
  node <- indexed_nodes(tree, instance, pointer_spaces[[by]], name)
  if (is.na(node)) {
    abort_file(place, "its {by}, {.val {strtrim(name, 80)}}, names nothing in
      the model {.val {tree$ids[tree$models[instance]]}}.")
  }
  if (by == "portRef") {
    if (tree$name[pointer] == "port") {
      abort_file(place, "a port cannot point to a port of its own model.")
    }
    node <- pointed_node(tree, node, instance)
  }
  # An early version of the specification had the second spelling.
  deeper <- c(
    elements(tree, pointer, "sBaseRef"), elements(tree, pointer, "sbaseRef")
  )
  if (length(deeper) == 0) {
    return(node)
  }
  inner <- match(node, tree$submodel)
  if (is.na(inner) || length(deeper) > 1) {
    abort_file(place, "it may hold one <sBaseRef>, and only if its {by},
                       {.val {name}}, is a submodel.")
  }
  pointed_node(tree, deeper, inner)
}

# What a <replacedElement> or a <replacedBy> points to.
replacement_target <- function(tree, pointer) {
  id <- attribute(tree, pointer, "submodelRef", "")
  node <- indexed_nodes(tree, tree$instance[pointer], "id", id)
  inner <- match(node, tree$submodel, incomparables = NA)
  if (is.na(inner)) {
    abort_file(
      element_place(tree, pointer),
      "its submodelRef, {.val {strtrim(id, 80)}}, is not a submodel."
    )
  }
  pointed_node(tree, pointer, inner)
}
