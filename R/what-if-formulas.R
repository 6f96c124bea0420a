# The formulas of `pars` are evaluated for all draws at once. So whatever works
# along a vector is first written in its elements, or it would mix the draws.

# `shapes` are those of the vectors and functions among the parameters.
in_elements <- function(expr, shapes) {
  if (is.atomic(expr) && length(expr) > 1) abort_along_vector(expr)
  if (!is.call(expr) || is_fixed_number(expr)) {
    return(expr)
  }
  if (rlang::is_call(expr, c("sum", "prod", "mean", "min", "max"))) {
    return(summary_in_elements(expr, shapes))
  }
  element <- indexed_element(expr, shapes)
  if (!is.null(element)) {
    return(element)
  }
  if (rlang::is_call(expr, c("c", "t", "unname", "drop"), n = 1)) {
    return(in_elements(expr[[2]], shapes))
  }
  if (rlang::is_call(expr, along_functions())) abort_along_vector(expr)
  expr[-1] <- lapply(as.list(expr)[-1], in_elements, shapes)
  expr
}

# R can evaluate such a call as it stands.
is_fixed_number <- function(call) {
  length(all.vars(call)) == 0 && !rlang::is_call(call, "c") &&
    !any(c("min", "max") %in% all.names(call))
}

along_functions <- function() {
  c(
    names(vector_functions), series_functions(), summary_functions(),
    other_summaries, other_series, ":", "seq", "seq_len"
  )
}

# As in `k[1]` or `k["child"]`, or else NULL.
indexed_element <- function(expr, shapes) {
  if (rlang::is_call(expr, "[", n = 2) && is.atomic(expr[[3]])) {
    shape <- shapes[[code_text(expr[[2]])]]
    elements <- stats::setNames(as.character(shape$elements), shape$labels)
    if (isTRUE(!is.na(elements[expr[[3]]]))) as.symbol(elements[[expr[[3]]]])
  }
}

# The single values that `x` stands for, as an argument of `call`.
summary_terms <- function(x, call, shapes) {
  if (rlang::is_call(x, "c")) {
    return(unlist(lapply(unname(as.list(x)[-1]), summary_terms, call, shapes)))
  }
  if (is.symbol(x) && code_text(x) %in% names(shapes)) {
    return(lapply(shapes[[code_text(x)]]$elements, as.symbol))
  }
  if (!is.language(x)) {
    return(as.list(x))
  }
  x <- in_elements(x, shapes)
  longer <- c(names(shapes), setdiff(along_functions(), c("min", "max", "t")))
  if (any(all.names(x) %in% longer)) abort_along_vector(call)
  list(x)
}

summary_in_elements <- function(call, shapes) {
  name <- code_text(call[[1]])
  # With several arguments, these bound each element.
  if (name %in% c("min", "max") && length(call) > 2) {
    call[-1] <- lapply(as.list(call)[-1], in_elements, shapes)
    return(call)
  }
  terms <- unlist(lapply(as.list(call)[-1], summary_terms, call, shapes))
  has_options <- !is.null(names(call)) || name == "mean" && length(call) > 2
  if (has_options || length(terms) == 0) abort_along_vector(call)
  if (length(terms) == 1) {
    warn_eabf("summary", "{.code {code_text(call)}} is taken as
      {.code {code_text(terms[[1]])}}, because a formula sees one draw at a
      time.")
  }
  switch(name,
    sum = joined_terms(terms, "+"),
    prod = joined_terms(terms, "*"),
    mean = rlang::call2("/", joined_terms(terms, "+"), length(terms)),
    joined_terms(terms, name)
  )
}

# By halves, as a study's subjects would nest too deeply one by one.
joined_terms <- function(terms, operator) {
  if (length(terms) == 1) {
    return(terms[[1]])
  }
  half <- seq_len(length(terms) %/% 2)
  rlang::call2(
    operator, joined_terms(terms[half], operator),
    joined_terms(terms[-half], operator)
  )
}

abort_along_vector <- function(call) {
  abort_eabf("formula", "{.code {code_text(call)}} is not supported in
    {.arg pars}. A formula there sees one draw, and of a vector it has the
    elements, the sum, the product, the mean, the minimum and the maximum.")
}

# Only the subjects that are predicted follow a change in their prior, so a
# formula cannot have them beside the others. `used` are its names.
check_unmixed_subjects <- function(used, points, fitted) {
  used <- intersect(used, dimnames(fitted$draws)[[3]])
  bases <- sub("\\[.*", "", used)
  is_here <- used %in% rownames(points)
  for (name in used[is_here & bases %in% bases[!is_here]]) {
    if (!isTRUE(all.equal(points[name, ], c(fitted$draws[, , name]), 1e-6))) {
      abort_eabf("formula", "A formula in {.arg pars} that combines subjects is
        not supported while their prior changes too.")
    }
  }
}
