# Reads the formulas that users give as arguments.

# One formula or a list of them, each with two sides.
as_formula_list <- function(x, example, name = deparse(substitute(x))) {
  two_sided <- function(x) rlang::is_formula(x, lhs = TRUE)
  check_that(
    x, function(x) two_sided(x) || (is.list(x) && length(x) > 0),
    paste("one or more formulas such as", example), name
  )
  formulas <- if (is.list(x)) unname(x) else list(x)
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

# The value of an expression in known numbers. Parsing it first ensures that it
# holds nothing but arithmetic.
evaluate_known <- function(expr, known, source = code_text(expr)) {
  if (is_literal(expr)) {
    return(as.double(expr))
  }
  if (!has_vectors(list(expr), known)) {
    return(evaluate_each(expr, Filter(is_literal, known), source))
  }
  values <- evaluate_vector(expr, known, source)
  if (length(values) != 1) {
    abort_eabf("length", "{.code {code_text(expr)}} in {.code {source}} has
                          length {length(values)}, where length 1 is needed.")
  }
  unname(values)
}

# In formulas, these work element by element.
elementwise <- list(
  min = pmin, max = pmax, `&&` = `&`, `||` = `|`,
  ifelse = function(test, yes, no) {
    ifelse(rep_len(test, max(lengths(list(test, yes, no)))), yes, no)
  }
)
elementwise$`if` <- elementwise$ifelse

# The same, where each of the `known` may have a value for each draw.
evaluate_each <- function(expr, known, source = code_text(expr)) {
  known <- c(known, pi = pi)
  graph <- new_graph()
  parse_expression(expr, new_scope(graph, function(name, source) {
    if (is.null(known[[name]])) abort_unknown_value(name, source)
    input_node(graph)
  }), source)
  values <- known[!duplicated(names(known))]
  functions <- list2env(elementwise, parent = asNamespace("stats"))
  as.double(suppressWarnings(eval(expr, values, functions)))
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

# The values of `results` with a column for each of `values`, whose rows are the
# registers `inputs`.
run_program <- function(program, registers, inputs = integer(),
                        values = matrix(0, 0, 1)) {
  call_core(cpp_run_program(program, registers, as.integer(inputs), values))
}

# The values of an expression in constants, some of which are vectors.
evaluate_vector <- function(expr, constants, source) {
  graph <- new_graph(c(constants, pi = pi))
  nodes <- parse_vector(expr, new_scope(graph, function(name, source) {
    if (!name %in% names(graph$constants)) abort_unknown_value(name, source)
    constant_nodes(graph, name, source)
  }), source)
  values <- run_program(program_for(graph, nodes), graph$value)
  stats::setNames(c(values), labels_of(drop(nodes)))
}

abort_unknown_value <- function(name, source) {
  abort_eabf("symbol", c(
    "{.code {name}} in {.code {source}} is not a number or a constant.",
    i = "Names are not looked up in your workspace. Write the number or
         {.code !!{name}}, or add it to the model's {.arg constants}."
  ))
}
