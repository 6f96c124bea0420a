# Reads the parts of an SBML file that refer to its ids.

# As read_math(), for an expression that must be there and may use only ids.
model_math <- function(reader, node, place = element_place(reader$tree, node),
                       locals = NULL) {
  expr <- read_math(reader, node, place)
  if (is.null(expr)) abort_file(place, "it has no <math>.")
  unknown <- setdiff(all.vars(expr), c(".time", locals, names(reader$kinds)))
  for (name in unknown) {
    abort_file(
      place,
      c("{.code {name}} is not defined.", suggestion(name, names(reader$kinds)))
    )
  }
  expr
}

# The ids that an attribute of `nodes` holds, which must be of these `kinds`.
referenced_ids <- function(reader, nodes, name, kinds) {
  ids <- attribute(reader$tree, nodes, name)
  for (i in which(!reader$kinds[ids] %in% kinds)) {
    abort_file(
      element_place(reader$tree, nodes[i]),
      "its {name}, {.val {ids[i]}}, is not a
       {paste(kinds, collapse = ' or ')} of the model."
    )
  }
  ids
}

assignment_targets <- function(reader, nodes, name) {
  ids <- referenced_ids(
    reader, nodes, name, c("species", "parameter", "compartment")
  )
  for (i in which(duplicated(ids))) {
    abort_file(
      element_place(reader$tree, nodes[i]), "{.code {ids[i]}} is set twice."
    )
  }
  ids
}

read_assignments <- function(reader, nodes, name) {
  stats::setNames(
    lapply(nodes, model_math, reader = reader),
    assignment_targets(reader, nodes, name)
  )
}
