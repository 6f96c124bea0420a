# From R's syntax to graph nodes. Only the functions listed here are known, and
# no other can be called.

unary_functions <- c(
  "abs", "sign", "floor", "ceiling", "round", "trunc", "sqrt", "exp", "expm1",
  "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh",
  "cosh", "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma"
)

# Each builder takes node(operation, ...), and then the function's arguments.
function_builders <- c(
  sapply(unary_functions, function(name) {
    force(name)
    function(node, x) node(name, x)
  }, simplify = FALSE),
  lapply(
    c(
      "*" = "multiply", "/" = "divide", "^" = "power", "%%" = "modulo",
      "%/%" = "quotient", "<" = "less", "<=" = "less_equal", "==" = "equal",
      "&" = "logical_and", "&&" = "logical_and", "|" = "logical_or",
      "||" = "logical_or"
    ),
    function(name) function(node, x, y) node(name, x, y)
  ),
  lapply(
    c(min = "min", pmin = "min", max = "max", pmax = "max"),
    function(name) {
      function(node, x, ...) Reduce(function(a, b) node(name, a, b), c(x, ...))
    }
  ),
  list(
    "(" = function(node, x) x,
    "{" = function(node, x) x,
    "+" = function(node, x, y = NULL) if (is.null(y)) x else node("add", x, y),
    "-" = function(node, x, y = NULL) {
      if (is.null(y)) node("negate", x) else node("subtract", x, y)
    },
    "!" = function(node, x) node("logical_not", x),
    ">" = function(node, x, y) node("less", y, x),
    ">=" = function(node, x, y) node("less_equal", y, x),
    "!=" = function(node, x, y) node("logical_not", node("equal", x, y)),
    "if" = function(node, test, yes, no) node("select", test, yes, no),
    ifelse = function(node, test, yes, no) node("select", test, yes, no),
    atan2 = function(node, y, x) node("atan2", y, x),
    plogis = function(node, q) node("plogis", q),
    pnorm = function(node, q) node("pnorm", q),
    log = function(node, x, base = NULL) {
      natural <- node("log", x)
      if (is.null(base)) natural else node("divide", natural, node("log", base))
    }
  )
)

# `resolve(name, source)` gives a symbol's node; `make(graph, operation, ...)`
# an operation's. With `change(node, over)`, which gives a node's change over a
# window, diff() is allowed. With `text(test, source)`, so are tests on text,
# and with `latest(state)` so are tad() and last_dose().
new_scope <- function(graph, resolve, make = operation_node, change = NULL,
                      text = NULL, latest = NULL) {
  node <- function(operation, ...) {
    operands <- c(...)
    # R squares by multiplying too.
    if (operation == "power" && graph$value[operands[2]] %in% 2) {
      return(make(graph, "multiply", operands[1], operands[1]))
    }
    if (operation %in% c("multiply", "divide", "power")) {
      is_one <- graph$value[operands] %in% 1 & c(operation == "multiply", TRUE)
      if (any(is_one)) {
        return(operands[3 - which(is_one)[1]])
      }
    }
    make(graph, operation, operands)
  }
  list(
    graph = graph, resolve = resolve, node = node, change = change, text = text,
    latest = latest
  )
}

# The node of one of the package's own formulas, in the named nodes `symbols`.
formula_node <- function(graph, expr, symbols, make = operation_node) {
  force(symbols)
  resolve <- function(name, source) symbols[[name]]
  parse_expression(expr, new_scope(graph, resolve, make), "")
}

# Walks with a stack of its own, so that depth costs none of R's.
parse_expression <- function(expr, scope, source) {
  pending <- list(list(expr = expr))
  waiting <- 1L
  done <- integer()
  count <- 0L
  while (waiting > 0) {
    task <- pending[[waiting]]
    waiting <- waiting - 1L
    if (!is.null(task$build)) {
      count <- count - length(task$names) + 1L
      operands <- as.list(done[count - 1L + seq_along(task$names)])
      names(operands) <- task$names
      done[count] <- do.call(task$build, c(list(scope$node), operands))
    } else if (is.call(task$expr) && !is_leaf_call(task$expr)) {
      tasks <- call_tasks(task$expr, source)
      pending[waiting + seq_along(tasks)] <- tasks
      waiting <- waiting + length(tasks)
    } else {
      count <- count + 1L
      done[count] <- parse_leaf(task$expr, scope, source)
    }
  }
  done[1]
}

