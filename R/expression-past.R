# Puts formulas in the place of a model's placeholders. An expression at an
# earlier time is that expression of the states' earlier values, so the core
# need only keep the past of states.
#
# What the core must then find is a *task*: a `lag`, which reads at one delay; a
# `spread`, which averages over a law; or a `block` of constraints. Each value
# of a task is a `symbol` in the graph until expression-implicit.R expands it.

# A gamma law with a whole shape of at most this is a chain of hidden states.
longest_delay_chain <- 100

# `parts` has the model's `states` and the places of those that are `jumping`,
# the nodes of their `init` and their `rates`, those of the
# `history` by node, those of the `forcings` and the `doses`, the `flag` of a
# steady start, the `blocks` of constraints, the `spare` hidden states, and
# `resolve_spread()`, which builds on this file.
new_resolver <- function(graph, parts) {
  list2env(c(parts, list(
    graph = graph, tasks = list(), columns = list(), hidden = list(),
    known = list(), open = integer()
  )), parent = emptyenv())
}

# `nodes` as they are now, or were a `delay` ago. `source` is for errors.
resolve_nodes <- function(resolver, nodes, delay = NULL, source = NULL) {
  graph <- resolver$graph
  leaves <- if (is.null(delay)) {
    placeholders_in(graph, nodes)
  } else {
    moving_leaves(resolver, nodes)
  }
  if (length(leaves) == 0) {
    return(nodes)
  }
  replace_nodes(graph, nodes, leaves, vapply(leaves, function(leaf) {
    once(resolver, paste("leaf", leaf, delay), {
      resolve_leaf(resolver, leaf, delay, source)
    })
  }, 1L), if (is.null(delay)) stage_linear else stage_setup)
}

once <- function(resolver, key, value) {
  if (is.null(resolver$known[[key]])) {
    force(value)
    resolver$known[[key]] <- value
  }
  resolver$known[[key]]
}

# The inputs of `nodes` that were not always as they are. A forcing is one.
moving_leaves <- function(resolver, nodes) {
  graph <- resolver$graph
  seen <- integer()
  while (length(nodes <- setdiff(nodes, seen)) > 0) {
    seen <- c(seen, nodes)
    nodes <- unlist(graph$operands[setdiff(nodes, resolver$forcings)])
  }
  is_input <- graph$operation[seen] == "input" & graph$stage[seen] > stage_setup
  seen[is_input | seen %in% c(resolver$forcings, resolver$flag)]
}

