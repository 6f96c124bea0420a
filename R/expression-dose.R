# Calls of tad() and last_dose(), which read registers that the core fills.

dose_functions <- c("tad", "last_dose")

# `latest(state)` gives the nodes of a dose's time and amount, or NULL.
parse_dose_call <- function(expr, scope, source) {
  has_state <- length(expr) == 2 && is.symbol(expr[[2]])
  state <- if (has_state) as.character(expr[[2]])
  nodes <- if (!is.null(scope$latest) && length(expr) == 1 + length(state)) {
    scope$latest(state)
  }
  if (is.null(nodes)) {
    abort_eabf("formula", c(
      "{.code {code_text(expr)}} cannot be used in {.code {source}}.",
      i = "{.fn {as.character(expr[[1]])}} belongs in the equations of an ODE
           model, with one state or nothing between its brackets."
    ))
  }
  if (expr[[1]] == "last_dose") {
    return(nodes[2])
  }
  scope$node("subtract", time_node, nodes[1])
}