is_leaf_call <- function(expr) {
  (is.symbol(expr[[1]]) &&
    as.character(expr[[1]]) %in% c("diff", dose_functions)) ||
    !is.null(text_test(expr))
}

# To be taken from the end: the arguments, and then the call itself.
call_tasks <- function(expr, source) {
  name <- if (is.symbol(expr[[1]])) as.character(expr[[1]])
  build <- if (!is.null(name)) function_builders[[name]]
  if (is.null(build)) {
    if (is_written_date(expr)) abort_date(source)
    if (is_delay(expr)) abort_eabf("formula", delay_message(code_text(expr)))
    abort_eabf("formula", c(
      "{.code {code_text(expr[[1]])}()} in {.code {source}} is not a function
       that formulas can use.",
      i = "{.code ?ode_model} lists them."
    ))
  }
  arguments <- as.list(expr)[-1]
  if (!fits_builder(arguments, formals(build)[-1])) {
    abort_eabf(
      "formula",
      "{.code {code_text(expr)}} in {.code {source}} has the wrong arguments."
    )
  }
  c(
    list(list(build = build, names = rlang::names2(arguments))),
    lapply(rev(arguments), function(argument) list(expr = argument))
  )
}

# Such as N(t - tau), N[t - tau] or lag(N, tau).
is_delay <- function(expr) {
  is_past <- function(part) {
    rlang::is_call(part, "-", n = 2) && identical(part[[2]], quote(t))
  }
  is_function <- is.symbol(expr[[1]]) && nchar(as.character(expr[[1]])) > 2 &&
    exists(as.character(expr[[1]]), asNamespace("stats"), mode = "function")
  rlang::is_call(expr, c(delay_functions, "lag", "delay", "past")) ||
    (!is_function && length(expr) - rlang::is_call(expr, "[") == 2 &&
      is_past(expr[[length(expr)]]))
}

fits_builder <- function(arguments, formals) {
  given <- names(arguments)[nzchar(names(arguments))]
  dots <- "..." %in% names(formals)
  least <- sum(!vapply(formals, is.null, TRUE)) - dots
  all(
    length(arguments) >= least, dots || length(arguments) <= length(formals),
    given %in% names(formals), !anyDuplicated(given),
    length(arguments) > least || !"base" %in% given,
    !vapply(arguments, rlang::is_missing, TRUE)
  )
}

parse_leaf <- function(expr, scope, source) {
  if (is.symbol(expr)) {
    return(scope$resolve(as.character(expr), source))
  }
  if (is.call(expr)) {
    parse <- switch(as.character(expr[[1]]),
      diff = parse_diff,
      tad = ,
      last_dose = parse_dose_call,
      parse_text_test
    )
    return(parse(expr, scope, source))
  }
  if (is_calendar_time(expr)) abort_date(source)
  if (!is_literal(expr)) {
    abort_eabf(
      "formula",
      "{.code {code_text(expr, 40)}} in {.code {source}} is not a number."
    )
  }
  literal_node(scope$graph, expr)
}

abort_date <- function(source) {
  abort_eabf("formula", c(
    "The date in {.code {source}} cannot be used there.",
    i = "One date stands for a time if the model's {.arg t0} is a date."
  ))
}

is_literal <- function(x) {
  (is.numeric(x) || is.logical(x)) && length(x) == 1 && (!is.na(x) || is.nan(x))
}

parse_diff <- function(expr, scope, source) {
  arguments <- diff_arguments(expr)
  if (is.null(scope$change) || is.null(arguments)) {
    abort_eabf("formula", c(
      "{.code {code_text(expr)}} cannot be used in {.code {source}}.",
      i = "{.code diff(X)} or {.code diff(X, over = 7)} belongs in the
           likelihood of an ODE model, and cannot be nested."
    ))
  }
  inner <- new_scope(scope$graph, scope$resolve, text = scope$text)
  scope$change(parse_expression(arguments$x, inner, source), arguments$over)
}

# `x` and any `over`, or NULL if the call has other arguments.
diff_arguments <- function(call) {
  arguments <- as.list(call)[-1]
  is_over <- rlang::names2(arguments) == "over"
  if (sum(!is_over) == 1 && sum(is_over) <= 1 &&
    !any(vapply(arguments, rlang::is_missing, TRUE))) {
    c(list(x = arguments[[which(!is_over)]]), arguments[is_over])
  }
}
