# From an ODE model's formulas to one graph. The order of its first nodes is the
# register layout of src/model/ode/equations.hpp.

# The `graph`, its `inputs`, and the nodes of each part of the model. `events`
# has the nodes of each of `triggers`.
#' @export
parse_equations.eabf_ode_model <- function(model) {
  graph <- model_graph(model)
  graph$crossings <- graph$event_functions <- list()
  leaves <- leaf_symbols(graph, model)
  doses <- dose_registers(graph, model)
  inputs <- new_inputs(graph)
  scope_of <- function(leaves) {
    model_scope(model, graph, leaves, inputs, latest_dose(model, doses))
  }
  # At the start, a covariate that will change is an input like any other.
  at_start <- scope_of(leaves[setdiff(names(leaves), names(model$varying))])
  # A running maximum begins at t0, however the model came to rest.
  for (k in seq_along(if (!is.null(model$steady_start)) model$peaks)) {
    model$steady_start$after[[peak_states(k)[2]]] <- 0
  }
  rest <- steady_start_nodes(with_held_start(model), at_start)
  start <- scope <- add_intermediates(model, at_start, rest)
  usual <- at_start
  if (length(model$varying) > 0) {
    usual <- scope_of(leaves)
    scope <- add_intermediates(model, usual, rest)
  }
  states <- names(model$init)
  graph$initial <- Map(parse_initial_value, model$init, states, list(start))
  as_state <- function(nodes, state, source) {
    conform(nodes, usual$resolve(state, source), graph, source, state)
  }
  init <- Map(as_state, graph$initial, states, "")
  derivatives <- Map(function(formula, state) {
    as_state(parse_formula(formula, scope), state, code_text(formula))
  }, model$derivatives, names(model$derivatives))
  derivatives <- c(integer(), unlist(derivatives, use.names = FALSE))
  others <- other_outputs(model, usual)
  after <- steady_start_trigger(model, scope, rest$flag)
  record <- list2env(list(nodes = integer()), parent = emptyenv())
  compartments <- dose_term_nodes(
    model, graph, leaves, inputs, record, latest_dose(model, doses)
  )
  derivatives <- add_infusions(graph, model, derivatives, doses)
  parsed <- list(
    graph = graph, inputs = inputs, steady_start = rest, record = record$nodes,
    slopes = attr(leaves, "slopes"), derivatives = derivatives,
    init = unlist(init, use.names = FALSE),
    others = c(integer(), unlist(others, use.names = FALSE)),
    output_shapes = output_shapes(model, others),
    triggers = c(if (!is.null(after)) list(after$trigger), model$triggers),
    events = c(
      if (!is.null(after)) list(after$nodes),
      trigger_nodes(model$triggers, scope, model$states)
    ),
    doses = doses, compartments = compartments
  )
  resolver <- model_resolver(model, parsed, leaves, start, scope)
  resolve_equations(parsed, resolver, model, scope)
}

check_no_comparison <- function(constraint) {
  residual <- without_braces(constraint[[3]])
  if (rlang::is_call(residual, c("==", "<", ">", "<=", ">="))) {
    abort_eabf("formula", "{.code {code_text(constraint)}} is a comparison. A
      constraint is the difference of an equation's two sides.")
  }
}

model_resolver <- function(model, parsed, leaves, start, scope) {
  graph <- parsed$graph
  states <- state_nodes(length(model$states))
  lapply(model$constraints, check_no_comparison)
  residuals <- lapply(model$constraints, parse_formula, scope)
  restart <- if (!is.null(model$history)) input_node(graph, stage_segment)
  new_resolver(graph, list(
    rates = parsed$derivatives, jumping = c(
      model$events$state + 1,
      # A dose at steady state skips a stretch of every total.
      if (any(model$events$steady > 0)) seq_along(states),
      unlist(lapply(parsed$events, `[[`, "states")),
      match(unlist(lapply(seq_along(model$peaks), peak_states)), model$states)
    ),
    states = states, init = parsed$init, resolve_spread = resolve_spread,
    history = parse_history(model, start, restart), restart = restart,
    forcings = unname(leaves[c(names(model$forcings), names(model$varying))]),
    doses = unlist(parsed$doses), flag = parsed$steady_start$flag,
    spare = states[match(own_delay_states(model), model$states)],
    blocks = constraint_blocks(
      graph, c(integer(), unlist(residuals, use.names = FALSE)),
      rep(vapply(model$constraints, code_text, ""), lengths(residuals))
    )
  ))
}

# The nodes that a step or an instant computes, with `f` applied to each part.
map_equations <- function(parsed, f) {
  parts <- intersect(c("derivatives", "others"), names(parsed))
  parsed[parts] <- lapply(parsed[parts], f)
  parsed$compartments <- lapply(parsed$compartments, f)
  parsed$events <- lapply(parsed$events, function(event) {
    replace(event, c("condition", "values"), list(
      f(event$condition), f(event$values)
    ))
  })
  parsed
}

# Leaves no placeholder, and adds the `implicit` values and the events that keep
# peaks. It is whole only if the model has as many spare states as are `hidden`.
resolve_equations <- function(parsed, resolver, model, scope) {
  graph <- parsed$graph
  resolve <- function(nodes) resolve_nodes(resolver, nodes)
  parsed <- map_equations(parsed, resolve)
  for (call in model$peaks) resolve(parse_vector(call[[2]], scope, ""))
  hidden <- resolve_hidden_states(resolver)
  parsed$hidden <- hidden$sources
  if (length(hidden$rates) != length(resolver$spare)) {
    return(parsed)
  }
  at <- match(resolver$spare, resolver$states)
  parsed$derivatives[at] <- hidden$rates
  parsed$init[at] <- hidden$init
  peaks <- peak_events(model, scope, parsed$derivatives, function(nodes) {
    nodes <- resolve(nodes)
    new_expander(graph, resolver$tasks)$nodes(nodes)
  })
  parsed$triggers <- c(parsed$triggers, peaks$triggers)
  parsed$events <- c(
    parsed$events, map_equations(list(events = peaks$nodes), resolve)$events
  )
  parsed$implicit <- list(
    tasks = resolver$tasks, columns = resolver$columns,
    seed_time = resolver$known[["seed time"]], restart = resolver$restart
  )
  parsed$history_used <- unique(resolver$history_used)
  parsed
}

# A model that comes to rest holds its time at each group's own start.
with_held_start <- function(model) {
  if (isTRUE(model$steady_start$hold_time) && may_start_apart(model)) {
    model$steady_start$before$t <- as.symbol(start_input)
    model$steady_start$hold_time <- FALSE
  }
  model
}
