# What the code of a user's function reads and assigns.

function_code <- function(fn) {
  as.call(c(as.symbol("{"), unname(as.list(formals(fn))), body(fn)))
}

strings_within <- function(calls) {
  parts <- unlist(lapply(calls, as.list), recursive = FALSE)
  as.character(unlist(parts[vapply(parts, is.character, TRUE)]))
}

# Every name and string in a function, to tell what it might use.
mentioned_names <- function(fn) {
  unique(c(
    all.names(body(fn)), strings_within(calls_within(function_code(fn)))
  ))
}

# These give the same whatever values their argument holds.
shape_functions <- c(
  "length", "dim", "nrow", "ncol", "NROW", "NCOL", "names", "seq_along",
  "is.null", "is.list", "is.numeric"
)

# The variables whose values `expr` uses.
used_variables <- function(expr) {
  calls <- calls_within(
    call("(", expr), function(call) rlang::is_call(call, shape_functions)
  )
  parts <- unlist(lapply(calls, function(call) {
    as.list(call)[if (rlang::is_call(call, "$")) 2 else -1]
  }), recursive = FALSE)
  setdiff(vapply(parts[vapply(parts, is.symbol, TRUE)], as.character, ""), "")
}

assignments <- function(calls) {
  lapply(calls_to(calls, c("<-", "=", "<<-")), function(call) {
    list(target = c(all.vars(call[[2]]), "")[1], value = call[[3]])
  })
}

# `names`, and every variable that is computed from one of them.
derived_variables <- function(names, assigned) {
  sources <- lapply(assigned, function(each) used_variables(each$value))
  targets <- vapply(assigned, `[[`, "", "target")
  repeat {
    reached <- vapply(sources, function(used) any(used %in% names), TRUE)
    if (all(targets[reached] %in% names)) {
      return(names)
    }
    names <- union(names, targets[reached])
  }
}

# The names that a function reads: its free variables, and what it looks up by
# `$` or by a string.
read_names <- function(calls) {
  locals <- vapply(assignments(calls), `[[`, "", "target")
  fields <- lapply(calls_to(calls, "$"), function(call) as.character(call[[3]]))
  c(
    if (length(calls) > 0) setdiff(used_variables(calls[[1]]), locals),
    unlist(fields), strings_within(calls_to(calls, c("[", "[[")))
  )
}

deepest_helper <- 5

is_users_function <- function(x) {
  rlang::is_closure(x) && !isNamespace(environment(x))
}
