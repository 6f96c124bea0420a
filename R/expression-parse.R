# From R's syntax to graph nodes. Only the functions that have a record in
# operations*.R are known, and no other can be called.

# The node of an expression that must be one number.
parse_expression <- function(expr, scope, source) {
  nodes <- parse_vector(expr, scope, source)
  if (length(nodes) != 1) {
    abort_eabf("length", c(
      "{.code {code_text(expr)}} in {.code {source}} has {describe_size(nodes)},
       where length 1 is needed.",
      i = "Choose an element with {.code [ ]}, or add them up with {.fn sum}."
    ))
  }
  as.integer(nodes)
}

# Walks with a stack of its own, so that depth costs none of R's.
parse_vector <- function(expr, scope, source) {
  pending <- list(list(expr = expr))
  waiting <- 1L
  done <- list()
  count <- 0L
  while (waiting > 0) {
    task <- pending[[waiting]]
    waiting <- waiting - 1L
    if (!is.null(task$build)) {
      count <- count - length(task$names) + 1L
      operands <- done[count - 1L + seq_along(task$names)]
      names(operands) <- task$names
      done[[count]] <- build_call(task, operands, scope, source)
    } else if (is.call(task$expr) && !is_leaf_call(task$expr)) {
      tasks <- call_tasks(task$expr, scope, source)
      pending[waiting + seq_along(tasks)] <- tasks
      waiting <- waiting + length(tasks)
    } else {
      count <- count + 1L
      done[[count]] <- parse_leaf(task$expr, scope, source)
    }
  }
  done[[1]]
}

build_call <- function(task, operands, scope, source) {
  if (!is.null(task$fixed)) {
    for (x in operands[task$is_positional %||% FALSE]) {
      # Of a constant, unname() says that its own order is meant.
      is_meant <- identical(task$build, vector_functions$unname$build) &&
        all(scope$graph$operation[x] == "literal")
      if (!is_meant) note_positions(scope$graph, x, source)
    }
    return(do.call(task$build, c(list(scope, source), operands, task$fixed)))
  }
  for (operand in operands) {
    if (!is_one_node(operand)) {
      return(apply_by_element(task$build, operands, scope, source))
    }
  }
  do.call(task$build, c(list(scope$node), operands))
}

is_leaf_call <- function(expr) {
  (is.symbol(expr[[1]]) && as.character(expr[[1]]) %in%
    c("diff", dose_functions, sequence_functions, unknown_call)) ||
    is_delayed_call(expr) ||
    !is.null(text_test(expr))
}

# To be taken from the end: the arguments, and then the call itself. A task with
# `fixed` values is for whole vectors.
call_tasks <- function(expr, scope, source) {
  name <- if (is.symbol(expr[[1]])) as.character(expr[[1]]) else "no name"
  arguments <- as.list(expr)[-1]
  task <- function_task(name, expr, scope, source)
  formals <- formals(task$build)[-seq_len(1 + !is.null(task$fixed))]
  flags <- flag_names(formals)
  if (name == "[") arguments <- arguments[1]
  if (identical(task$build, vector_functions$c$build)) {
    task$build <- named_join(names(arguments))
    arguments <- unname(arguments)
  }
  if (length(flags) > 0) arguments <- name_arguments(arguments, formals)
  if (!fits_builder(arguments, formals) || gives_ncp(name, expr)) {
    abort_eabf("formula", c(
      "{.code {code_text(expr)}} in {.code {source}} has the wrong arguments.",
      arguments_note(name),
      if ("na.rm" %in% names(arguments)) summary_hint(expr)
    ))
  }
  if (any(names(arguments) %in% flags)) {
    is_flag <- names(arguments) %in% flags
    task$build <- with_flags(task$build, arguments[is_flag], scope, source)
    arguments <- arguments[!is_flag]
  }
  if (isTRUE(task$has_counts)) {
    first <- match(
      names(formals)[1], names(arguments), match("", rlang::names2(arguments))
    )
    task$fixed <- lapply(arguments[-first], fixed_value, scope, source)
    arguments <- arguments[first]
  }
  task$names <- rlang::names2(arguments)
  c(list(task), lapply(rev(arguments), function(x) list(expr = x)))
}

# The names are kept apart, as R would match some to a builder's own arguments.
named_join <- function(names) {
  force(names)
  function(scope, source, ...) join_vectors(stats::setNames(list(...), names))
}

