# A model's delays as they are written, its history, and what they rule out.

#' Delays in an ODE model
#'
#' A formula of an [ode_model()], or of its likelihood, may read the past. The
#' solver's error control, its gradients and its check cover the delays too.
#'
#' @section One delay:
#' `N(t - tau)` is the value that `N` had at that time. `N` may be a state, an
#' intermediate, a forcing or an unknown of [constraints], and may be a vector.
#' `delayed(x, tau)` is the same for any expression `x`, such as
#' `beta * S * I`. Every part of `x` is then taken at the earlier time: the time
#' itself, the forcings, and any covariate that changes.
#'
#' The delay may use parameters, covariates, the time and the states, as in
#' `N(t - tau / (1 + N))` or `N(t / 2)`. It may be zero, or shorter than a step.
#' If it turns negative, the model has no solution, unless it is in a branch of
#' `ifelse()` that is not then taken. For an event that acts after a delay, see
#' [when()].
#'
#' @section A law of delays:
#' `delayed(x, law)` is the mean of `x(t - s)` over a distribution of `s`. The
#' law is `dgamma()`, `dexp()`, `dlnorm()`, `dweibull()` or `dunif()`, with R's
#' own arguments after the first; `dgamma(shape, mu = )` takes the mean. Those
#' may use parameters and covariates, but may not change with time. For counts
#' with a reporting delay, write
#' `cases ~ dpois(diff(delayed(C, dgamma(2, rate))))`. That keeps the digits of
#' a tiny change in a large total, if what is delayed is the state itself.
#'
#' A gamma law whose shape is a known whole number, up to
#' `r longest_delay_chain`, becomes a chain of hidden states, and is as quick as
#' any ODE. That needs an `x` that was constant before `t0`, so one without the
#' time, a forcing or an unknown function. Otherwise eabf integrates over the
#' past, out to where the law's tail is below 1e-16. In a likelihood that costs
#' a few solves more. In an equation it can cost a hundred, and more if a shape
#' is below 1.
#'
#' @section Before the start:
#' Before `t0`, a state had its initial value, unless `history` gives it
#' another. A history is a number, or a one-sided formula in `t`, parameters,
#' constants and covariates. It need not meet the initial value at `t0`.
#'
#' Under a law, a history that grows into the past must do so clearly more
#' slowly than the law's tail falls. Otherwise the model has no solution.
#'
#' An intermediate's past follows from the states' past. So with `I = 1` at the
#' start, `delayed(beta * S * I, tau)` is not zero at first: people were being
#' infected before `t0` too. If nobody was, give `history = list(I = 0)`.
#'
#' At one delay, a forcing is read from its own table, and has its first value
#' before its first row. Under a law, its past before `t0` is its value at `t0`.
#' After a reset in [dosing()] records, the past is again as at the start, and a
#' history is read as if the reset were at `t0`.
#'
#' A model that starts from a [steady_state()] comes to rest with no delays, and
#' that steady state is its past. It is a steady state with the delays too,
#' though they may make it unstable.
#'
#' @section Jumps:
#' A delay carries each dose, event, switch and knot forward, and so the start
#' too. The mesh breaks at each such time, until the jump has become too smooth
#' to matter. An observation of `N(t - tau)` sees what an observation of `N` at
#' that earlier time would have seen. A solve keeps only as much of the past as
#' its longest delay needs, though a gradient keeps all of it.
#'
#' @section A deSolve function:
#' A function, and any helper of yours that it calls, may use `lagvalue()` and
#' `lagderiv()` as it would in `deSolve::dede()`. They work before `t0` too, so
#' the usual test `if (t < tau)` is not needed. The mesh breaks for the delays
#' that are fixed. For any other it relies on its control of the steps.
#'
#' @section What is refused:
#' An observation at the time `Inf` and a dose at steady state are refused
#' beside a delay, unless that is a chain. So are a delay of `tad()` or
#' `last_dose()`, and an unknown that depends on its own past at one delay. A
#' [pde_model()] has no delays.
#'
#' @name delays
#' @aliases delayed
#' @seealso `vignette("delays")`.
#' @examples
#' flies <- ode_model(
#'   d(N) ~ P * N(t - tau) * exp(-N(t - tau) / N0) - delta * N,
#'   init = list(N = 900), history = list(N = ~ 900 * exp(t / 50))
#' )
#' solve_model(flies, c(P = 8, tau = 15, N0 = 600, delta = 0.2), at = 20 * 0:4)
#'
#' reported <- ode_model(
#'   d(C) ~ 1 + r * C, seen ~ delayed(C, dlnorm(1, 0.5)),
#'   init = list(C = 0)
#' )
#' solve_model(reported, c(r = 0.2), at = c(5, 10))
NULL

# `expr`, with each call such as N(t - tau) of one of these `names` written as
# delayed(N, tau).
with_delayed_calls <- function(expr, names, forcings = character()) {
  names <- setdiff(c(names, forcings), c(reserved_functions, "d", "t"))
  if (sum(all.names(expr) %in% names) ==
    sum(all.vars(expr, unique = FALSE) %in% names)) {
    return(expr)
  }
  rewrite <- function(call) {
    head <- call[[1]]
    if (!is_call_of_past(call, names) ||
      (identical(call[[2]], quote(t)) && is_one_of(head, forcings))) {
      return(NULL)
    }
    time <- replace_calls(call[[2]], rewrite)
    call(
      "delayed", head, delay_of(time) %||% call("-", quote(t), call("(", time))
    )
  }
  replace_calls(expr, rewrite)
}

