# A start from the model's steady state.

#' Start a model from rest
#'
#' Give `steady_state()` as the `init` of [ode_model()] or [pde_model()]. The
#' model then runs from `guess` until it has come to rest, and starts there at
#' `t0`. To observe the steady state at which a model *ends*, give an
#' observation the time `Inf`. The help page of [pde_model()] says how a PDE
#' comes to rest, and the details below are those of an ODE.
#'
#' Until `t0`, the time and every forcing are held at their values at `t0`, and
#' no row of an events table applies. Events from [when()] do. So a model with a
#' rhythm, such as `cos(2 * pi * t / 24)`, starts at the rest that it would have
#' if the rhythm stood still, and not on its cycle. eabf says so unless you give
#' `hold_time`. To start on the cycle, set `t0` many periods before the first
#' observation.
#'
#' eabf follows the equations to rest, and does not solve for a zero of them. So
#' it keeps whatever they conserve, and finds the steady state that `guess`
#' leads to. It runs over stretches that are each ten times as long as the last,
#' until the state's movement has died away. The error of all this is part of
#' the solver's estimate. It waits for any later change in the equations, such
#' as `plogis(t - 50)`, for up to 1e9 units of time.
#'
#' A model that oscillates, grows or drifts for ever has no steady state, and no
#' solution. That includes one with a running total, such as cumulative cases.
#' Multiply such a derivative by a constant that is 1, and 0 in `before`. A
#' drift below about 1e-15 of the model's fastest rate cannot be told from
#' rounding, and counts as rest. So may a wave, if `guess` is within about 0.1%
#' of its centre. In a model that is not linear, a wave that takes hundreds of
#' periods to die away may count as one that never does.
#'
#' @param guess The values to run from, in the form of `init`.
#' @param before A named list of values that are in force until `t0`. Each
#'   replaces a parameter, covariate, constant, forcing or intermediate, and is
#'   a number or a one-sided formula in the usual values of parameters,
#'   covariates and constants.
#' @param after A named list of states to set once the model is at rest. Each is
#'   a number or a one-sided formula, which may use the steady state. An
#'   observation at `t0` sees these values.
#' @param where `TRUE`, or a one-sided formula in covariates. A group for which
#'   it is false starts from `guess` itself.
#' @param hold_time If `FALSE`, the time runs on from `t0` while the model comes
#'   to rest, and is then set back. PEtab problems are defined in this way.
#' @return An object of class `eabf_steady_state`.
#' @export
#' @examples
#' receptor <- ode_model(
#'   d(free) ~ supply - (loss + on * ligand) * free,
#'   d(bound) ~ on * ligand * free - loss * bound,
#'   init = steady_state(list(free = 0, bound = 0), before = list(ligand = 0)),
#'   constants = list(ligand = 2)
#' )
#' solve_model(receptor, c(supply = 3, loss = 0.5, on = 1), at = c(0, 1, Inf))
steady_state <- function(guess, before = list(), after = list(), where = TRUE,
                         hold_time = TRUE) {
  check_that(guess, is_init, "a named list of values to run from")
  check_that(hold_time, rlang::is_bool, "TRUE or FALSE")
  structure(
    list(
      guess = guess, before = named_values(before), after = named_values(after),
      where = if (isTRUE(where)) TRUE else number_or_formula(where, "where"),
      hold_time = hold_time, is_time_assumed = if (missing(hold_time)) TRUE
    ),
    class = "eabf_steady_state"
  )
}

named_values <- function(x, name = deparse(substitute(x))) {
  check_that(
    x, function(x) is.null(x) || is.list(x) || is.numeric(x), "a named list",
    name
  )
  labels <- check_unique_names(x, name)
  stats::setNames(
    Map(numbers_or_formula, as.list(x), sprintf("%s$%s", name, labels)), labels
  )
}

#' @export
print.eabf_steady_state <- function(x, ...) {
  warn_unused_dots(...)
  say("<eabf steady state> from ", settings_text(as.list(x$guess)))
  say_steady_start(x)
  invisible(x)
}

say_steady_start <- function(rest) {
  if (!isTRUE(rest$where)) say("Only where ", code_text(rest$where), indent = 2)
  if (length(rest$before) > 0) {
    say("Until then: ", settings_text(rest$before), indent = 2)
  }
  if (length(rest$after) > 0) {
    say("Then: ", settings_text(rest$after), indent = 2)
  }
}

check_steady_start <- function(model) {
  rest <- model$steady_start
  for (name in setdiff(names(rest$after), state_names(model))) {
    abort_eabf("model", c(
      "{.arg after} names {.code {name}}, which is not a state.",
      suggestion(name, model$states)
    ))
  }
  used <- c(model$mentions, unlist(lapply(model_expressions(model), all.vars)))
  if (model_property(model, "calls_r")) used <- c(used, model_names(model))
  used <- setdiff(used, c("t", state_names(model)))
  for (name in setdiff(names(rest$before), used)) {
    abort_eabf("model", c(
      "{.arg before} names {.code {name}}, which is not a parameter, covariate,
       constant, forcing or intermediate that the model uses.",
      if (name %in% model$states) {
        c(i = "Give a state's value in {.arg guess} or {.arg after}.")
      } else {
        suggestion(name, used)
      }
    ))
  }
}

# The nodes of a start from rest: the `flag` that is 1 until t0, and the
# `values` then in force. `scope` has each name's usual value.
steady_start_nodes <- function(model, scope) {
  rest <- model$steady_start
  if (is.null(rest)) {
    return(NULL)
  }
  graph <- scope$graph
  plain <- new_scope(graph, function(name, source) {
    if (name %in% setdiff(c("t", model_names(model)), names(model$constants))) {
      abort_eabf("model", c(
        "{.code {source}} uses {.code {name}}.",
        i = "It may use parameters, constants and covariates."
      ))
    }
    scope$resolve(name, source)
  }, text = scope$text)
  parse <- function(expr, name) {
    parse_vector(expr, plain, initial_text(name, expr))
  }
  values <- c(rest$before, if (rest$hold_time) list(t = start_time(model$t0)))
  flag <- input_node(graph)
  wanted <- parse_expression(
    rest$where, plain, initial_text("where", rest$where)
  )
  vectors <- Map(parse, values, names(values))
  list(
    flag = flag, wanted = wanted, vectors = vectors,
    values = unlist(vectors, use.names = FALSE)
  )
}

# The event that applies `after`, as the flag falls.
steady_start_trigger <- function(model, scope, flag) {
  after <- model$steady_start$after
  if (length(after) == 0) {
    return(NULL)
  }
  list(
    trigger = new_trigger(NULL, after, before = "no", seen_at_once = TRUE),
    nodes = c(
      change_nodes(
        after, scope, model$states, paste("after:", settings_text(after))
      ),
      list(condition = operation_node(scope$graph, "logical_not", flag))
    )
  )
}

# `deciding` are the nodes on which the steady state depends.
steady_start_program <- function(rest, deciding, graph) {
  if (is.null(rest)) {
    return(NULL)
  }
  changing <- needed_nodes(graph, deciding, stage_segment)
  read <- unique(c(deciding, rest$wanted, unlist(graph$operands[changing])))
  read <- read[graph$stage[read] == stage_setup]
  list(
    flag = rest$flag - 1L, wanted = rest$wanted - 1L,
    overrides = unname(rest$values) - 1L,
    inputs = read[graph$operation[read] != "literal"] - 1L
  )
}
