# Works out what comp's deletions and replacements do to each element.

# Adds, for each node:
#   successor:  the element that replaces it, or NA;
#   replacer:   the <replacedElement> that says so, or NA for a <replacedBy>;
#   namesake:   the element whose id it takes, which is usually itself;
#   is_deleted: whether a deletion names it;
#   is_gone:    whether it is deleted or replaced, or within what is.
with_replacements <- function(tree) {
  tree$is_deleted <- deleted_nodes(tree)
  tree <- with_successors(tree)
  gone <- tree$is_deleted | !is.na(tree$successor)
  # What has taken the place of a deleted element is deleted with it.
  for (node in which(tree$is_deleted)) gone[stand_in(tree, node)] <- TRUE
  gone <- !is.na(holder_among(tree, which(gone)))
  for (k in seq_along(tree$models)[-1]) {
    if (gone[tree$submodel[k]]) {
      gone[tree$models[k]:tree$last[tree$models[k]]] <- TRUE
    }
  }
  tree$is_gone <- gone
  tree
}

# From the outside in, since a deletion can itself be deleted.
deleted_nodes <- function(tree) {
  deleted <- logical(length(tree$name))
  for (k in seq_along(tree$models)[-1]) {
    for (deletion in listed_elements(tree, "Deletions", tree$submodel[k])) {
      if (!deleted[deletion]) deleted[pointed_node(tree, deletion, k)] <- TRUE
    }
  }
  deleted
}

# From the inside out, so that each submodel is whole before it is used.
with_successors <- function(tree) {
  count <- length(tree$name)
  tree$successor <- tree$replacer <- rep(NA_integer_, count)
  tree$namesake <- seq_len(count)
  pointers <- which(
    tree$name %in% c("replacedElement", "replacedBy") & !tree$is_deleted
  )
  # One that names a deletion is only a note.
  pointers <- pointers[is.na(attribute(tree, pointers, "deletion"))]
  yields <- tree$name == "replacedBy"
  for (pointer in pointers[order(-tree$instance[pointers], yields[pointers])]) {
    target <- stand_in(tree, replacement_target(tree, pointer))
    holder <- tree$above[if (yields[pointer]) pointer else tree$above[pointer]]
    pair <- if (yields[pointer]) c(holder, target) else c(target, holder)
    check_replacement(tree, pointer, pair[1], pair[2])
    tree$successor[pair[1]] <- pair[2]
    if (yields[pointer]) {
      tree$namesake[target] <- min(tree$namesake[target], holder)
    } else {
      tree$replacer[target] <- pointer
    }
  }
  tree
}

# `node`, what replaces it, what replaces that, and so on.
succession <- function(tree, node) {
  chain <- node
  while (!is.na(node <- tree$successor[node])) {
    chain <- c(chain, node)
    from_file(tree$path, check_limit(length(chain), "replacements"))
  }
  chain
}

# The element that `node` has given way to by <replacedBy>, or itself.
stand_in <- function(tree, node) {
  chain <- succession(tree, node)
  chain[is.na(tree$successor[chain]) | !is.na(tree$replacer[chain])][1]
}

# The new id of what is left in the place of `node`, to which `user` refers.
surviving_id <- function(tree, node, user) {
  last <- utils::tail(succession(tree, node), 1)
  if (tree$is_gone[last] || is.na(tree$flat_ids[last])) {
    abort_file(
      element_place(tree, user),
      "it refers to {.code {tree$flat_ids[node]}}, which is
       {if (tree$is_gone[last]) 'deleted' else 'replaced by what has no id'}."
    )
  }
  tree$flat_ids[last]
}

valued_elements <- c(
  "parameter", "localParameter", "species", "compartment", "reaction",
  "speciesReference"
)

check_replacement <- function(tree, pointer, old, new) {
  refuse <- function(why) {
    abort_file(element_place(tree, pointer), paste(
      "the {element_place(tree, old)[2]} cannot be replaced by the
       {element_place(tree, new)[2]}:", why
    ))
  }
  if (!is.na(tree$successor[old])) refuse("it is replaced already.")
  if (old %in% succession(tree, new)) refuse("each would replace the other.")
  kinds <- tree$name[c(old, new)]
  if (sum(kinds %in% valued_elements) == 1 ||
    sum(kinds == "functionDefinition") == 1) {
    refuse("they are of different kinds.")
  }
}
