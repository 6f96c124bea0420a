# Vectors are matched by name, so a model may have the same names in several
# orders. A position then means one element in one vector and another in the
# next.

# `uses` have the `labels` and the `source` of each use of positions. Finding
# them takes a parse, so they are evaluated only if the orders differ.
remark_on_orders <- function(model, exprs, uses) {
  states <- lapply(model$state_shapes, `[[`, "labels")
  known <- unique(c(states, other_orders(model, exprs)))
  known <- known[lengths(known) > 1]
  if (!anyDuplicated(lapply(known, sort, method = "radix"))) {
    return()
  }
  for (use in uses) {
    is_alike <- function(labels) setequal(labels, use$labels)
    # The states' order is the model's own.
    rivals <- Filter(is_alike, states)
    if (length(rivals) == 0) rivals <- Filter(is_alike, known)
    rivals <- Filter(function(labels) any(labels != use$labels), rivals)
    if (length(rivals) > 0) {
      return(warn_order(use$source, use$labels, rivals[[1]]))
    }
  }
}

warn_order <- function(source, taken, other) {
  warn_eabf("order", c(
    "{.code {source}} goes by position in the order {toString(taken, 60)}, but
     the model also has those names in the order {toString(other, 60)}.",
    i = "Give every vector and matrix in one order, as {.code a[ages]} and
         {.code M[ages, ages]} do, with names on both the rows and the columns
         of a matrix."
  ))
}

# The names of the vector parameters, and of the values that `exprs` use.
other_orders <- function(model, exprs) {
  calls <- calls_among(exprs)
  parts <- c(exprs, unlist(lapply(calls, as.list), recursive = FALSE))
  used <- names(model$constants) %in% unlist(lapply(exprs, all.vars))
  values <- c(
    model$constants[used], Filter(Negate(is.language), parts),
    lapply(calls_to(calls, "c"), function(call) as.list(call)[-1])
  )
  orders <- lapply(unname(values[lengths(values) > 1]), function(x) {
    dimnames(x) %||% list(names(x))
  })
  c(
    lapply(model$shapes, `[[`, "labels"),
    lapply(unlist(orders, recursive = FALSE), labels_of, x = NULL)
  )
}
