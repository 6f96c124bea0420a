# The values of expressions in known numbers.

# The values of `results` with a column for each of `values`, whose rows are the
# registers `inputs`.
run_program <- function(program, registers, inputs = integer(),
                        values = matrix(0, 0, 1)) {
  call_core(cpp_run_program(program, registers, as.integer(inputs), values))
}

# Whether any of `exprs` may have more than one value, with no vector parameter.
has_vectors <- function(exprs, constants) {
  words <- unique(unlist(lapply(exprs, all.names)))
  makers <- c(vector_functions_with("needs_vectors"), sequence_functions, "[")
  # A parameter may be called `range`.
  variables <- setdiff(unlist(lapply(exprs, all.vars)), reserved_functions)
  makers <- Filter(function(name) {
    !name %in% variables || length(calls_to(calls_among(exprs), name)) > 0
  }, intersect(makers, words))
  is_long <- function(x) !is.language(x) && (length(x) > 1 || is.data.frame(x))
  parts <- unlist(
    lapply(calls_within(as.call(c(quote(c), exprs))), as.list), FALSE
  )
  used <- constants[intersect(words, names(constants))]
  length(makers) > 0 || any(vapply(c(used, parts), is_long, TRUE))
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
  evaluate_parsed(expr, known)
}

# For an expression that the parser has already accepted.
evaluate_parsed <- function(expr, known) {
  values <- known[!duplicated(names(known))]
  functions <- list2env(elementwise, parent = asNamespace("stats"))
  as.double(suppressWarnings(eval(expr, values, functions)))
}

# The values of an expression in constants, some of which are vectors.
evaluate_vector <- function(expr, constants, source, keeps_shape = FALSE) {
  graph <- new_graph(c(constants, pi = pi))
  nodes <- parse_vector(expr, new_scope(graph, function(name, source) {
    if (!name %in% names(graph$constants)) abort_unknown_value(name, source)
    constant_nodes(graph, name, source)
  }), source)
  values <- run_program(program_for(graph, nodes), graph$value)
  if (keeps_shape && is.matrix(nodes)) {
    return(array(values, dim(nodes), dimnames(nodes)))
  }
  stats::setNames(c(values), labels_of(drop(nodes)))
}

abort_unknown_value <- function(name, source) {
  abort_eabf("symbol", c(
    "{.code {name}} in {.code {source}} is not a number or a constant.",
    i = "Names are not looked up in your workspace. Write the number or
         {.code !!{name}}, or add it to the model's {.arg constants}."
  ))
}
