# What the equations say of doses at steady state: which states settle, which a
# dose reaches, and after how many intervals the equations repeat.

# All but the running totals, which nothing that settles depends on.
settling_states <- function(graph, nodes, model, dosed) {
  n <- length(model$states)
  left <- seq_len(n)
  if (model_property(model, "calls_r") || !any(model$events$steady > 0)) {
    return(left)
  }
  # An event function hides the states that it reads.
  always <- c(
    event_field(graph, "gap"), event_nodes(nodes$events),
    unlist(nodes$compartments)
  )
  repeat {
    used <- needed_nodes(graph, c(nodes$unheld[left], always), stage_linear)
    kept <- left[state_nodes(n)[left] %in% used | left %in% dosed]
    if (length(kept) == length(left)) {
      return(left)
    }
    left <- kept
  }
}

# The states that a dose into the state `dosed` can change. `derivatives` are as
# they were written, and `doses` are the registers of the latest doses.
reached_states <- function(graph, derivatives, dosed, model, doses) {
  n <- length(model$states)
  if (model_property(model, "calls_r") || length(model$triggers) > 0 ||
    !is.null(graph$implicit_inputs)) {
    return(seq_len(n))
  }
  reads <- lapply(derivatives, function(node) needed_nodes(graph, node))
  reached <- dosed
  repeat {
    sources <- c(state_nodes(n)[reached], doses$times, doses$amounts)
    is_reached <- vapply(reads, function(own) any(own %in% sources), TRUE)
    if (all(which(is_reached) %in% reached)) {
      return(sort(reached))
    }
    reached <- union(reached, which(is_reached))
  }
}

# For each of `derivatives`, whether it is a sum of multiples of the `sources`.
# Only then do the effects of two doses add.
is_proportional <- function(graph, derivatives, sources) {
  # 0 for a node that is free of them, 1 for such a sum, and NA for any other.
  degree <- as.double(seq_len(graph$size) %in% sources)
  is_zero <- graph$operation == "literal" & graph$value %in% 0
  for (node in setdiff(needed_nodes(graph, derivatives), sources)) {
    operands <- graph$operands[[node]]
    own <- degree[operands]
    if (all(own %in% 0)) next
    is_sum <- own %in% 1 | is_zero[operands]
    linear <- linear_operands(graph$operation[node], !own %in% 0)
    holds <- !is.null(linear) && all(is_sum[linear])
    degree[node] <- if (holds) 1 else NA
  }
  degree[derivatives] %in% 1 | is_zero[derivatives]
}

# Equations that repeat only after more intervals than this are taken not to.
longest_cycle <- 84

# For each of a model's events, the number of its intervals after which the
# equations repeat in time. It is 1 but at a steady state, and NA if they never
# do.
steady_cycles <- function(model) {
  events <- model$events
  cycles <- rep(1L, length(events$time))
  rows <- which(events$steady > 0 & events$interval > 0)
  if (length(rows) == 0 || !reads_time(model)) {
    return(cycles)
  }
  if (model_property(model, "calls_r")) {
    return(replace(cycles, rows, NA))
  }
  rates_at <- frozen_rates(model)
  keys <- sprintf("%a %a", events$time[rows], events$interval[rows])
  found <- vapply(rows[!duplicated(keys)], function(i) {
    cycle_of(rates_at, events$time[i], events$interval[i])
  }, 1L)
  replace(cycles, rows, found[match(keys, unique(keys))])
}

reads_time <- function(model) {
  if (model_property(model, "calls_r")) {
    return(names(formals(model$fn))[1] %in% all.names(body(model$fn)))
  }
  exprs <- c(
    model$derivatives, model$constraints, trigger_expressions(model$triggers),
    unlist(unname(model$dose_terms))
  )
  "t" %in% names_needed(exprs, model$intermediates)
}

# A function of times that gives the `equations` and the `doses`' terms at each.
# All else has arbitrary values, so a period is found only if it holds for any.
frozen_rates <- function(model) {
  parsed <- parse_equations(model)
  graph <- parsed$graph
  inputs <- which(graph$operation == "input")
  arbitrary <- 0.5 + cpp_uniform(length(inputs), 1L, 0L)
  arbitrary[inputs %in% parsed$inputs$nodes["pi"]] <- pi
  arbitrary[inputs %in% c(parsed$steady_start$flag, parsed$slopes)] <- 0
  programs <- lapply(list(
    equations = c(
      parsed$derivatives, event_nodes(parsed$events),
      unlist(lapply(parsed$implicit$tasks, `[[`, "formulas"))
    ),
    doses = unlist(parsed$compartments)
  ), program_for, graph = graph)
  function(times) {
    values <- matrix(arbitrary, length(inputs), length(times))
    values[inputs == time_node, ] <- times
    for (row in which(inputs %in% parsed$doses$times)) {
      values[row, ] <- times - arbitrary[row]
    }
    lapply(programs, run_program, graph$value, inputs - 1L, values)
  }
}

cycle_of <- function(rates_at, time, interval) {
  shares <- (seq_len(48) - 1 / pi) / 48
  turns <- seq(-2 * longest_cycle, longest_cycle - 1)
  rates <- rates_at(time + interval * c(outer(shares, turns, `+`)))
  repeats <- function(values, cycle, last) {
    later <- which(rep(turns >= turns[1] + cycle & turns < last, each = 48))
    now <- values[, later, drop = FALSE]
    then <- values[, later - 48 * cycle, drop = FALSE]
    is_same <- abs(now - then) <= 1e-9 * rowMeans(abs(now))
    isTRUE(all(is_same | (is.na(now) & all(is.na(now)))))
  }
  Position(function(cycle) {
    repeats(rates$equations, cycle, cycle) && repeats(rates$doses, 1, cycle)
  }, seq_len(longest_cycle))
}
