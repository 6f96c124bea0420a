# From MathML to the expressions of formulas. Only what is listed here can
# appear in the result.

# Each is an expression in `a`, and for two arguments `b`.
mathml_unary <- c(
  lapply(
    c(
      abs = "abs", exp = "exp", ln = "log", floor = "floor",
      ceiling = "ceiling",
      sin = "sin", cos = "cos", tan = "tan", sinh = "sinh", cosh = "cosh",
      tanh = "tanh", arcsin = "asin", arccos = "acos", arctan = "atan",
      arcsinh = "asinh", arccosh = "acosh", arctanh = "atanh",
      minus = "-", root = "sqrt", log = "log10"
    ),
    function(name) call(name, quote(a))
  ),
  alist(
    # Without its brackets, a double negation would read as R's `!!`.
    not = !(a),
    factorial = gamma(a + 1), sec = 1 / cos(a), csc = 1 / sin(a),
    cot = 1 / tan(a), sech = 1 / cosh(a), csch = 1 / sinh(a),
    coth = 1 / tanh(a),
    arcsec = acos(1 / a), arccsc = asin(1 / a), arccot = atan(1 / a),
    arcsech = acosh(1 / a), arccsch = asinh(1 / a), arccoth = atanh(1 / a)
  )
)

# The degree of a root and the base of a logarithm come first.
mathml_binary <- alist(
  minus = a - b, divide = a / b, power = a^b, neq = a != b, implies = !(a) | b,
  rem = a - b * trunc(a / b), quotient = trunc(a / b), root = b^(1 / a),
  log = log(b, a)
)

mathml_relations <- c(eq = "==", gt = ">", lt = "<", geq = ">=", leq = "<=")

mathml_chains <- list(
  plus = function(x) join_terms(x, "+", 0), times = product_of,
  and = function(x) join_terms(x, "&", TRUE),
  or = function(x) join_terms(x, "|", FALSE),
  xor = function(x) {
    join_terms(lapply(x, function(a) bquote(!(!(.(a))))), "!=", FALSE)
  },
  min = function(x) join_terms(x, "min", Inf),
  max = function(x) join_terms(x, "max", -Inf)
)

mathml_constants <- list(
  true = TRUE, false = FALSE, pi = pi, exponentiale = exp(1), infinity = Inf,
  notanumber = NaN
)

# Avogadro's number is the one that SBML level 3 fixes. The time has a name that
# no id can have, until the model's ids are settled.
sbml_symbols <- list(time = quote(.time), avogadro = 6.02214179e23)

# A reader keeps the file's function definitions, and counts the terms that
# they expand to.
new_math_reader <- function(tree, definitions) {
  reader <- new.env(parent = emptyenv())
  reader$tree <- tree
  reader$definitions <- stats::setNames(
    definitions, attribute(tree, definitions, "id")
  )
  reader$functions <- list()
  reader$open <- character()
  reader$terms <- 0
  reader
}

# The expression in the <math> of the element `node`, or NULL if it has none.
read_math <- function(reader, node, place = element_place(reader$tree, node)) {
  root <- elements(reader$tree, node, "math", NA)
  if (length(root) > 1) abort_file(place, "it has more than one expression.")
  if (length(root) == 1) convert_math(reader, root, place)
}

# From the last element back, so that each finds its children done.
convert_math <- function(reader, root, place) {
  tree <- reader$tree
  done <- vector("list", tree$last[root] - root + 1)
  for (node in tree$last[root]:root) {
    children <- tree$children[[node]]
    done[node - root + 1] <- list(
      math_element(reader, node, children, done[children - root + 1], place)
    )
  }
  if (is.null(done[[1]]) || is.list(done[[1]])) {
    abort_unsupported(place, paste0("<", tree$name[root], "> as a value is"))
  }
  done[[1]]
}

# An operator gives NULL, and a part of something else a list.
math_element <- function(reader, node, children, parts, place) {
  tree <- reader$tree
  switch(tree$name[node],
    ci = math_name(tree$text[node], place),
    cn = math_number(tree, node, place),
    csymbol = math_symbol(tree, node, place),
    apply = math_apply(reader, children, parts, place),
    piecewise = math_piecewise(tree$name[children], parts, place),
    piece = ,
    otherwise = ,
    degree = ,
    logbase = math_values(parts, tree$name[children], place),
    semantics = parts[1][[1]],
    mathml_constants[[tree$name[node]]]
  )
}

math_values <- function(parts, names, place) {
  for (i in which(vapply(parts, function(x) is.null(x) || is.list(x), TRUE))) {
    abort_unsupported(place, paste0("<", names[i], "> as a value is"))
  }
  parts
}

math_name <- function(text, place) {
  if (!is_identifier(text)) {
    abort_file(place, "{.val {strtrim(text, 60)}} is not an id.")
  }
  as.symbol(text)
}

