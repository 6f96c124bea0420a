# Resolves the mean of an expression over a law of delays. A gamma law with a
# whole shape is exactly a chain of hidden states. For any other, the core
# integrates over the past, and needs a *seed* for the time before the start.

resolve_spread <- function(resolver, leaf, record, delay, source) {
  graph <- resolver$graph
  source <- source %||% record$source
  if (any(graph$stage[record$delay] != stage_setup)) {
    abort_eabf("unsupported", "The law in {.code {record$source}} changes with
      time. It may use parameters, constants and covariates that do not.")
  }
  start <- chain_start(resolver, record)
  if (!is.null(start)) {
    return(chain_node(resolver, leaf, record, start, delay, source))
  }
  if (!is.null(delay) && graph$stage[delay] != stage_setup) {
    abort_eabf("unsupported", "{.code {source}} puts a delay that changes after
                               {.code {record$source}}, which is not
                               supported.")
  }
  time <- seed_time(resolver)
  if (!is.null(delay)) time <- operation_node(graph, "subtract", time, delay)
  seed <- as_at_rest(
    resolver, before_start(resolver, record$x, time, record$source)
  )
  task <- add_task(
    resolver,
    kind = "spread", law = record$law, parameters = record$delay,
    source = record$source, symbols = implicit_input(graph)
  )
  node <- task$symbols
  if (is.null(delay) && record$x %in% resolver$states) {
    task$columns <- history_column(resolver, record$x, seed)
  } else {
    # The history keeps any other expression as the rate of a hidden state.
    state <- hidden_state(
      resolver, literal_node(graph, 0), function(state) record$x,
      source = record$source, delay = delay, is_total = TRUE
    )
    task$columns <- history_column(resolver, state, seed, is_rate = TRUE)
  }
  if (is.null(resolver$flag)) {
    return(node)
  }
  operation_node(
    graph, "select", resolver$flag, resolve_nodes(resolver, record$x), node
  )
}

seed_time <- function(resolver) {
  once(resolver, "seed time", input_node(resolver$graph, stage_linear))
}

# Its `rate(node)` is resolved later, at any `delay`, as it may lead back here.
# Until the model has enough spare states, an input stands in.
hidden_state <- function(resolver, init, rate, ...) {
  node <- resolver$spare[length(resolver$hidden) + 1]
  if (is.na(node)) node <- implicit_input(resolver$graph)
  resolver$hidden <- c(
    resolver$hidden, list(list(init = init, rate = rate(node), ...))
  )
  node
}

# The value at which a chain starts, or NULL if the law is no chain, or its
# input had not always been the same.
chain_start <- function(resolver, record) {
  graph <- resolver$graph
  shape <- record$delay[1]
  is_chain <- record$law == "gamma" && graph$operation[shape] == "literal" &&
    graph$value[shape] %in% seq_len(longest_delay_chain)
  if (!is_chain || (!is.null(resolver$flag) && length(resolver$history) > 0)) {
    return(NULL)
  }
  start <- replace_nodes(
    graph, before_start(resolver, record$x, seed_time(resolver), record$source),
    resolver$states, resolver$init
  )
  if (graph$stage[start] == stage_setup) start
}

chain_node <- function(resolver, leaf, record, start, delay, source) {
  graph <- resolver$graph
  last <- once(resolver, paste("chain", leaf), {
    rate <- record$delay[2]
    start <- formula_node(
      graph, quote(ifelse(rate > 0 & 1 / rate > 0, start, sqrt(-1))),
      c(rate = rate, start = start)
    )
    flow <- total_flow(resolver, record$x)
    node <- flow %||% record$x
    for (k in seq_len(graph$value[record$delay[1]])) {
      node <- hidden_state(
        resolver, if (is.null(flow)) start else literal_node(graph, 0),
        function(state) {
          formula_node(
            graph, quote(rate * (input - state)),
            c(rate = rate, input = node, state = state)
          )
        },
        source = record$source
      )
    }
    if (is.null(flow)) {
      node
    } else {
      hidden_state(
        resolver, start, function(state) node, source = record$source
      )
    }
  })
  if (is.null(delay)) last else read_past(resolver, last, delay, source)
}

# The rate of `x` if it is a sum of running totals that never jump, or else
# NULL. A chain of that rate keeps the digits of a small change in the totals.
total_flow <- function(resolver, x) {
  graph <- resolver$graph
  leaves <- moving_leaves(resolver, x)
  at <- match(leaves, resolver$states)
  if (!are_smooth_totals(resolver, leaves, at) ||
    !is_linear_in(graph, x, leaves)) {
    return(NULL)
  }
  scope <- new_scope(graph, NULL)
  fold_nodes(scope, "add", mapply(function(state, rate) {
    scope$node("multiply", derivative_node(graph, x, state), rate)
  }, leaves, resolver$rates[at]), 0)
}

are_smooth_totals <- function(resolver, leaves, at) {
  length(at) > 0 && !anyNA(at) && !any(
    at %in% resolver$jumping,
    as.character(leaves) %in% names(resolver$history),
    leaves %in% resolver$spare,
    leaves %in% needed_nodes(resolver$graph, resolver$rates[at])
  )
}

# `nodes` at a `time` before the start. A state with no history, and a forcing,
# stand for their values at the start.
before_start <- function(resolver, nodes, time, source) {
  graph <- resolver$graph
  leaves <- moving_leaves(resolver, nodes)
  replace_nodes(graph, nodes, leaves, vapply(leaves, function(leaf) {
    history <- history_of(resolver, leaf)
    record <- placeholder_of(graph, leaf)
    if (leaf == time_node) {
      time
    } else if (!is.null(history)) {
      replace_nodes(graph, history, time_node, time)
    } else if (is.null(record)) {
      leaf
    } else if (record$kind == "unknown") {
      unknown_before_start(resolver, leaf, record, time, source)
    } else {
      delay_before_start(resolver, record, time, source)
    }
  }, 1L))
}

delay_before_start <- function(resolver, record, time, source) {
  graph <- resolver$graph
  if (record$kind == "lag") {
    delay <- before_start(resolver, record$delay, time, source)
    time <- operation_node(graph, "subtract", time, delay)
  }
  node <- before_start(resolver, record$x, time, source)
  if (record$kind == "spread" &&
    seed_time(resolver) %in% needed_nodes(graph, node)) {
    abort_eabf("unsupported", c(
      "{.code {source}} spreads {.code {record$source}} over a second law, and
       that changes with time before {.arg t0}, which is not supported.",
      i = "If it was zero before {.arg t0}, delay a state that is its running
           total, and observe that with {.fn diff}."
    ))
  }
  node
}

# It solves the constraints as they were then, if they were constant.
unknown_before_start <- function(resolver, leaf, record, time, source) {
  graph <- resolver$graph
  k <- block_of(resolver, leaf)
  block <- resolver$blocks[[k]]
  refuse <- function() {
    abort_eabf("model", c(
      "{.code {source}} needs the unknown {.code {record$name}} before
       {.arg t0}, where its constraint changes or reads the past.",
      i = "Give it in {.arg history}."
    ))
  }
  inner <- placeholders_in(graph, block$residuals)
  if (anyNA(lapply(inner, block_of, resolver = resolver))) refuse()
  if (!is.null(block$solution)) {
    return(before_start(resolver, block$solution, time, source))
  }
  key <- paste("block", k, "before")
  if (is.null(resolver$known[[key]])) {
    task <- block_task(resolver, block)
    resolver$known[[key]] <- task$symbols
    task$formulas <- as_at_rest(
      resolver, before_start(resolver, block$residuals, time, source)
    )
    if (seed_time(resolver) %in% needed_nodes(graph, task$formulas)) refuse()
  }
  resolver$known[[key]][match(leaf, block$unknowns)]
}

# With the values that were in force while the model came to rest.
as_at_rest <- function(resolver, nodes) {
  if (is.null(resolver$flag)) {
    return(nodes)
  }
  graph <- resolver$graph
  replace_nodes(
    graph, nodes, resolver$flag, literal_node(graph, 1), stage_setup
  )
}

# The `init` and the `rates` of all the hidden states, and their `sources`.
resolve_hidden_states <- function(resolver) {
  graph <- resolver$graph
  rates <- integer()
  while (length(rates) < length(resolver$hidden)) {
    state <- resolver$hidden[[length(rates) + 1]]
    rate <- resolve_nodes(resolver, state$rate, state$delay, state$source)
    # A total would never come to rest.
    if (isTRUE(state$is_total) && !is.null(resolver$flag)) {
      rate <- operation_node(
        graph, "select", resolver$flag, literal_node(graph, 0), rate
      )
    }
    rates <- c(rates, rate)
  }
  list(
    init = vapply(resolver$hidden, `[[`, 1L, "init"), rates = rates,
    sources = vapply(resolver$hidden, `[[`, "", "source")
  )
}
