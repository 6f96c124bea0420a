# Reads a prior that is indexed, joint, or has parameters or covariates among
# its arguments. It becomes numbers only beside a table; see prior-expand.R.

# The `names` on a prior's left, and the column that is their `index`, if any.
prior_subject <- function(formula) {
  left <- formula[[2]]
  is_indexed <- rlang::is_call(left, "[", n = 2) && is.symbol(left[[3]])
  names <- if (is_indexed) left[[2]] else left
  names <- if (rlang::is_call(names, "c")) as.list(names)[-1] else list(names)
  if (length(names) == 0 || !all(vapply(names, is.symbol, TRUE))) {
    abort_eabf("prior", c(
      "The left side of {.code {code_text(formula)}} must be the name of a
       parameter.",
      i = "For one parameter in each subject, write {.code k[Subject]}, with the
           name of a column. For a vector, write {.code k[1:3]}."
    ))
  }
  list(
    names = vapply(names, as.character, ""),
    index = if (is_indexed) as.character(left[[3]])
  )
}

is_statement <- function(prior) {
  !is.null(prior[["names"]])
}

# A plain prior as read_prior() gives it, or else a statement. That has the
# subject, and either a `fixed` prior or a `law` and its `arguments`.
read_statement <- function(call, subject, source, constants, parameters) {
  family <- distribution_name(
    call, c(names(prior_families), names(joint_families)), source
  )
  if (family %in% names(joint_families)) {
    return(
      c(
        subject, read_joint(call, family, subject, constants, source),
        text = source
      )
    )
  }
  if (length(subject$names) > 1) {
    abort_eabf("prior", "{.code {source}} is for one parameter. For several,
                         use {.fn dmvnorm} or {.fn dmvlnorm}.")
  }
  unknown <- setdiff(all.vars(call), names(constants))
  is_fixed <- !any(unknown %in% parameters) &&
    (is.null(subject$index) || all(unknown == "pi"))
  if (!is_fixed) {
    return(
      c(subject, read_family(call, family, constants, source), text = source)
    )
  }
  fixed <- read_prior(call, constants, source)
  if (is.null(subject$index)) {
    return(fixed)
  }
  c(subject, list(fixed = fixed, text = source))
}

read_family <- function(call, name, constants, source) {
  family <- prior_families[[name]]
  given <- prior_arguments(call, family, source)
  own <- given[!names(given) %in% c("lower", "upper")]
  shape <- unname(family$shape(own, function(x) call("/", 1, x)))
  ends <- family$support(shape)
  bounds <- list(
    call("max", given$lower, ends[[1]]), call("min", given$upper, ends[[2]])
  )
  # What is known of a bound holds whatever the parameters are.
  known <- function(exprs) {
    exprs <- Filter(
      function(x) all(all.vars(x) %in% c("pi", names(constants))), exprs
    )
    vapply(exprs, evaluate_known, 1, constants, source)
  }
  lower <- max(
    known(as.list(bounds[[1]])[-1]), -Inf, if (family$is_flat_in_log) 0
  )
  upper <- min(known(as.list(bounds[[2]])[-1]), Inf)
  is_whole <- identical(known(list(given$lower, given$upper)), c(-Inf, Inf))
  law <- if (is_whole) family$law else "family"
  list(
    law = law, family = name, lower = lower, upper = upper,
    arguments = if (law == "family") c(c(shape, 0, 0)[1:3], bounds) else shape
  )
}

read_lkj <- function(given, subject, source) {
  if (length(subject$names) > 1 || !is.null(subject$index)) {
    abort_eabf(
      "prior", "{.code {source}} must be for one matrix, with no index."
    )
  }
  list(arguments = unname(given))
}

# A list with the expression of each element of `expr`, which has one value or
# one for each of `labels`.
spread_argument <- function(expr, labels, is_named, constants, source) {
  count <- length(labels)
  if (!has_vectors(list(expr), constants)) {
    return(rep(list(expr), count))
  }
  graph <- new_graph(constants)
  any_input <- function(...) input_node(graph)
  nodes <- drop(parse_vector(expr, new_scope(graph, function(name, source) {
    if (name %in% names(constants)) {
      constant_nodes(graph, name, source)
    } else {
      any_input()
    }
  }, text = any_input), source))
  if (length(nodes) == 1) {
    return(rep(list(expr), count))
  }
  if (length(nodes) != count) {
    abort_eabf("length", "{.code {source}} is for {count} value{?s}, but
      {.code {code_text(expr)}} has {describe_size(nodes)}.")
  }
  order <- matching_order(matchable_labels(nodes), if (is_named) labels, source)
  lapply(seq_len(count)[order], function(k) call("[", expr, k))
}

read_joint <- function(call, name, subject, constants, source) {
  family <- joint_families[[name]]
  given <- match_arguments(call, family$signature, source)
  law <- family[c("law", "lower", "upper")]
  width <- length(subject$names)
  if (family$law == "correlation") {
    return(c(law, read_lkj(given, subject, source)))
  }
  vectors <- lapply(given[1:2], function(x) {
    if (rlang::is_call(x, "c")) {
      return(unname(as.list(x)[-1]))
    }
    spread_argument(x, subject$names, FALSE, constants, source)
  })
  if (any(lengths(vectors) != width) ||
    !(is.null(given$correlation) || is.symbol(given$correlation))) {
    abort_eabf("prior", c(
      "{.code {source}} needs {width} mean{?s}, {width} sd{?s}, and the name of
       a correlation matrix.",
      i = "Write it as {.code c(a, b)[id] ~ dmvnorm(c(m1, m2), c(s1, s2), R)},
           with {.code R ~ dlkj(2)}."
    ))
  }
  c(law, list(
    arguments = c(vectors[[1]], vectors[[2]]),
    correlation = if (is.symbol(given$correlation)) code_text(given$correlation)
  ))
}

# The names that a prior's arguments use.
prior_symbols <- function(prior) {
  c(unlist(lapply(prior[["arguments"]], all.vars)), prior[["correlation"]])
}

# Each statement once, after those that it depends on.
ordered_statements <- function(stated) {
  left <- Filter(function(x) !is.null(x[["law"]]), stated)
  ordered <- list()
  while (length(left) > 0) {
    is_ready <- vapply(
      left, function(x) !any(prior_symbols(x) %in% names(left)), TRUE
    )
    if (!any(is_ready)) {
      circle <- intersect(names(left), unlist(lapply(left, prior_symbols)))
      abort_eabf("prior", "The priors of {.code {circle}} depend on each other
                           in a circle.")
    }
    ready <- unname(left[is_ready])
    ordered <- c(ordered, ready[!duplicated(lapply(ready, `[[`, "names"))])
    left <- left[!is_ready]
  }
  ordered
}