resolve_leaf <- function(resolver, leaf, delay, source) {
  graph <- resolver$graph
  record <- placeholder_of(graph, leaf)
  if (!is.null(record)) {
    resolve <- switch(record$kind,
      lag = resolve_lag,
      spread = resolver$resolve_spread,
      unknown = resolve_unknown
    )
    return(resolve(resolver, leaf, record, delay, source))
  }
  if (leaf == time_node) {
    return(operation_node(graph, "subtract", time_node, delay))
  }
  if (leaf %in% resolver$doses) {
    abort_eabf("unsupported", "{.code {source}} delays {.fn tad} or
                               {.fn last_dose}, which is not supported.")
  }
  if (leaf %in% resolver$flag) {
    return(operation_node(
      graph, "logical_or", leaf, lag_task(resolver, delay, source)$is_before
    ))
  }
  read_past(resolver, leaf, delay, source)
}

resolve_lag <- function(resolver, leaf, record, delay, source) {
  graph <- resolver$graph
  own <- resolve_nodes(resolver, record$delay, delay, source)
  if (!is.null(delay)) own <- operation_node(graph, "add", delay, own)
  if (graph$operation[own] == "literal" && graph$value[own] %in% 0) own <- NULL
  resolve_nodes(resolver, record$x, own, source %||% record$source)
}

add_task <- function(resolver, ...) {
  task <- list2env(list(...), parent = emptyenv())
  resolver$tasks <- c(resolver$tasks, task)
  task
}

# A register that the core fills at each evaluation.
implicit_input <- function(graph) {
  node <- input_node(graph, stage_step)
  graph$implicit_inputs <- c(graph$implicit_inputs, node)
  node
}

# The task that reads the states at a delay, or else one `forcing`.
lag_task <- function(resolver, delay, source, forcing = 0L) {
  once(resolver, paste("lag", delay, forcing), {
    graph <- resolver$graph
    era <- input_node(graph, stage_segment)
    add_task(
      resolver,
      kind = "lag", formulas = delay, forcing = forcing, source = source,
      era = era, is_fixed = graph$stage[delay] == stage_setup,
      is_before = operation_node(graph, "less", era, literal_node(graph, 1))
    )
  })
}

# The position of a column of the history, which is `seed` before the start.
history_column <- function(resolver, state, seed, is_rate = FALSE) {
  column <- list(state = state, seed = seed, is_rate = is_rate)
  resolver$columns <- unique(c(resolver$columns, list(column)))
  Position(function(x) identical(x, column), resolver$columns)
}

# Of a state or a forcing.
read_past <- function(resolver, leaf, delay, source) {
  forcing <- match(leaf, resolver$forcings, nomatch = 0L)
  task <- lag_task(resolver, delay, source, forcing)
  symbol <- implicit_input(resolver$graph)
  task$symbols <- c(task$symbols, symbol)
  task$present <- c(task$present, leaf)
  if (forcing == 0) {
    task$columns <- c(task$columns, history_column(resolver, leaf, leaf))
  }
  with_history(resolver, leaf, symbol, delay, source)
}

history_of <- function(resolver, leaf) {
  history <- resolver$history[[as.character(leaf)]]
  resolver$history_used <- c(resolver$history_used, names(history))
  unname(history)
}

with_history <- function(resolver, leaf, node, delay, source) {
  history <- if (!is.null(delay)) history_of(resolver, leaf)
  if (is.null(history)) {
    return(node)
  }
  graph <- resolver$graph
  earlier <- replace_nodes(
    graph, history, time_node,
    operation_node(graph, "subtract", time_node, delay)
  )
  operation_node(
    graph, "select", lag_task(resolver, delay, source)$is_before, earlier, node
  )
}

block_of <- function(resolver, leaf) {
  Position(function(block) leaf %in% block$unknowns, resolver$blocks)
}

# An unknown at an earlier time solves the constraints as they were then.
resolve_unknown <- function(resolver, leaf, record, delay, source) {
  k <- block_of(resolver, leaf)
  block <- resolver$blocks[[k]]
  key <- paste("block", k, delay)
  if (is.null(resolver$known[[key]])) {
    if (k %in% resolver$open) abort_own_past(block$sources)
    resolver$open <- c(resolver$open, k)
    if (is.null(block$solution)) {
      task <- block_task(resolver, block)
      resolver$known[[key]] <- task$symbols
      task$formulas <- resolve_nodes(resolver, block$residuals, delay, source)
    } else {
      solution <- resolve_nodes(resolver, block$solution, delay, source)
      resolver$known[[key]] <- solution
    }
    resolver$open <- setdiff(resolver$open, k)
    resolver$known[paste("leaf", block$unknowns, delay)] <- NULL
  }
  node <- resolver$known[[key]][match(leaf, block$unknowns)]
  # Its own constraint is of the root, whatever the history.
  if (k %in% resolver$open) {
    return(node)
  }
  with_history(resolver, leaf, node, delay, source)
}

block_task <- function(resolver, block) {
  graph <- resolver$graph
  records <- lapply(block$unknowns, placeholder_of, graph = graph)
  add_task(
    resolver,
    kind = "block", source = block$sources,
    names = vapply(records, `[[`, "", "name"),
    guesses = vapply(records, `[[`, 1L, "guess"),
    symbols = vapply(records, function(x) implicit_input(graph), 1L)
  )
}

abort_own_past <- function(sources) {
  abort_eabf("unsupported", c(
    "{.code {sources[1]}} has an unknown that depends on its own past at one
     delay, or that sets such a delay. That is not supported.",
    i = "A law of delays, as in {.code delayed(x, dgamma(50, 50 / tau))}, can
         stand for the one delay, if the unknown has a {.arg history}."
  ))
}
