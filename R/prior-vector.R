# Priors of vector parameters, such as `k[1:3] ~ dlnorm(0, 1)`. Each element
# gets a prior of its own, which keeps the vector's `base` name.

# An index that is a name is a column, unless it is one of the model's vectors.
is_vector_prior <- function(formula, constants) {
  left <- formula[[2]]
  rlang::is_call(left, "[", n = 2) && is.symbol(left[[2]]) &&
    !rlang::is_missing(left[[3]]) &&
    (!is.symbol(left[[3]]) || length(constants[[as.character(left[[3]])]]) > 1)
}

vector_subject <- function(formula, constants) {
  source <- code_text(formula)
  index <- evaluate_fixed(formula[[2]][[3]], constants, source)
  if (is.factor(index)) index <- as.character(index)
  is_positions <- is.numeric(index) &&
    all(index %in% seq_len(limits$parameters$most))
  if (length(index) == 0 || !is_positions &&
    !(is.character(index) && !is.null(labels_of(labels = unname(index))))) {
    abort_eabf("prior", "The index in {.code {source}} must be positions from 1
      to {limits$parameters$most}, as in {.code k[1:3]}, or names in quotes.")
  }
  base <- as.character(formula[[2]][[2]])
  labels <- if (is_positions) as.character(as.integer(index)) else unname(index)
  list(
    names = sprintf("%s[%s]", base, labels), base = base, labels = labels,
    is_named = !is_positions
  )
}

# From the `base` and the `label` of each prior that has them.
prior_shapes <- function(priors) {
  elements <- Filter(function(x) !is.null(x[["label"]]), unname(priors))
  bases <- vapply(elements, `[[`, "", "base")
  each <- split(elements, factor(bases, unique(bases)))
  Map(function(own, base) {
    labels <- vapply(own, `[[`, "", "label")
    is_named <- vapply(own, `[[`, TRUE, "is_named")
    absent <- if (!all(is_named)) setdiff(seq_along(labels), labels)
    if (length(absent) > 0) {
      abort_eabf("prior", c(
        "{.code {base}[{absent[1]}]} has no prior.",
        i = "Give one to each position from 1, or name every element."
      ))
    }
    new_shape(base, if (all(is_named)) labels, length(labels))
  }, each, names(each))
}

subject_elements <- function(subject) {
  lapply(subject$labels, function(label) {
    list(base = subject$base, label = label, is_named = subject$is_named)
  })
}

# `expr`, with each vector of `shapes` written out as its elements.
write_out_vectors <- function(expr, shapes) {
  if (!any(all.vars(expr) %in% names(shapes))) {
    return(expr)
  }
  if (is.symbol(expr)) {
    shape <- shapes[[as.character(expr)]]
    return(as.call(c(
      quote(c), stats::setNames(symbols_of(shape$elements), shape$labels)
    )))
  }
  # One element must not seem to depend on the others.
  if (rlang::is_call(expr, "[", n = 2) && is.symbol(expr[[2]]) &&
    is.atomic(expr[[3]])) {
    elements <- shapes[[as.character(expr[[2]])]]$elements
    one <- intersect(
      sprintf("%s[%s]", as.character(expr[[2]]), expr[[3]]), elements
    )
    if (length(expr[[3]]) == 1 && length(one) == 1) {
      return(as.symbol(one))
    }
  }
  as.call(c(expr[[1]], lapply(as.list(expr)[-1], write_out_vectors, shapes)))
}

# A prior or a statement for each element. `read(formula, subject, source)`
# reads one.
read_vector_prior <- function(formula, call, subject, constants, read) {
  source <- code_text(formula)
  joint <- Filter(function(family) family$law != "correlation", joint_families)
  name <- distribution_name(call, names(c(prior_families, joint)), source)
  elements <- subject_elements(subject)
  priors <- if (name %in% names(joint)) {
    rep(list(read(call, subject["names"], source)), length(elements))
  } else {
    arguments <- lapply(
      as.list(call)[-1], spread_argument, subject$labels, subject$is_named,
      constants, source
    )
    lapply(seq_along(elements), function(k) {
      own <- as.call(c(call[[1]], lapply(arguments, `[[`, k)))
      read(own, list(names = subject$names[k]), source)
    })
  }
  Map(c, priors, elements, list(list(formula = formula)))
}
