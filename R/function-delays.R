# Gives a deSolve function its lagvalue() and lagderiv(), from the core's
# history. The user's own functions are left as they are: eabf calls copies.

# The user's functions that `fn` names, by those names.
named_helpers <- function(fn) {
  names <- unique(all.names(function_code(fn)))
  found <- mget(
    names, environment(fn) %||% baseenv(), "function", list(NULL),
    inherits = TRUE
  )
  Filter(is_users_function, found[!names %in% delay_functions])
}

uses_delays <- function(fn, depth = 0) {
  any(all.names(function_code(fn)) %in% delay_functions) ||
    (depth < deepest_helper &&
      any(vapply(named_helpers(fn), uses_delays, TRUE, depth + 1)))
}

# A copy of `fn` that finds the `lags` in place of deSolve's.
with_lags <- function(fn, lags, depth = 0) {
  helpers <- if (depth < deepest_helper) {
    Filter(function(x) uses_delays(x, depth + 1), named_helpers(fn))
  }
  own <- c(lags, lapply(helpers, with_lags, lags, depth + 1))
  body(fn) <- replace_calls(body(fn), function(call) {
    if (rlang::is_call(call, "::") && is_one_of(call[[3]], delay_functions)) {
      call[[3]]
    }
  })
  environment(fn) <- list2env(own, parent = environment(fn))
  fn
}

# `call` has the `system` and the `parms` of the call under way, and its state
# `y`. With no system, the state has been as it is since the start.
lag_functions <- function(model, call) {
  start <- start_time(model$t0)
  read <- function(t, nr, is_rate) {
    check_that(t, is_number, "one time")
    values <- unname(call$y) * !is_rate
    before <- if (t < start) t else NA
    if (!is.null(call$system)) {
      values <- cpp_past_states(call$system, t, is_rate)
      before <- values[length(values)]
      values <- values[-length(values)]
    }
    if (!is.na(before) && !is.null(model$history)) {
      values[match(names(model$history), model$states)] <- history_at(
        model, call$parms, before, is_rate
      )
    }
    if (is.null(nr)) values else values[nr]
  }
  list(
    lagvalue = function(t, nr = NULL) read(t, nr, FALSE),
    lagderiv = function(t, nr = NULL) read(t, nr, TRUE)
  )
}

history_at <- function(model, parms, t, is_rate) {
  if (is_rate) {
    abort_eabf("unsupported", "{.fn lagderiv} cannot read a {.arg history}.")
  }
  evaluate <- if (is.list(parms)) evaluate_known else evaluate_parsed
  vapply(model$history, evaluate, 1, c(list(t = t), as.list(parms)))
}
