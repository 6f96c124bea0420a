# From MathML to the expressions of formulas. Only what is listed here and in
# sbml-operators.R can appear in the result.

mathml_constants <- list(
  true = TRUE, false = FALSE, pi = pi, exponentiale = exp(1), infinity = Inf,
  notanumber = NaN
)

# Avogadro's number is the one that SBML level 3 fixes. The time has a name that
# no id can have, until the model's ids are settled.
sbml_symbols <- list(time = quote(.time), avogadro = 6.02214179e23)

# The symbols that are functions, with their numbers of arguments.
sbml_functions <- c(delay = 2, rateOf = 1)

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
  reader$is_argument <- logical(length(tree$name))
  reader$terms <- 0
  reader
}

# The expression in the <math> of the element `node`, or NULL if it has none.
read_math <- function(reader, node, place = element_place(reader$tree, node)) {
  root <- elements(reader$tree, node, "math", NA)
  if (length(root) > 1) abort_file(place, "it has more than one expression.")
  if (length(root) == 0) {
    return(NULL)
  }
  expr <- converted(reader, node, convert_math(reader, root, place))
  # Long sums nest more deeply than their elements do.
  if (length(all.names(expr)) > limits$nesting$most) {
    from_file(place[1], check_expression_size(list(expr)))
  }
  expr
}

# `expr`, times and over any conversion factors that comp has given to `node`.
converted <- function(reader, node, expr) {
  factors <- list("*" = reader$tree$multiplier, "/" = reader$tree$divisor)
  for (operator in names(factors)[lengths(factors) > 0]) {
    factor <- factors[[operator]][[node]]
    if (is.language(factor)) {
      count_terms(reader, length(all.names(factor)))
      expr <- call(operator, expr, factor)
    }
  }
  expr
}

count_terms <- function(reader, count) {
  reader$terms <- reader$terms + count
  from_file(reader$tree$path, check_limit(reader$terms, "terms"))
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
    ci = math_name(reader, node, place),
    cn = math_number(tree, node, place),
    csymbol = math_symbol(reader, node, place),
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

math_name <- function(reader, node, place) {
  text <- reader$tree$text[node]
  if (!is_identifier(text)) {
    abort_file(place, "{.val {strtrim(text, 60)}} is not an id.")
  }
  if (reader$is_argument[node]) text <- sprintf(".%s.", text)
  converted(reader, node, as.symbol(text))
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

symbol_names <- function(tree, nodes) {
  sub(".*/", "", attribute(tree, nodes, "definitionURL", ""))
}

math_symbol <- function(reader, node, place) {
  name <- symbol_names(reader$tree, node)
  if (!name %in% c(names(sbml_symbols), names(sbml_functions))) {
    abort_unsupported(place, paste("the symbol", name, "is"))
  }
  if (name %in% names(sbml_symbols)) {
    converted(reader, node, sbml_symbols[[name]])
  }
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
  if (names[1] == "csymbol") {
    return(apply_symbol(reader, children[1], arguments, place))
  }
  apply_operator(names[1], arguments, place)
}

# A call to `.rate()` stands until the model's equations are known.
apply_symbol <- function(reader, node, arguments, place) {
  name <- symbol_names(reader$tree, node)
  if (!isTRUE(sbml_functions[name] == length(arguments))) {
    abort_file(place, "the symbol {name} cannot take {length(arguments)}
                       argument{?s}.")
  }
  if (name == "delay") {
    call("delayed", arguments[[1]], converted(reader, node, arguments[[2]]))
  } else {
    converted(reader, node, call(".rate", arguments[[1]]))
  }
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
  count_terms(reader, definition$size + sum(definition$uses * (sizes - 1)))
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
  variables <- tree$text[elements(tree, lambda, "bvar", "ci")]
  within <- root:tree$last[root]
  called <- vapply(
    tree$children[within[tree$name[within] == "apply"]], `[`, 1L, 1
  )
  named <- setdiff(within[tree$name[within] == "ci"], called)
  for (stray in setdiff(tree$text[named], variables)) {
    abort_file(
      place, "it uses {.code {stray}}, which is not one of its arguments."
    )
  }
  # No id has a dot, so an argument cannot capture a conversion factor.
  reader$is_argument[named] <- TRUE
  variables <- sprintf(".%s.", variables)
  body <- convert_math(reader, root, place)
  used <- all.vars(body, unique = FALSE)
  reader$open <- setdiff(reader$open, name)
  reader$functions[[name]] <- list(
    variables = variables, body = body, size = length(all.names(body)),
    uses = tabulate(match(used, variables), length(variables))
  )
}
