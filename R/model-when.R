# Events that a condition fires.

#' An event that a condition fires
#'
#' `when()` goes in the `events` of [ode_model()] or [pde_model()]. It sets
#' states to new values at the moment that its condition turns from false to
#' true, as often as that happens. The solver finds that moment, so it keeps its
#' order and its estimate of the error.
#'
#' The condition and the values may use all that an equation may: states,
#' intermediates, `t`, parameters, constants, forcings and covariates. So the
#' time or the size of an event can be estimated.
#'
#' Every right side of one event sees the state from before it. Events at one
#' time apply by their priorities and then in the order given, before any rows
#' of a table at that time. Each sees the effect of the last, and the conditions
#' are checked again after each, so one event can set off another. An
#' observation at an event's time sees the state before the event.
#'
#' An event with a `delay` acts that much after its condition turned true, even
#' if the condition has since turned false. Its right sides see the state at the
#' time that it acts. A reset in the records cancels any that are waiting.
#'
#' A condition that is already true at `t0` does not turn true there, unless it
#' is a test on the time such as `t >= t0`. Give `at_t0 = TRUE` to fire it then.
#'
#' Events can come ever faster without end, as when a ball has stopped bouncing.
#' The model has no solution past that time, and eabf says so.
#'
#' @param condition A comparison, such as `X > K` or `t >= tau`, or several
#'   joined by `&` and `|`.
#' @param ... Formulas `state ~ value`, one for each state that the event sets.
#' @param at_t0 Whether the event fires at `t0` if its condition is true there.
#' @param delay,priority Each is `NULL`, or is written as the condition is, and
#'   may use the same names. The delay is found when the condition turns true,
#'   and must not be negative. Among events that are due together, that with the
#'   highest priority at that moment goes first, and one with none goes last.
#'   A strict test such as `t > 2` turns true only after all that is due at 2.
#' @return An event, of class `eabf_when`.
#' @export
#' @examples
#' harvest <- ode_model(
#'   d(X) ~ r * X, d(caught) ~ 0,
#'   init = list(X = 1, caught = 0),
#'   events = when(X > K, X ~ X / 2, caught ~ caught + X / 2)
#' )
#' solve_model(harvest, c(r = 0.5, K = 4), at = c(2, 4, 6))
#'
#' when(X > K, X ~ X / 2, delay = tau)
when <- function(condition, ..., at_t0 = FALSE, delay = NULL, priority = NULL) {
  condition <- substitute(condition)
  if (rlang::is_formula(condition, lhs = FALSE)) condition <- condition[[2]]
  if (rlang::is_missing(condition) || rlang::is_formula(condition)) {
    abort_eabf("argument", "{.fn when} needs a condition first, as in
                            {.code when(X > K, X ~ X / 2)}.")
  }
  env <- parent.frame()
  condition <- as_written_in(condition, env)
  check_that(at_t0, rlang::is_bool, "TRUE or FALSE")
  named <- setdiff(names(list(...)), "")
  if (length(named) > 0) {
    abort_eabf("argument", c(
      "{.arg {named[1]}} is not an argument of {.fn when}.",
      i = "Write each change as a formula, as in {.code X ~ X / 2}."
    ))
  }
  formulas <- as_formula_list(as.list(unlist(list(...))), "X ~ X / 2", "...")
  values <- lapply(formulas, `[[`, 3)
  names(values) <- vapply(formulas, changed_name, "")
  if (anyDuplicated(names(values))) {
    abort_eabf("model", "One event sets
      {.code {names(values)[anyDuplicated(names(values))]}} twice.")
  }
  new_trigger(
    condition, values,
    before = if (at_t0) "no" else "evaluate",
    delay = read_timing(substitute(delay), env, "delay"),
    priority = read_timing(substitute(priority), env, "priority")
  )
}

as_written_in <- function(expr, env) {
  check_expression_size(list(expr))
  inject_values(rlang::new_formula(NULL, expr, env))[[2]]
}

read_timing <- function(expr, env, name) {
  if (rlang::is_formula(expr, lhs = FALSE)) expr <- expr[[2]]
  if (is.null(expr)) {
    return(NULL)
  }
  expr <- as_written_in(expr, env)
  for (law in calls_to(calls_within(expr), density_functions())) {
    if ("x" %in% names(law)) next
    abort_eabf("formula", "An event's {.arg {name}} is one number, and cannot
                           have the law {.code {code_text(law)}}.")
  }
  check_that(
    expr, function(x) (is.language(x) && !rlang::is_formula(x)) || is_number(x),
    "a number, or an expression such as `tau`", name
  )
}

# A state, or some of its elements as they were written.
changed_name <- function(formula) {
  left <- formula[[2]]
  if (rlang::is_call(left, "[") && is.symbol(left[[2]])) {
    deparse1(left, backtick = TRUE)
  } else {
    defined_name(formula, FALSE)
  }
}

changed_states <- function(name, states = NULL) {
  is_indexed <- !name %in% states && endsWith(name, "]")
  indexed <- if (is_indexed) tryCatch(str2lang(name), error = function(x) NULL)
  indexed %||% as.symbol(name)
}

# The arguments are those of Trigger in src/model/ode/equations.hpp.
new_trigger <- function(condition, values, before = "evaluate",
                        seen_at_once = FALSE, simultaneous = FALSE,
                        persistent = TRUE, delay = NULL, priority = NULL,
                        ties_by_chance = FALSE) {
  trigger <- list(
    condition = condition, values = values, before = before,
    seen_at_once = seen_at_once, simultaneous = simultaneous,
    persistent = persistent
  )
  trigger$delay <- delay
  trigger$priority <- priority
  trigger$ties_by_chance <- if (ties_by_chance) TRUE
  structure(trigger, class = "eabf_when")
}

#' @export
print.eabf_when <- function(x, ...) {
  warn_unused_dots(...)
  say("<eabf event> ", trigger_text(x))
  invisible(x)
}

trigger_text <- function(trigger) {
  changes <- Map(
    function(state, value) call("~", changed_states(state), value),
    names(trigger$values), trigger$values
  )
  code_text(as.call(c(
    quote(when), trigger$condition, unname(changes),
    if (trigger$before == "no") list(at_t0 = TRUE),
    trigger_timing(trigger)
  )), 200)
}

# The `triggers` among a model's events, and the `table` of the rest.
split_events <- function(events, states) {
  if (inherits(events, "eabf_when")) events <- list(events)
  if (!rlang::is_bare_list(events) || all(event_columns %in% names(events))) {
    return(list(table = events))
  }
  is_trigger <- vapply(events, inherits, TRUE, "eabf_when")
  for (trigger in events[is_trigger]) check_trigger_states(trigger, states)
  list(
    triggers = if (any(is_trigger)) unname(events[is_trigger]),
    table = join_event_tables(Filter(Negate(is.null), events[!is_trigger]))
  )
}

check_trigger_states <- function(trigger, states) {
  changed <- vapply(names(trigger$values), function(name) {
    all.vars(changed_states(name, states))[1]
  }, "")
  for (name in setdiff(changed, states)) {
    abort_eabf("model", c(
      "{.code {trigger_text(trigger)}} sets {.code {name}}, which is not a
       state.",
      suggestion(name, states) %||% c(
        i = "To let an event change it, make it a state with
             {.code d({name}) ~ 0}."
      )
    ))
  }
}

# The nodes of each event's `condition` and `values`, before any rewriting, and
# the `states` that it sets.
trigger_nodes <- function(triggers, scope, states) {
  lapply(triggers, function(trigger) {
    source <- trigger_text(trigger)
    nodes <- change_nodes(trigger$values, scope, states, source)
    if (length(trigger_timing(trigger)) > 0) {
      timing <- list(trigger$delay %||% 0, trigger$priority %||% -Inf)
      nodes$values <- c(
        nodes$values, vapply(timing, parse_expression, 1L, scope, source)
      )
    }
    condition <- parse_expression(trigger$condition, scope, source)
    c(list(condition = condition), nodes)
  })
}

change_nodes <- function(values, scope, states, source) {
  targets <- lapply(names(values), function(name) {
    parse_vector(changed_states(name, states), scope, source)
  })
  nodes <- Map(function(expr, target, name) {
    conform(
      parse_vector(expr, scope, source), target, scope$graph, source, name
    )
  }, values, targets, names(values))
  set <- match(unlist(targets), state_nodes(length(states)))
  if (anyNA(set) || anyDuplicated(set)) {
    abort_eabf("model", "{.code {source}} must set each element of a state at
                         most once, by an index that is known.")
  }
  list(states = set, values = unlist(nodes, use.names = FALSE))
}

event_nodes <- function(events) {
  unlist(lapply(events, `[`, c("condition", "values")), use.names = FALSE)
}

# A condition must be constant between the times that the core locates.
check_condition <- function(trigger, node, graph) {
  if (graph$stage[node] > stage_segment) {
    abort_eabf("model", c(
      "The condition of {.code {trigger_text(trigger)}} is not a comparison.",
      i = "Write one such as {.code X > 1}."
    ))
  }
}

trigger_program <- function(trigger, nodes, graph) {
  list(
    condition = nodes$condition - 1L,
    states = nodes$states - 1L,
    values = program_for(graph, nodes$values, stage_linear),
    before = match(trigger$before, c("no", "yes", "evaluate")) - 1L,
    seen_at_once = trigger$seen_at_once, simultaneous = trigger$simultaneous,
    persistent = trigger$persistent, keeps_peak = trigger[["keeps_peak"]],
    is_timed = if (length(trigger_timing(trigger)) > 0) TRUE,
    ties_by_chance = trigger[["ties_by_chance"]]
  )
}
