limits <- list(
  terms = list(most = 1e5, what = "names, numbers and calls in the formulas"),
  nesting = list(most = 500, what = "levels of nesting in a formula"),
  states = list(most = 2000, what = "states in a model"),
  parameters = list(most = 500, what = "parameters"),
  steps = list(most = 1e8, what = "steps in one ODE solve"),
  cells = list(most = 65536, what = "cells in a grid"),
  cell_steps = list(most = 2e10, what = "cells times steps in one solve"),
  level = list(most = 30, what = "levels of a custom model"),
  correlation = list(most = 5000, what = "rows in a dense correlation matrix"),
  chains = list(most = 1000, what = "chains"),
  iterations = list(most = 1e12, what = "iterations of a chain"),
  stored = list(most = 2e8, what = "stored numbers (draws or solutions)")
)

check_limit <- function(count, name, advice = NULL) {
  limit <- limits[[name]]
  if (count > limit$most) {
    abort_eabf("limit", c(
      "Too many {limit$what}: {format_count(ceiling(count))}, where the limit is
       {format_count(limit$most)}.",
      i = advice
    ))
  }
}

# For the package's help page.
limits_table <- function() {
  rows <- vapply(limits, function(limit) {
    paste("|", limit$what, "|", format_count(limit$most), "|")
  }, "")
  paste(c("| what | most |", "|---|---|", rows), collapse = "\n")
}
