# Functions that a model defines, such as `hill(x, k) ~ x / (k + x)`. Each call
# is written out where it stands, so nothing later knows of them.

is_definition <- function(formula) {
  left <- formula[[2]]
  rlang::is_call(left, ns = "") && is.symbol(left[[1]]) &&
    make.names(left[[1]]) == left[[1]] && !rlang::is_call(left, "d")
}

# For each, its `signature`, its `body` and its `formula`.
read_model_functions <- function(formulas) {
  names <- vapply(formulas, function(x) as.character(x[[2]][[1]]), "")
  for (name in c(names[duplicated(names)])) {
    abort_eabf("model", "{.fn {name}} is defined twice.")
  }
  definitions <- stats::setNames(lapply(formulas, read_model_function), names)
  for (name in names) check_no_recursion(name, definitions)
  if (length(definitions) > 0) definitions
}

read_model_function <- function(formula) {
  source <- code_text(formula)
  if (as.character(formula[[2]][[1]]) %in% c(
    reserved_functions, "t", "dz", "integral", "flux", "running_max",
    "mixture", "log_density"
  )) {
    abort_eabf("formula", c(
      "{.code {source}} defines a function that formulas already have.",
      i = "The left side must be a name, {.code d(name)}, or a new function."
    ))
  }
  given <- as.list(formula[[2]])[-1]
  is_bare <- !nzchar(rlang::names2(given))
  names <- rlang::names2(given)
  names[is_bare] <- vapply(given[is_bare], function(x) {
    if (is.symbol(x)) as.character(x) else ""
  }, "")
  if (!all(nzchar(names)) || anyDuplicated(names) || "..." %in% names) {
    abort_eabf("formula", "The left side of {.code {source}} must be a name,
      {.code d(name)}, or a function with a different name for each argument.")
  }
  given[is_bare] <- list(rlang::missing_arg())
  list(
    arguments = stats::setNames(given, names), body = formula[[3]],
    formula = formula
  )
}

check_no_recursion <- function(name, definitions) {
  called_by <- function(names) {
    exprs <- unlist(lapply(definitions[names], `[[`, "formula"))
    exprs <- c(lapply(exprs, `[[`, 3), lapply(exprs, function(x) {
      as.call(c(quote(c), as.list(x[[2]])[-1]))
    }))
    calls <- calls_to(calls_among(exprs), names(definitions))
    unique(vapply(calls, rlang::call_name, ""))
  }
  reached <- called_by(name)
  while (length(more <- setdiff(called_by(reached), reached)) > 0) {
    reached <- c(reached, more)
  }
  if (name %in% reached) {
    abort_eabf("model", c(
      "{.code {code_text(definitions[[name]]$formula)}} calls itself{if
       (!name %in% called_by(name))
       paste0(', through ', toString(setdiff(reached, name)))}.",
      i = "A function is written out where it is called, so it cannot recur."
    ))
  }
}

# `expr`, with each call to one of the `definitions` written out.
written_out <- function(expr, definitions, source = code_text(expr)) {
  if (!any(all.names(expr) %in% names(definitions))) {
    return(expr)
  }
  force(source)
  replace_calls(expr, function(call) {
    if (!rlang::is_call(call, names(definitions), ns = "")) {
      return(NULL)
    }
    own <- definitions[[rlang::call_name(call)]]
    signature <- as.function(c(own$arguments, list(NULL)))
    given <- match_arguments(call, signature, source)
    is_default <- !names(given) %in% names(match.call(signature, call))
    given[is_default] <- lapply(
      given[is_default], replace_names, given[!is_default]
    )
    given <- lapply(given, written_out, definitions, source)
    body <- with_arguments(own$body, given, names(definitions))
    check_expression_size(list(body))
    body <- written_out(body, definitions, source)
    check_expression_size(list(body))
    body
  })
}

# An argument that is called, as in `x(t - 1)`, stands for the past of its
# value.
with_arguments <- function(body, given, functions) {
  called <- setdiff(names(given), c(functions, known_functions()))
  if (length(calls_to(calls_among(list(body)), called)) == 0) {
    return(replace_names(body, given))
  }
  head <- body[[1]]
  as.call(c(
    if (is_one_of(head, called)) given[[as.character(head)]] else head,
    lapply(as.list(body)[-1], with_arguments, given, functions)
  ))
}

# The model, with `f` applied to each expression that it has.
map_expressions <- function(model, f) {
  convert <- function(items) if (!is.null(items)) lapply(items, f)
  parts <- c(
    "derivatives", "intermediates", "init", "quantities", "constraints",
    "history"
  )
  for (part in intersect(parts, names(model))) {
    model[part] <- list(convert(model[[part]]))
  }
  for (i in seq_along(model$triggers)) {
    model$triggers[[i]]$condition <- f(model$triggers[[i]]$condition)
    model$triggers[[i]]$values <- convert(model$triggers[[i]]$values)
    timing <- trigger_timing(model$triggers[[i]])
    model$triggers[[i]][names(timing)] <- convert(timing)
  }
  for (state in names(model$dose_terms)) {
    model$dose_terms[[state]] <- convert(model$dose_terms[[state]])
  }
  for (part in intersect(c("before", "after"), names(model$steady_start))) {
    model$steady_start[part] <- list(convert(model$steady_start[[part]]))
  }
  model
}

with_calls_written_out <- function(model) {
  if (is.null(model$definitions)) {
    return(model)
  }
  map_expressions(model, function(expr) written_out(expr, model$definitions))
}
