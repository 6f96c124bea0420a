# Expands each value that the core finds (see implicit_spec.hpp there) about the
# register that holds it. The expansions have the right first and second
# derivatives, so no later pass need know of delays or constraints.
#
# A reading of the past is a quadratic in the time read. The root of some
# constraints is followed by two steps of Newton's method with a fixed inverse.

# The registers of a task, which every expansion of it shares.
task_registers <- function(task, graph) {
  inputs <- function(count) {
    vapply(seq_len(count), function(k) implicit_input(graph), 1L)
  }
  count <- length(task$symbols)
  while (length(task$readings) < 3 * count && task$kind != "block") {
    task$readings <- c(task$readings, inputs(3))
  }
  if (task$kind == "block" && is.null(task$roots)) {
    task$roots <- inputs(count)
    task$inverse <- inputs(count^2)
  }
  if (task$kind == "lag" && is.null(task$at)) {
    task$at <- inputs(1)
    task$is_now <- inputs(1)
    task$place <- if (!task$is_fixed) inputs(3)
  }
}

# Its `nodes(x)` expands x, and `finished()` lists the tasks so far expanded,
# each after those that it reads, with their expanded `formulas`.
new_expander <- function(graph, tasks) {
  symbols <- lapply(tasks, `[[`, "symbols")
  owner <- rep(seq_along(tasks), lengths(symbols))
  symbols <- c(integer(), unlist(symbols))
  state <- list2env(list(
    values = rep(NA_integer_, length(symbols)), finished = list(),
    open = integer(), done = integer()
  ))
  expand <- function(nodes, except = integer()) {
    used <- which(symbols %in% needed_nodes(graph, nodes, stage_step))
    used <- used[!owner[used] %in% except]
    if (length(used) == 0) {
      return(nodes)
    }
    lapply(unique(owner[used]), expand_task)
    replace_nodes(graph, nodes, symbols[used], state$values[used])
  }
  expand_task <- function(k) {
    task <- tasks[[k]]
    if (k %in% state$done) {
      return()
    }
    if (k %in% state$open) abort_own_past(task$source)
    state$open <- c(state$open, k)
    task_registers(task, graph)
    formulas <- expand(c(integer(), task$formulas), except = k)
    values <- task_expansions[[task$kind]](graph, task, formulas)
    state$values[owner == k] <- values
    state$done <- c(state$done, k)
    state$finished <- c(state$finished, list(c(as.list(task), list(
      expanded = formulas
    ))))
  }
  list(nodes = expand, finished = function() {
    lapply(seq_along(tasks), expand_task)
    state$finished
  })
}

task_expansions <- list(
  lag = function(graph, task, delay) {
    vapply(seq_along(task$symbols), function(k) {
      reading <- task$readings[3 * k - 2:0]
      formula_node(graph, quote({
        gap <- t - delay - at
        ifelse(is_now, present, value + gap * (slope + gap * curve / 2))
      }), c(
        t = time_node, delay = delay, at = task$at, is_now = task$is_now,
        present = task$present[k], value = reading[1], slope = reading[2],
        curve = reading[3]
      ))
    }, 1L)
  },
  spread = function(graph, task, formulas) {
    formula_node(graph, quote(value + (t - at) * slope), c(
      t = time_node, value = task$readings[1], slope = task$readings[2],
      at = task$readings[3]
    ))
  },
  block = function(graph, task, residuals) {
    scope <- new_scope(graph, NULL)
    inverse <- matrix(task$inverse, length(residuals))
    roots <- task$roots
    for (step in 1:2) {
      left <- replace_nodes(graph, residuals, task$symbols, roots)
      roots <- vapply(seq_along(roots), function(i) {
        terms <- mapply(scope$node, "multiply", inverse[i, ], left)
        scope$node("subtract", roots[i], fold_nodes(scope, "add", terms, 0))
      }, 1L)
    }
    roots
  }
)

# Gives each lag the node that says whether `roots` use it. It is always true if
# that turns on an implicit value.
note_lags_in_use <- function(graph, tasks, roots) {
  always <- literal_node(graph, 1)
  lags <- Filter(function(task) task$kind == "lag", tasks)
  symbols <- c(integer(), unlist(lapply(lags, `[[`, "symbols")))
  used <- use_conditions(graph, roots, depends_on(graph, symbols))
  for (task in lags) {
    own <- used[task$symbols]
    task$is_used <- always
    if (!task$is_fixed && length(own) > 0 && !anyNA(own)) {
      either <- Reduce(
        function(a, b) operation_node(graph, "logical_or", a, b), own
      )
      is_implicit <- depends_on(graph, graph$implicit_inputs)
      if (!any(is_implicit[either])) task$is_used <- either
    }
  }
}

