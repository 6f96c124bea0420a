# Turns the definitions of functions, and the package's own formulas, into R
# code that builds their nodes.

# `resolve(name, source)` gives a symbol's node; `make(graph, operation, ...)`
# an operation's. With `change(node, over)`, which gives a node's change over a
# window, diff() is allowed. With `text(test, source)`, so are tests on text,
# and with `latest(state)` so are tad() and last_dose().
new_scope <- function(graph, resolve, make = operation_node, change = NULL,
                      text = NULL, latest = NULL) {
  list(
    graph = graph, resolve = resolve, node = node_maker(graph, make),
    change = change, text = text, latest = latest
  )
}

# node(operation, ...), which leaves out what changes nothing.
node_maker <- function(graph, make) {
  function(operation, ...) {
    operands <- c(...)
    if (operation == "literal") {
      return(literal_node(graph, operands))
    }
    # R squares by multiplying too.
    if (operation == "power" && graph$value[operands[2]] %in% 2) {
      return(make(graph, "multiply", operands[1], operands[1]))
    }
    unchanged_operand(operation, operands, graph$value[operands]) %||%
      make(graph, operation, operands)
  }
}

# `values` are zero but for literals.
unchanged_operand <- function(operation, operands, values) {
  if (operation %in% c("multiply", "divide", "power")) {
    is_one <- values %in% 1 & c(operation == "multiply", TRUE)
    if (any(is_one)) operands[3 - which(is_one)[1]]
  } else if (operation == "nonnegative" && isTRUE(values > 0)) {
    operands
  }
}

# The node of one of the package's own formulas, in the named nodes `symbols`.
formula_node <- function(graph, expr, symbols, make = operation_node) {
  symbols <- c(as.list(symbols), .node = node_maker(graph, make))
  as.integer(eval(building_code(expr), symbols, environment(as_builder)))
}

# A builder takes .node(operation, ...), and then a definition's arguments.
as_builder <- function(definition) {
  defaults <- lapply(formals(definition), building_code)
  code <- building_code(body(definition))
  as.function(
    c(formals(function(.node) NULL), defaults, list(code)),
    environment(as_builder)
  )
}

# Assignments and the test of an `if` stay R's own. The rest makes nodes.
building_code <- function(expr) {
  if (is.numeric(expr) || identical(expr, quote(pi))) {
    return(call(".node", "literal", expr))
  }
  if (!is.call(expr)) {
    return(expr)
  }
  name <- as.character(expr[[1]])
  kept <- if (name == "if") 1:2 else 1
  expr[-kept] <- lapply(as.list(expr)[-kept], building_code)
  arguments <- as.list(expr)[-1]
  if (name %in% c("if", "{", "(", "<-")) {
    expr
  } else if (identical(arguments[-1], list(quote(...)))) {
    call("fold_operands", quote(.node), name, as.call(c(quote(c), arguments)))
  } else if (!is.null(operations[[name]])) {
    as.call(c(quote(.node), name, arguments))
  } else {
    as.call(c(call("builder_of", name), quote(.node), arguments))
  }
}

fold_operands <- function(node, operation, operands) {
  Reduce(function(a, b) node(operation, a, b), operands)
}

# The definition of each function of single values that formulas can call.
function_definitions <- function() {
  own <- Map(function(record, name, count) {
    if (!is.character(record$calls)) {
      return(record$calls)
    }
    operands <- c("x", "y")[seq_len(count)]
    plain <- as.function(c(
      formals(function(x, y) NULL)[operands],
      as.call(lapply(c(name, operands), as.symbol))
    ))
    sapply(record$calls, function(call) plain, simplify = FALSE)
  }, unname(operations), names(operations), operand_counts()[names(operations)])
  c(do.call(c, own), composite_functions, distribution_functions)
}

builder_cache <- new.env(parent = emptyenv())

function_builders <- function() {
  builder_cache$functions %||% assign(
    "functions", lapply(function_definitions(), as_builder), builder_cache
  )
}

builder_of <- function(name) {
  function_builders()[[name]] %||% builder_cache[[name]] %||%
    assign(name, as_builder(distribution_parts[[name]]), builder_cache)
}

# The arguments that choose among a function's forms, such as `log`.
flag_names <- function(formals) {
  names(formals)[vapply(formals, is.logical, TRUE)]
}

# `arguments` by their full names, matched as R would.
name_arguments <- function(arguments, formals) {
  given <- rlang::names2(arguments)
  full <- names(formals)[pmatch(given, names(formals))]
  given[!is.na(full)] <- full[!is.na(full)]
  is_bare <- !nzchar(given)
  given[is_bare] <- setdiff(names(formals), given)[seq_len(sum(is_bare))]
  stats::setNames(arguments, given)
}

# An argument cannot be given beside one whose default it sets, as `rate` does
# that of `scale`.
fits_builder <- function(arguments, formals) {
  given <- names(arguments)[nzchar(names(arguments))]
  is_wanted <- is_left_empty(formals) & !names(formals) %in% c(given, "...")
  fits_count <- length(arguments) - length(given) >= sum(is_wanted) &&
    (length(arguments) <= length(formals) || "..." %in% names(formals))
  fits_count && !any(is_left_empty(arguments)) && (length(given) == 0 || all(
    given %in% names(formals), !anyDuplicated(given),
    !given %in% unlist(lapply(formals[given], all.vars))
  ))
}

is_left_empty <- function(arguments) {
  vapply(arguments, function(x) is.symbol(x) && !nzchar(x), TRUE)
}