is_call_of_past <- function(call, names) {
  head <- call[[1]]
  base <- if (rlang::is_call(head, "[")) head[[2]] else head
  length(call) == 2 && is.null(names(call)) && is_one_of(base, names) &&
    (!is_one_of(base, known_functions()) || "t" %in% all.vars(call))
}

# The delay in a time such as t - a - b, or NULL if it has another form.
delay_of <- function(time) {
  time <- without_braces(time)
  if (identical(time, quote(t))) {
    return(0)
  }
  if (!rlang::is_call(time, c("-", "+"), n = 2)) {
    return(NULL)
  }
  is_sum <- rlang::is_call(time, "+")
  if (is_sum && is.null(delay_of(time[[2]]))) time[2:3] <- time[3:2]
  earlier <- delay_of(time[[2]])
  if (identical(earlier, 0)) {
    if (is_sum) call("-", time[[3]]) else time[[3]]
  } else if (!is.null(earlier)) {
    call(if (is_sum) "-" else "+", earlier, time[[3]])
  }
}

# In any of a model's formulas, or of its likelihood.
with_model_delays <- function(expr, model) {
  if (!model_property(model, "has_delays")) {
    return(expr)
  }
  with_delayed_calls(
    expr, c(names(model$derivatives), names(model$intermediates)),
    names(model$forcings)
  )
}

with_delays_written_out <- function(model) {
  if (!model_property(model, "has_delays")) {
    return(model)
  }
  plain <- map_expressions(model, function(x) with_model_delays(x, model))
  if (!identical(plain, model)) {
    plain$written <- model$written %||%
      c(model$derivatives, model$intermediates)
  }
  plain
}

# An index that is a column belongs to the row, and not to the past.
with_indices_outside <- function(expr) {
  if (!"delayed" %in% all.names(expr)) {
    return(expr)
  }
  replace_calls(expr, function(call) {
    if (is_delayed_call(call) && rlang::is_call(call[[2]], "[")) {
      indexed <- call[[2]]
      call[[2]] <- indexed[[2]]
      indexed[[2]] <- call
      indexed
    }
  })
}

read_history <- function(history, model) {
  history <- named_values(history)
  known <- c(names(model$init), model$unknowns)
  for (name in setdiff(names(history), known)) {
    abort_eabf("model", c(
      "{.arg history} names {.code {name}}, which is not in {.arg init}.",
      suggestion(name, known)
    ))
  }
  if (length(history) > 0) history
}

# The nodes of the history, listed by the node that each is the past of. Each
# has the name of its state.
# After a reset, its time is earlier by the register `restart`.
parse_history <- function(model, scope, restart) {
  graph <- scope$graph
  each <- Map(function(expr, name) {
    source <- paste("history:", initial_text(name, expr))
    own <- scope$resolve(name, source)
    nodes <- conform(
      parse_vector(expr, scope, source), own, graph, source, name
    )
    inputs <- needed_nodes(graph, nodes, stage_segment)
    if (!all(inputs[graph$operation[inputs] == "input"] == time_node)) {
      abort_eabf("model", c(
        "{.code {source}} depends on a state or a forcing.",
        i = "It may use the time, parameters, constants and covariates."
      ))
    }
    nodes <- replace_nodes(
      graph, nodes, time_node,
      operation_node(graph, "subtract", time_node, restart)
    )
    stats::setNames(lapply(nodes, stats::setNames, name), c(own))
  }, model$history, names(model$history))
  do.call(c, unname(each))
}

# The hidden states that laws of delays need.
delay_states <- function(count) {
  sprintf("(delay %d)", seq_len(count))
}

own_delay_states <- function(model) {
  grep("^[(]delay [0-9]+[)]$", model$states, value = TRUE)
}

with_delay_states <- function(model, count) {
  model <- without_states(model, own_delay_states(model))
  for (state in delay_states(count)) model <- with_state(model, state, 0)
  model
}

# Those of one `kind`, in the core's order.
implicit_tasks <- function(model, kind) {
  Filter(
    function(task) task_kinds[task$kind + 1] == kind, model$code$implicit$tasks
  )
}

# What each delay that needs the past was written as.
delay_sources <- function(model) {
  tasks <- c(implicit_tasks(model, "lag"), implicit_tasks(model, "spread"))
  c(
    vapply(tasks, `[[`, "", "source"),
    if (isTRUE(inspect_model(model)$has_delays)) "lagvalue()"
  )
}

# A steady state's stability depends on the delays, and so does all that is on
# its way through them. No shorter way than the whole solve finds it.
check_no_steady_delays <- function(model, design) {
  has_steady_doses <- any(model$events$steady > 0)
  if (!has_steady_doses && !any(design$time == Inf)) {
    return()
  }
  is_delayed <- function(trigger) !is.null(trigger[["delay"]])
  delays <- c(delay_sources(model), if (has_steady_doses) {
    vapply(Filter(is_delayed, model$triggers), trigger_text, "")
  })
  if (length(delays) == 0) {
    return()
  }
  abort_eabf("unsupported", if (has_steady_doses) {
    c(
      "A dose at steady state is not supported beside {.code {delays[1]}}.",
      i = "Start the doses earlier, and repeat them with {.field ADDL} in place
           of {.field SS}."
    )
  } else {
    c(
      "The time {.code Inf} is not supported beside {.code {delays[1]}}.",
      i = "Give a time so late that the model has settled."
    )
  })
}