math_number <- function(tree, node, place) {
  type <- attribute(tree, node, "type", "real")
  if (attribute(tree, node, "base", "10") != "10") {
    abort_unsupported(place, "a number in a base other than 10 is")
  }
  parts <- strsplit(tree$text[node], "\\s+")[[1]]
  is_pair <- type %in% c("e-notation", "rational")
  values <- text_to_number(parts)
  if (length(parts) != 1 + is_pair || anyNA(values[!is.nan(values)])) {
    abort_file(
      place,
      "{.val {strtrim(tree$text[node], 60)}} is not a number of type {type}."
    )
  }
  if (type != "e-notation") {
    return(if (is_pair) values[1] / values[2] else values)
  }
  written <- text_to_number(paste(parts, collapse = "e"))
  if (is.na(written)) values[1] * 10^values[2] else written
}

math_symbol <- function(tree, node, place) {
  name <- sub(".*/", "", attribute(tree, node, "definitionURL", ""))
  if (name == "delay") abort_unsupported(place, "delays are")
  if (!name %in% names(sbml_symbols)) {
    abort_unsupported(place, paste("the symbol", name, "is"))
  }
  sbml_symbols[[name]]
}

math_piecewise <- function(names, parts, place) {
  sizes <- c(piece = 2L, otherwise = 1L)[names]
  if (!identical(unname(sizes), lengths(parts)) || sum(sizes == 1) > 1) {
    abort_file(place, "a <piecewise> must hold pieces, each with a value and a
                       test, and at most one <otherwise>.")
  }
  piecewise_of(do.call(c, parts[order(-sizes)]))
}

math_apply <- function(reader, children, parts, place) {
  names <- reader$tree$name[children]
  if (length(names) == 0) abort_file(place, "an <apply> is empty.")
  # Some programs wrap one <apply> in another, and libSBML reads it so.
  if (identical(names, "apply")) {
    return(parts[[1]])
  }
  is_qualifier <- names %in% c(root = "degree", log = "logbase")[names[1]]
  plain <- !is_qualifier & seq_along(names) > 1
  arguments <- c(
    unlist(parts[is_qualifier], recursive = FALSE),
    math_values(parts[plain], names[plain], place)
  )
  if (names[1] == "ci") {
    return(call_definition(reader, as.character(parts[[1]]), arguments, place))
  }
  apply_operator(names[1], arguments, place)
}

apply_operator <- function(name, arguments, place) {
  count <- length(arguments)
  if (name %in% names(mathml_chains)) {
    return(mathml_chains[[name]](arguments))
  }
  # Some operators repeat an argument, which nesting would make endless.
  if (count > 2 || name == "rem") {
    from_file(place[1], check_expression_size(arguments))
  }
  if (name %in% names(mathml_relations) && count >= 2) {
    pairs <- Map(
      function(a, b) call(mathml_relations[[name]], a, b), arguments[-count],
      arguments[-1]
    )
    return(join_terms(pairs, "&"))
  }
  form <- if (count %in% 1:2) list(mathml_unary, mathml_binary)[[count]][[name]]
  if (is.null(form)) {
    abort_unsupported(
      place, cli::pluralize("<{name}> with {count} argument{?s} is")
    )
  }
  replace_names(form, stats::setNames(arguments, c("a", "b")[seq_len(count)]))
}

# A function's body, with the arguments put in.
call_definition <- function(reader, name, arguments, place) {
  definition <- reader$functions[[name]] %||%
    read_definition(reader, name, place)
  if (length(arguments) != length(definition$variables)) {
    abort_file(place, "{.code {name}()} takes {length(definition$variables)}
                       argument{?s}, and is given {length(arguments)}.")
  }
  sizes <- vapply(arguments, function(x) max(length(all.names(x)), 1), 1)
  reader$terms <- reader$terms + definition$size +
    sum(definition$uses * (sizes - 1))
  from_file(place[1], check_limit(reader$terms, "terms"))
  expanded <- replace_names(
    definition$body, stats::setNames(arguments, definition$variables)
  )
  from_file(place[1], check_expression_size(list(expanded)))
  expanded
}

read_definition <- function(reader, name, place) {
  tree <- reader$tree
  if (!name %in% names(reader$definitions)) {
    abort_file(place, "the function {.code {name}} is not defined.")
  }
  place <- element_place(tree, reader$definitions[[name]])
  if (name %in% reader$open) abort_file(place, "it calls itself.")
  reader$open <- c(reader$open, name)
  from_file(tree$path, check_limit(length(reader$open), "definitions"))
  math <- elements(tree, reader$definitions[[name]], "math")
  lambda <- elements(tree, c(math, elements(tree, math, "semantics")), "lambda")
  root <- setdiff(elements(tree, lambda, NA), elements(tree, lambda, "bvar"))
  if (length(root) != 1) abort_file(place, "it needs a <lambda> with one body.")
  body <- convert_math(reader, root, place)
  variables <- tree$text[elements(tree, lambda, "bvar", "ci")]
  used <- all.vars(body, unique = FALSE)
  for (stray in setdiff(used, c(variables, ".time"))) {
    abort_file(
      place, "it uses {.code {stray}}, which is not one of its arguments."
    )
  }
  reader$open <- setdiff(reader$open, name)
  reader$functions[[name]] <- list(
    variables = variables, body = body, size = length(all.names(body)),
    uses = tabulate(match(used, variables), length(variables))
  )
}
