# Reads the formulas that users give as arguments.

# One formula or a list of them, each with two sides.
as_formula_list <- function(x, example, name = deparse(substitute(x))) {
  two_sided <- function(x) rlang::is_formula(x, lhs = TRUE)
  check_that(
    x, function(x) two_sided(x) || (is.list(x) && length(x) > 0),
    paste("one or more formulas such as", example), name
  )
  # as_prior() gives a list, which may stand among single formulas.
  formulas <- unname(unlist(list(x)))
  for (formula in formulas) {
    check_that(formula, two_sided, paste("formulas such as", example), name)
  }
  check_expression_size(formulas)
  lapply(formulas, inject_values)
}

# Call before anything of R's own recurses into a user's expressions.
check_expression_size <- function(exprs) {
  terms <- 0
  depth <- 0
  while (length(exprs) > 0) {
    check_limit(
      terms <- terms + length(exprs), "terms", "Write the model as a function."
    )
    check_limit(
      depth <- depth + 1, "nesting", "Split it with named intermediates."
    )
    calls <- lapply(exprs[vapply(exprs, is.call, TRUE)], function(call) {
      parts <- as.list(unclass(call))
      if (is.call(parts[[1]])) parts else parts[-1]
    })
    exprs <- unlist(calls, recursive = FALSE, use.names = FALSE)
  }
}

# The formula with each `!!x` replaced by the value of `x`. Where `x` has none,
# it stays R's double negation, which release 0.1.0 took it for.
inject_values <- function(formula) {
  if (sum(all.names(formula) == "!") < 2 || !has_injection(formula)) {
    return(formula)
  }
  injected <- tryCatch(rlang::expr_interp(formula), error = function(cause) {
    inform_eabf("injection", c(
      "{.code !!} in {.code {code_text(bare_formula(formula))}} has no value to
       put in, and is taken as two negations.",
      x = "{conditionMessage(cause)}"
    ))
    formula
  })
  check_expression_size(list(injected))
  injected
}

has_injection <- function(expr) {
  negations <- calls_to(calls_within(expr), "!")
  any(vapply(negations, function(call) rlang::is_call(call[[2]], "!"), TRUE))
}

# The formula without its environment, which is never used and can be large.
bare_formula <- function(formula) {
  attributes(formula) <- NULL
  formula
}

# The name of the distribution on a formula's right, which must be in `known`.
distribution_name <- function(call, known, source) {
  name <- if (rlang::is_call(call, ns = c("", "stats"))) rlang::call_name(call)
  if (!isTRUE(name %in% known)) {
    abort_eabf("formula", c(
      "{.code {source}} does not name a distribution that can be used here.",
      i = "Choose from {.code {known}}."
    ))
  }
  name
}

# The arguments of `call` under R's own matching, with the defaults filled in.
match_arguments <- function(call, signature, source) {
  matched <- tryCatch(match.call(signature, call), error = function(cause) {
    abort_eabf("formula", c(
      "The arguments in {.code {source}} do not match:
       {conditionMessage(cause)}.",
      i = "They are {.arg {names(formals(signature))}}."
    ))
  })
  arguments <- as.list(formals(signature))
  arguments[names(matched)[-1]] <- as.list(matched)[-1]
  absent <- names(arguments)[vapply(arguments, rlang::is_missing, TRUE)]
  if (length(absent) > 0) {
    abort_eabf("formula", "{.code {source}} needs {.arg {absent}}.")
  }
  arguments[!vapply(arguments, is.null, TRUE)]
}

# The `components` of a call to mixture(), its `prob`, and any of the `options`.
mixture_arguments <- function(call, options, source) {
  given <- as.list(call)[-1]
  is_own <- rlang::names2(given) %in% c("prob", options)
  if (sum(!is_own) < 2 || sum(names(given) == "prob") != 1) {
    abort_eabf("formula", c(
      "The mixture in {.code {source}} needs two or more distributions, and
       {.arg prob}.",
      i = "Write it as {.code mixture(dnorm(m1, s), dnorm(m2, s), prob = c(p,
           1 - p))}."
    ))
  }
  c(list(components = given[!is_own]), given[is_own])
}

# A number, or the right side of a one-sided formula.
number_or_formula <- function(x, name) {
  check_that(
    x, function(x) is_number(x) || rlang::is_formula(x, lhs = FALSE),
    "a number or a one-sided formula such as ~ N - 1", name
  )
  if (is.numeric(x)) {
    return(unname(x))
  }
  check_expression_size(list(x))
  inject_values(x)[[2]]
}

# The same, where there may be several numbers.
numbers_or_formula <- function(x, name) {
  if (is.numeric(x) && length(x) > 1 && all(is.finite(x))) {
    return(as_numbers(x))
  }
  number_or_formula(x, name)
}

defined_name <- function(formula, is_derivative) {
  target <- if (is_derivative) formula[[2]][[2]] else formula[[2]]
  if (!is.symbol(target)) {
    abort_eabf("formula", "The left side of {.code {code_text(formula)}} must
                           be a name, {.code d(name)}, or 0 for an ODE's
                           constraint.")
  }
  as.character(target)
}
