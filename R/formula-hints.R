# Hints on what a formula cannot have: a function of a whole column, a delay, or
# a name from the workspace.

# A formula sees one row, though these work on its own vectors.
summary_functions <- function() {
  c(vector_functions_with("kind", "summary"), "length")
}

# Escaped for a cli template.
column_summary_advice <- function(call, name = "data") {
  if (rlang::is_call(call, c(summary_functions(), other_summaries))) {
    paste0(
      "For its value over the rows of the table, write `!!with(", name, ", ",
      as_cli_text(code_text(call)), ")`. To count each subject once, give a ",
      "table with one row for each."
    )
  } else {
    "Compute it in a column of the table, and use that column."
  }
}

# Functions of a whole column that formulas do not have.
other_summaries <- c(
  "median", "sd", "var", "quantile", "IQR", "mad", "weighted.mean", "nlevels"
)
other_series <- c("scale", "rank", "ave", "sort", "unique")

# A line for the error about a call that formulas cannot make.
summary_hint <- function(call) {
  known <- c(summary_functions(), other_summaries, other_series)
  if (rlang::is_call(call, known)) {
    c(i = paste(
      "A formula sees one row of the data at a time.",
      column_summary_advice(call)
    ))
  }
}

delay_functions <- c("lagvalue", "lagderiv")

abort_delay <- function(expr, source) {
  abort_eabf("formula", c(
    "{.code {code_text(expr)}} in {.code {source}} is not a delay that formulas
     can use.",
    i = "In an ODE model, write {.code N(t - tau)} for a state or an
         intermediate, or {.code delayed(x, tau)} for any expression."
  ))
}

# A line for an error about an unknown name, if the user's workspace has it.
workspace_hint <- function(name) {
  value <- tryCatch(
    get0(name, user_environment()), error = function(cause) NULL
  )
  if (is.numeric(value) && !is.object(value) || is_calendar_time(value)) {
    name <- as_cli_text(name)
    c(i = paste0(
      "`", name, "` is in your workspace, where names are never looked up. ",
      "Give it in the model's `constants`, or write `!!", name, "`."
    ))
  }
}
