# A model's delays as they are written, its history, and what they rule out.

# `expr`, with each call such as N(t - tau) of one of these `names` written as
# delayed(N, tau).
with_delayed_calls <- function(expr, names, forcings = character()) {
  names <- setdiff(c(names, forcings), c(known_functions(), "d", "t"))
  if (sum(all.names(expr) %in% names) ==
    sum(all.vars(expr, unique = FALSE) %in% names)) {
    return(expr)
  }
  rewrite <- function(call) {
    head <- call[[1]]
    base <- if (rlang::is_call(head, "[")) head[[2]] else head
    is_past <- length(call) == 2 && is.null(names(call)) &&
      is_one_of(base, names)
    if (!is_past || (identical(call[[2]], quote(t)) && is_one_of(head, forcings))) {
      return(NULL)
    }
    time <- replace_calls(call[[2]], rewrite)
    call("delayed", head, delay_of(time) %||% call("-", quote(t), call("(", time)))
  }
  replace_calls(expr, rewrite)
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
    plain$written <- model$written %||% c(model$derivatives, model$intermediates)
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
parse_history <- function(model, scope) {
  graph <- scope$graph
  each <- Map(function(expr, name) {
    source <- paste("history:", initial_text(name, expr))
    own <- scope$resolve(name, source)
    nodes <- conform(parse_vector(expr, scope, source), own, graph, source, name)
    inputs <- needed_nodes(graph, nodes, stage_segment)
    if (!all(inputs[graph$operation[inputs] == "input"] == time_node)) {
      abort_eabf("model", c(
        "{.code {source}} depends on a state or a forcing.",
        i = "It may use the time, parameters, constants and covariates."
      ))
    }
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

remark_on_unread_history <- function(model) {
  unused <- setdiff(names(model$history), model$history_used)
  if (length(unused) == 0 || isTRUE(inspect_model(model)$has_delays)) {
    return()
  }
  warn_eabf("ignored", "No delay reads {.code {unused}}, so {?its/their}
                        {.arg history} has no effect.")
}
