# Reads a deSolve function, and the user's helpers that it calls, for what the
# solver should know and cannot see.

scan_settings <- list(
  # Samples over the whole span. A pulse narrower than their spacing is seen
  # only by its tails.
  probes = 2048,
  # A piece is smooth if this many samples fit a polynomial of this degree, to
  # this share of their range: about half a period of a wave.
  samples = 16, degree = 6, misfit = 1e-4,
  # A function that uses the time, and shows no sign of it, is sampled again
  # this many times as densely.
  closer_look = 16,
  # The share of a derivative's integral that one piece may hide.
  negligible = 1e-12,
  most_calls = 6e4
)

jumping_functions <- function() {
  c(
    calls_of(operations_with("breaks", "jump")), "%in%", "as.integer",
    "findInterval", "cut", "which.min", "which.max", "dunif", "between"
  )
}

# A list of: `switches` that it has, as text; `knots` of the tables that it
# interpolates in time; the names that it `reads`; whether it `needs_list` for
# its parameters; and whether it `has_delays`.
inspect_function <- function(model) {
  found <- list2env(list(
    switches = character(), knots = numeric(), reads = character(),
    needs_list = FALSE, has_delays = uses_delays(model$fn)
  ), parent = emptyenv())
  formal <- c(names(formals(model$fn)), NA, NA)
  sloped <- Filter(function(forcing) forcing$linear, model$forcings)
  roles <- list(
    time = formal[1], timed = formal[1], parms = formal[3],
    moving = c(formal[1:2], model$states, names(sloped))
  )
  inspect_code(model$fn, roles, model$constants, found, 0)
  lapply(as.list(found), unique)
}

# `roles` names the variables that hold the `parms`, that are the `time` itself,
# that are `timed` by it, and that are `moving` with the time or the states.
inspect_code <- function(fn, roles, constants, found, depth) {
  code <- call("(", body(fn))
  calls <- calls_within(code)
  assigned <- assignments(calls)
  copies <- Filter(function(each) is.symbol(each$value), assigned)
  roles$time <- derived_variables(roles$time, copies)
  roles$parms <- derived_variables(roles$parms, copies)
  roles$timed <- derived_variables(roles$timed, assigned)
  roles$moving <- derived_variables(roles$moving, assigned)
  if (length(roles$parms) > 0) found$reads <- c(found$reads, read_names(calls))
  found$needs_list <- found$needs_list || any(vapply(
    calls_to(calls, c("$", "with", "list2env", "attach")),
    function(call) length(call) > 1 && is_one_of(call[[2]], roles$parms), TRUE
  ))
  scope <- c(constants, stats::setNames(
    rep(list(constants), length(roles$parms)), roles$parms
  ))
  look_up <- function(expr) known_value(expr, scope, environment(fn))
  guards <- lapply(Filter(is_guard, calls), `[[`, 2)
  is_harmless <- function(call) {
    rlang::is_call(call, reporting_functions) || is_clamp(call) ||
      any(vapply(guards, identical, TRUE, call))
  }
  for (call in calls_within(code, is_harmless)) {
    inspect_call(call, roles, look_up, found, function(helper, roles) {
      if (depth < deepest_helper) {
        inspect_code(helper, roles, constants, found, depth + 1)
      }
    })
  }
}

inspect_call <- function(call, roles, look_up, found, descend) {
  callee <- look_up(call[[1]])
  table <- interpolation(call, callee, look_up)
  if (!is.null(table)) {
    at_time <- is_one_of(table$at, roles$time) && is.numeric(table$knots)
    if (at_time) found$knots <- c(found$knots, table$knots)
    jumps <- !at_time && is_moving(table$at, roles) &&
      (table$jumps || has_fine_detail(table$knots))
  } else if (is_users_function(callee)) {
    return(descend(callee, helper_roles(callee, call, roles)))
  } else {
    jumps <- is_switch(call, roles)
  }
  if (jumps) found$switches <- c(found$switches, code_text(call))
}

# Knots so close that sampling the function could pass between them.
has_fine_detail <- function(knots) {
  is.numeric(knots) && isTRUE(
    min(diff(sort(unique(knots))), Inf) * scan_settings$probes / 4 <
      diff(range(knots))
  )
}

is_moving <- function(expr, roles) {
  any(used_variables(expr) %in% roles$moving)
}

