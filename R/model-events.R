# Doses and resets, from deSolve's table to keep * state + add.

event_methods <- c(
  replace = 1, rep = 1, add = 2, multiply = 3, mult = 3, "1" = 1, "2" = 2,
  "3" = 3
)

read_events <- function(events, states, t0) {
  if (is.null(events) || (is.data.frame(events) && nrow(events) == 0)) {
    return(NULL)
  }
  events <- drop_empty_rows(as_plain_table(events))
  var <- get_column(events, "var", "events")
  state <- match(
    if (is.numeric(var)) states[match(var, seq_along(states))] else var, states
  )
  check_rows(
    is.na(state), events, "var", "events",
    paste0("It must be a state: ", toString(states, 60), ".")
  )
  method <- event_methods[as.character(get_column(events, "method", "events"))]
  check_rows(
    is.na(method), events, "method", "events",
    "It must be \"add\", \"multiply\" or \"replace\"."
  )
  time <- time_column(events, "time", "events", t0)
  check_after_t0(time, events, "time", "events", t0)
  value <- numeric_column(events, "value", "events")
  sorted <- order(time)
  extra <- setdiff(names(events), c("var", "time", "value", "method"))
  list(
    time = time[sorted], state = state[sorted] - 1L,
    keep = unname(ifelse(method == 3, value, method - 1))[sorted],
    add = unname(ifelse(method == 3, 0, value))[sorted],
    extra = events[sorted, extra, drop = FALSE]
  )
}

events_by_group <- function(events, design) {
  if (is.null(events)) {
    return(vector("list", length(design$groups)))
  }
  lapply(rows_by_group(events, events$extra, design, "events"), function(rows) {
    lapply(events[c("time", "state", "keep", "add")], `[`, rows)
  })
}