with_flags <- function(build, flags, scope, source) {
  force(build)
  flags <- Map(function(flag, name) {
    value <- fixed_value(flag, scope, source)
    if (!is_literal(value) || !value %in% 0:1) {
      abort_eabf("formula", "{.arg {name}} in {.code {source}} must be TRUE or
                             FALSE, not {describe_value(value)}.")
    }
    value == 1
  }, flags, names(flags))
  function(.node, ...) do.call(build, c(list(.node, ...), flags))
}

function_task <- function(name, expr, scope, source) {
  # A PDE has operators of its own.
  operator <- if (!is.null(scope$graph$operator)) scope$graph$operator(expr)
  if (!is.null(operator)) {
    return(operator)
  }
  if (!is_own_call(name, expr, scope$graph)) {
    build <- function_builders()[[name]]
    if (!is.null(build)) {
      return(list(build = build))
    }
    if (!is.null(vector_functions[[name]])) {
      return(c(vector_functions[[name]], list(fixed = list())))
    }
  }
  special_task(name, expr, scope, source)
}

special_task <- function(name, expr, scope, source) {
  if (name %in% names(scope$graph$functions)) {
    return(list(build = function(node, x, y = NULL) {
      function_node(name, c(x, y), scope, source)
    }))
  }
  if (name == "running_max") {
    return(list(fixed = list(), build = function(scope, source, x) {
      peak_node(expr, x, scope, source)
    }))
  }
  if (name == "%in%") {
    return(list(fixed = list(), build = membership_nodes))
  }
  if (is_written_date(expr)) abort_date(source)
  if (is_delay(expr)) abort_delay(expr, source)
  if (name != "[" || length(expr) < 3) {
    abort_function(expr[[1]], source, summary_hint(expr))
  }
  list(fixed = list(), build = function(scope, source, x) {
    scope$known <- function(index) fixed_value(index, scope, source)
    index_nodes(x, as.list(expr)[-(1:2)], scope, source)
  })
}

membership_nodes <- function(scope, source, x, table) {
  vapply(unname(c(x)), function(node) {
    tests <- lapply(unname(c(table)), function(y) scope$node("equal", node, y))
    Reduce(function(a, b) scope$node("logical_or", a, b), tests)
  }, 1L)
}

# A line for an error about a call to one of R's distributions.
arguments_note <- function(name) {
  takes <- names(formals(distribution_functions[[name]] %||% function() NULL))
  if (length(takes) > 0) {
    c(x = paste0("Its arguments in a formula are ", toString(takes), "."))
  }
}

abort_function <- function(name, source, hint = NULL) {
  # One that lacks an argument was first taken for an unknown function.
  if (is.symbol(name) && !takes_one_argument(as.character(name))) {
    hint <- hint %||% arguments_note(as.character(name))
  }
  if (rlang::is_symbol(name, c("integral", "flux", "dz", "dx", "dy"))) {
    hint <- hint %||% c(i = "Only a {.fn pde_model} can use it. Name the result
      there, as in {.code total ~ integral(u)}, and use that name here.")
  }
  abort_eabf("formula", c(
    "{.code {code_text(name)}()} in {.code {source}} is not a function that
     formulas can use.",
    if (rlang::is_call(name, c("::", ":::"))) {
      c(x = "A formula names a function without its package.")
    },
    i = "{.code ?ode_model} lists them.",
    hint %||% c(
      i = "An unknown function is called at {.code t} or at a PDE's place, and
           has a prior such as {.fn random_walk} or {.fn cells}.",
      i = "To solve at given values of one, use the problem's own model,
           {.code problem$model}."
    )
  ))
}

# Such as N[t - tau], lag(N, tau), or N(t - tau) where N is no state.
is_delay <- function(expr) {
  is_past <- function(part) {
    rlang::is_call(part, "-", n = 2) && identical(part[[2]], quote(t))
  }
  is_function <- is.symbol(expr[[1]]) && nchar(as.character(expr[[1]])) > 2 &&
    exists(as.character(expr[[1]]), asNamespace("stats"), mode = "function")
  rlang::is_call(expr, c(delay_functions, "lag", "delay", "delayed", "past")) ||
    (!is_function && length(expr) - rlang::is_call(expr, "[") == 2 &&
      is_past(expr[[length(expr)]]))
}

fixed_value <- function(expr, scope, source) {
  evaluate_fixed(expr, scope$graph$constants, source, function(x) {
    parse_vector(x, scope, source)
  })
}

parse_leaf <- function(expr, scope, source) {
  if (is.symbol(expr)) {
    return(scope$resolve(as.character(expr), source))
  }
  if (rlang::is_call(expr, sequence_functions)) {
    expr <- fixed_value(expr, scope, source)
  } else if (is.call(expr)) {
    parse <- switch(as.character(expr[[1]]),
      diff = parse_diff,
      delayed = ,
      "(unknown)" = parse_placeholder,
      tad = ,
      last_dose = parse_dose_call,
      parse_text_test
    )
    return(parse(expr, scope, source))
  }
  if (is_calendar_time(expr)) abort_date(source)
  if (is_literal(expr)) {
    return(literal_node(scope$graph, expr))
  }
  numbers <- as_numbers(expr)
  if (is.null(numbers)) {
    abort_eabf(
      "formula",
      "{.code {code_text(expr, 40)}} in {.code {source}} is not a number."
    )
  }
  number_nodes(scope$graph, numbers)
}

parse_placeholder <- function(expr, scope, source) {
  make <- if (is_delayed_call(expr)) delayed_nodes else unknown_nodes
  make(expr, scope, source, function(x, source) parse_vector(x, scope, source))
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
           likelihood of an ODE or a PDE, and cannot be nested."
    ))
  }
  inner <- scope
  inner$change <- NULL
  nodes <- parse_vector(arguments$x, inner, source)
  nodes[] <- vapply(nodes, scope$change, 1L, arguments$over)
  nodes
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
