# Reads the parts of an SBML file that refer to its ids.

# As read_math(), for an expression that may use only ids. From level 3 version
# 2, an element may have no formula, and then has no effect.
model_math <- function(reader, node, place = element_place(reader$tree, node),
                       locals = NULL) {
  expr <- read_math(reader, node, place)
  if (is.null(expr)) {
    if (reader$tree$needs_math) abort_file(place, "it has no <math>.")
    return(note_no_formula(reader, node, place))
  }
  unknown <- setdiff(all.vars(expr), c(".time", locals, names(reader$kinds)))
  for (name in unknown) {
    abort_file(
      place,
      c("{.code {name}} is not defined.", suggestion(name, names(reader$kinds)))
    )
  }
  expr
}

note_no_formula <- function(reader, node, place) {
  name <- reader$tree$name[node]
  is_part <- !startsWith(paste0(place[2], " "), paste0(name, " "))
  reader$empty <- c(
    reader$empty, paste0(if (is_part) paste("the", name, "of "), place[2])
  )
  NULL
}

remark_on_empty_elements <- function(reader) {
  if (length(reader$empty) > 0) {
    warn_eabf("ignored", paste0(
      place_text(reader$tree$path), ": {reader$empty} ha{?s/ve} no formula, and
      so no effect."
    ))
  }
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
  Filter(Negate(is.null), stats::setNames(
    lapply(nodes, model_math, reader = reader),
    assignment_targets(reader, nodes, name)
  ))
}
