# Doses and resets, from deSolve's table to keep * state + add.

event_methods <- c("replace", "add", "multiply")
event_columns <- c("var", "time", "value", "method")

# `order_given` is the order of the states in `init`. Times are snapped to
# `knots`.
read_events <- function(events, model, order_given, knots) {
  if (inherits(events, "eabf_dosing")) {
    return(read_records(events, model, knots))
  }
  t0 <- model$t0
  table <- events_table(events)
  if (is.null(table)) {
    return(NULL)
  }
  if (
    !"var" %in% names(table) && !is.null(column_like(table, "amt", "events"))
  ) {
    abort_eabf(
      "data",
      c(
        "{.arg events} has no column {.field var}, and looks like dosing
         records.",
        i = "Give it as {.code dosing(table)}."
      )
    )
  }
  state <- event_states(table, model$states, order_given)
  method <- event_method(table)
  time <- event_times(
    table, "time", "events", t0, knots, identical(model$start_rule, "first")
  )
  value <- numeric_column(table, "value", "events")
  events <- list(
    time = time, state = state - 1L,
    keep = ifelse(method == 3, value, method - 1),
    add = ifelse(method == 3, 0, value)
  )
  extra <- table[setdiff(names(table), event_columns)]
  shapes <- shape_table(extra)
  is_dose <- event_methods[method] == "add"
  events <- c(
    events, read_dose_shapes(shapes, events$add, is_dose, "events", t0),
    list(is_dose = is_dose, resets = logical(nrow(table)))
  )
  check_modelled_infusions(events, list(FALSE, FALSE), shapes, "events")
  remark_on_shapes(shapes, is_dose, "events")
  c(in_time_order(events, extra), list(shapes = names(shapes)))
}

# A row whose `var` is a whole vector stands for a row for each element.
by_element <- function(table, shapes) {
  if (!is.data.frame(table) || !any(table[["var"]] %in% names(shapes))) {
    return(table)
  }
  each <- lapply(as.character(table$var), element_names, shapes)
  table <- table[rep(seq_along(each), lengths(each)), , drop = FALSE]
  table$var <- unlist(each)
  table
}

# The columns that shape doses. Text under such a name is something else.
shape_table <- function(extra) {
  shapes <- read_dots(
    extra[lower_case(names(extra)) %in% unlist(shape_columns)]
  )
  shapes[!vapply(shapes, is_text, TRUE)]
}

# Tables given in a list become one, in order. Any other list is left as it is.
join_event_tables <- function(events) {
  if (length(events) == 0) {
    return(NULL)
  }
  if (any(vapply(events, inherits, TRUE, "eabf_dosing"))) {
    if (length(events) > 1) {
      abort_eabf("argument", c(
        "{.fn dosing} must be the only table in {.arg events}.",
        i = "Join the records with {.fn rbind}, and give any other change of a
             state by {.fn when}."
      ))
    }
    return(events[[1]])
  }
  if (!all(vapply(events, is.data.frame, TRUE))) {
    return(events)
  }
  tables <- lapply(unname(events), as_plain_table, "events")
  same <- vapply(
    tables, function(x) setequal(names(x), names(tables[[1]])), TRUE
  )
  if (!all(same)) {
    abort_eabf("data", "The tables in {.arg events} have different columns.")
  }
  do.call(rbind, tables)
}

# deSolve wraps the table in a list, and takes a matrix too.
events_table <- function(events) {
  if (rlang::is_bare_list(events) && !all(event_columns %in% names(events))) {
    others <- setdiff(rlang::names2(events), c("data", "ties"))
    if (length(others) > 0 || is.null(events[["data"]])) {
      abort_eabf("unsupported", c(
        "Events given by a function or a root are not supported{if
         (any(nzchar(others))) paste0(': `events` has ', toString(others))}.",
        i = "Give a data frame with the columns {.field {event_columns}}, or
             events from {.fn when}."
      ))
    }
    events <- events[["data"]]
  }
  if (is.matrix(events)) events <- as.data.frame(events)
  if (is.data.frame(events) && nrow(events) == 0) {
    inform_eabf("events", c(
      "{.arg events} is empty, so the model has no events.",
      i = "If it should have some, check the filter that made the table. If
           not, give {.code events = NULL}."
    ))
    return(NULL)
  }
  if (!is.null(events)) drop_empty_rows(as_plain_table(events))
}

event_states <- function(events, states, order_given) {
  var <- get_column(events, "var", "events")
  named <- if (is.numeric(var)) states[match(var, seq_along(states))] else var
  state <- match(named, states)
  check_rows(
    is.na(state), events, "var", "events",
    paste0("It must be a state: ", toString(states, 60), ".")
  )
  odd <- if (is.numeric(var)) state[order_given[state] != states[state]]
  if (length(odd) > 0) {
    warn_eabf("position", c(
      "{.code var = {odd[1]}} in {.arg events} is taken as
       {.code {states[odd[1]]}}, by the order of the equations. In the order of
       {.arg init}, which deSolve uses, it is {.code {order_given[odd[1]]}}.",
      i = "Give the state by its name."
    ))
  }
  state
}

# A position in `event_methods`, from a number or an abbreviation.
event_method <- function(events) {
  given <- get_column(events, "method", "events")
  method <- if (is.numeric(given)) {
    match(given, seq_along(event_methods))
  } else {
    choices <- c(event_methods, "1", "2", "3")
    (pmatch(trim_labels(given), choices, duplicates.ok = TRUE) - 1L) %% 3L + 1L
  }
  check_rows(
    is.na(method), events, "method", "events",
    "It must be \"add\", \"multiply\" or \"replace\"."
  )
  method
}
