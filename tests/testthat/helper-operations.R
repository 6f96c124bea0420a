# Every way to call each function of single values: with and without its
# optional arguments, and with each choice of its flags. The arguments are x1,
# x2 and so on.
function_forms <- function() {
  definitions <- function_definitions()
  unlist(Map(function(name, formals) {
    flags <- flag_names(formals)
    numbers <- formals[!names(formals) %in% flags]
    least <- sum(vapply(numbers, rlang::is_missing, TRUE))
    extras <- lapply(seq_along(numbers)[-seq_len(least)], function(last) {
      labels <- names(numbers)[(least + 1):last]
      setdiff(labels, unlist(lapply(numbers[labels], all.vars)))
    })
    choices <- expand.grid(lapply(formals[flags], function(x) c(TRUE, FALSE)))
    unlist(lapply(c(list(character()), extras), function(labels) {
      arguments <- symbols_of(paste0("x", seq_len(least + length(labels))))
      if (is.function(r_function(name)) && !is.primitive(r_function(name))) {
        names(arguments) <- c(character(least), labels)
      }
      lapply(seq_len(max(nrow(choices), 1)), function(i) {
        as.call(c(as.symbol(name), arguments, choices[i, , drop = FALSE]))
      })
    }))
  }, names(definitions), lapply(definitions, formals)), use.names = FALSE)
}

r_function <- function(name) {
  get(name, list2env(elementwise, parent = asNamespace("stats")))
}

# A `graph` whose first nodes are the `inputs`, and the `root` that
# build(graph, inputs) makes.
small_graph <- function(count, build) {
  graph <- new_graph()
  inputs <- replicate(count, input_node(graph, stage_step))
  list(graph = graph, inputs = inputs, root = build(graph, inputs))
}

form_graph <- function(form) {
  names <- all.vars(form)
  small_graph(length(names), function(graph, inputs) {
    resolve <- function(name, source) inputs[match(name, names)]
    parse_expression(form, new_scope(graph, resolve), "")
  })
}

primitive_graph <- function(name) {
  small_graph(operand_counts()[[name]], function(graph, inputs) {
    operation_node(graph, name, inputs)
  })
}

# `points` has a row for each input.
values_at <- function(case, points, root = case$root) {
  program <- program_for(case$graph, root)
  c(run_program(program, case$graph$value, case$inputs - 1, points))
}

# Whether each pair agrees in all but rounding, NaN and infinities included.
agree <- function(ours, theirs, tolerance, floor = 0) {
  is_near <- is.finite(theirs) &
    abs(ours - theirs) <= tolerance * abs(theirs) + floor
  (is.na(ours) & is.na(theirs)) | (ours == theirs | is_near) %in% TRUE
}

# For formulas that nest several functions.
unary_functions <- c(
  "abs", "sign", "floor", "ceiling", "round", "trunc", "sqrt", "exp", "expm1",
  "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh",
  "cosh", "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma"
)

# Arguments that suit every family, for those of `signature` that it needs.
some_arguments <- function(signature, values) {
  formals <- formals(signature)
  names <- names(formals)[!vapply(formals, is.null, TRUE)]
  stats::setNames(values[seq_along(names)], names)
}