is_switch <- function(call, roles) {
  if (rlang::is_call(call, c("[", "[["))) {
    index <- as.call(c(as.symbol("c"), as.list(call)[-(1:2)]))
    is_sum <- function(part) rlang::is_call(part, c("c", "+", "-", "(", "/"))
    plain <- all(vapply(calls_within(index), is_sum, TRUE))
    return(plain && any(used_variables(index) %in% roles$time))
  }
  if (rlang::is_call(call, c("max", "pmax", "min", "pmin"))) {
    # Such as max(0, 1 - abs(t - tau) / w): a pulse with no tails to find it by.
    folds <- calls_to(calls_within(call), c("abs", "^"))
    return(any(unlist(lapply(folds, used_variables)) %in% roles$timed))
  }
  rlang::is_call(call, jumping_functions()) && is_moving(call, roles)
}

# The value of a name, or of a part of one; NULL for any other expression.
known_value <- function(expr, scope, env) {
  parts <- c("$", "[[", "[", "::")
  is_plain <- all(vapply(calls_within(expr), rlang::is_call, TRUE, parts))
  if (is_plain) {
    tryCatch(eval(expr, scope, env %||% baseenv()), error = function(e) NULL)
  }
}

# For a call that interpolates a table: its `knots`, the expression `at` which
# it is read, and whether it `jumps`.
interpolation <- function(call, callee, look_up) {
  made <- if (rlang::is_closure(callee)) environment(callee)
  if (is.environment(made) && length(call) == 2 &&
    identical(parent.env(made), asNamespace("stats"))) {
    return(list(
      knots = bends(made[["x"]], made[["y"]]), at = call[[2]],
      jumps = identical(as.double(made[["method"]][1]), 2)
    ))
  }
  if (identical(callee, stats::approx)) {
    given <- matched_arguments(callee, call)
    table <- look_up(given[["x"]])
    list(
      knots = if (NCOL(table) > 1) table[, 1, drop = TRUE] else table,
      at = given[["xout"]], jumps = !is.null(given[["method"]]) &&
        !identical(given[["method"]], "linear")
    )
  } else if (identical(callee, findInterval)) {
    given <- matched_arguments(callee, call)
    list(knots = look_up(given[["vec"]]), at = given[["x"]], jumps = TRUE)
  }
}

# A knot within a flat stretch is no reason to break the mesh.
bends <- function(x, y) {
  if (!is.numeric(y) || length(y) != length(x)) {
    return(x)
  }
  level <- (diff(y) == 0) %in% TRUE
  x[!(c(FALSE, level) & c(level, FALSE))]
}

matched_arguments <- function(fn, call) {
  tryCatch(as.list(match.call(fn, call))[-1], error = function(e) list())
}

helper_roles <- function(helper, call, roles) {
  given <- matched_arguments(helper, call)
  given <- given[!vapply(given, rlang::is_missing, TRUE)]
  where <- function(holds, ...) names(given)[vapply(given, holds, TRUE, ...)]
  list(
    time = where(is_one_of, roles$time), parms = where(is_one_of, roles$parms),
    timed = where(function(expr) any(used_variables(expr) %in% roles$timed)),
    moving = where(is_moving, roles)
  )
}

reporting_functions <- c(
  "stop", "stopifnot", "warning", "message", "cat", "print"
)

# An `if` that only reports makes no jump in the derivatives.
is_guard <- function(call) {
  rlang::is_call(call, "if") && rlang::is_call(
    without_braces(call[[3]]),
    if (length(call) == 3) reporting_functions else "stop"
  )
}

# Nor does a test that keeps a value from going below zero.
is_clamp <- function(call) {
  if (rlang::is_call(call, "if", n = 2)) {
    action <- without_braces(call[[3]])
    return(is_zeroing(action) && is_sign_test(call[[2]], action[[2]]))
  }
  if (rlang::is_call(call, c("if", "ifelse"), n = 3)) {
    branches <- lapply(as.list(call)[3:4], without_braces)
    kept <- branches[!vapply(branches, identical, TRUE, 0)]
    return(length(kept) == 1 && is_sign_test(call[[2]], kept[[1]]))
  }
  is_zeroing(call) && rlang::is_call(call[[2]], "[", n = 2) &&
    is_sign_test(call[[2]][[3]], call[[2]][[2]])
}

is_zeroing <- function(call) {
  rlang::is_call(call, c("<-", "=")) && identical(call[[3]], 0)
}

is_sign_test <- function(test, value) {
  rlang::is_call(test, c("<", "<=", ">", ">="), n = 2) &&
    identical(test[[2]], value) && identical(test[[3]], 0)
}