# `nodes` with each symbol as its bare register. An expansion is in the time, so
# it would pass for a forcing term.
unexpanded <- function(graph, nodes, tasks) {
  registers <- lapply(tasks, function(task) {
    task$roots %||% task$readings[3 * seq_along(task$symbols) - 2]
  })
  replace_nodes(
    graph, nodes, c(integer(), unlist(lapply(tasks, `[[`, "symbols"))),
    c(integer(), unlist(registers))
  )
}

# The era of a delay that changes is held as any test on the state is.
hold_eras <- function(graph, tasks) {
  for (task in Filter(function(task) !is.null(task$place), tasks)) {
    gap <- formula_node(graph, quote(level + scale * (t - delay - nearest)), c(
      level = task$place[1], scale = task$place[2], nearest = task$place[3],
      t = time_node, delay = task$expanded
    ))
    graph$event_functions[[paste("era", task$era)]] <- list(
      node = task$era, gap = gap, kind = "floor"
    )
  }
}

# The `results` of each task's own program.
with_task_results <- function(graph, tasks) {
  lapply(tasks, function(task) {
    task$results <- switch(task$kind,
      lag = c(task$expanded, task$is_used),
      block = newton_nodes(graph, task)
    )
    task
  })
}

# The residuals at the roots, their Jacobian, and the divisors that move with
# the roots.
newton_nodes <- function(graph, task) {
  residuals <- replace_nodes(graph, task$expanded, task$symbols, task$roots)
  jacobian <- matrix(
    literal_node(graph, 0), length(residuals), length(residuals)
  )
  gradients <- differentiate(graph, residuals, task$roots)
  for (i in seq_along(gradients)) {
    jacobian[i, as.integer(names(gradients[[i]]))] <- gradients[[i]]
  }
  nodes <- needed_nodes(graph, residuals, stage_step)
  divisions <- nodes[graph$operation[nodes] == "divide"]
  divisors <- unique(vapply(graph$operands[divisions], `[`, 1L, 2))
  c(residuals, jacobian, divisors[depends_on(graph, task$roots)[divisors]])
}

# The gaps of the comparisons in the seeds that change with time.
seed_gaps <- function(graph, implicit) {
  nodes <- needed_nodes(graph, vapply(implicit$columns, `[[`, 1L, "seed"))
  tests <- nodes[graph$operation[nodes] %in% comparisons &
    depends_on(graph, implicit$seed_time)[nodes]]
  unique(vapply(graph$operands[tests], function(sides) {
    operation_node(graph, "subtract", sides)
  }, 1L))
}

comparisons <- c("less", "less_equal", "greater", "greater_equal")

# All the nodes that the core computes or reads for `implicit`.
implicit_nodes <- function(implicit) {
  c(
    unlist(lapply(implicit$tasks, `[`, c("results", "guesses", "parameters"))),
    vapply(implicit$columns, `[[`, 1L, "seed"), implicit$seed_gaps,
    use.names = FALSE
  )
}

implicit_program <- function(graph, implicit) {
  if (length(implicit$tasks) == 0) {
    return(NULL)
  }
  column <- function(name, type) vapply(implicit$columns, `[[`, type, name)
  seeds <- column("seed", 1L)
  time <- intersect(implicit$seed_time, needed_nodes(graph, seeds))
  list(
    states = column("state", 1L) - midpoint_node - 1L,
    is_rate = as.integer(column("is_rate", TRUE)),
    seeds = program_for(graph, c(seeds, implicit$seed_gaps), stage_linear),
    seed_gaps = length(implicit$seed_gaps),
    seed_time = c(time, 0L)[1] - 1L, restart = c(implicit$restart, 0L)[1] - 1L,
    tasks = lapply(implicit$tasks, task_program, graph)
  )
}

task_program <- function(task, graph) {
  program <- program_for(graph, task$results, stage_linear)
  positions <- switch(task$kind,
    lag = list(
      forcing = task$forcing, columns = c(integer(), task$columns),
      readings = c(integer(), task$readings), at = task$at,
      is_now = task$is_now, era = task$era, level = task$place[1],
      scale = task$place[2], nearest = task$place[3]
    ),
    spread = list(
      law = match(task$law, delay_law_kinds), column = task$columns,
      first = task$parameters[1], second = task$parameters[2],
      value = task$readings[1], slope = task$readings[2], at = task$readings[3]
    ),
    block = list(
      unknowns = task$roots, guesses = task$guesses, inverse = task$inverse
    )
  )
  c(
    lapply(Filter(Negate(is.null), positions), `-`, 1L),
    list(
      kind = match(task$kind, task_kinds) - 1L, source = task$source,
      names = task$names
    ),
    switch(task$kind,
      lag = list(delay = program),
      block = list(program = program)
    )
  )
}

# As in src/model/ode/implicit/implicit_spec.hpp.
task_kinds <- c("lag", "spread", "block")
