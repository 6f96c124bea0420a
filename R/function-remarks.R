# Remarks on a deSolve function: what it reads and is not given, and what it
# does that the mesh may not follow.

# `fitted` is the design of the fit that `bound` predicts from, if any.
remark_on_function <- function(model, bound, fitted) {
  design <- bound$design
  found <- design$inspection
  # A helper may have been defined after the model was.
  if (length(model$hidden_jumps) == 0) warn_hidden_jumps(found$switches)
  if (!bound$core$followed) warn_unseen_forcing()
  columns <- setdiff(
    c(
      named_columns(model, design, found$reads), fitted$inputs,
      if (has_records(model)) {
        named_columns(
          model, replace(design, "table", list(model$events$extra)), found$reads
        )
      }
    ),
    c(design$inputs, design$responses, design$group_column)
  )
  if (length(columns) > 0) {
    warn_eabf("ignored", c(
      "The model's function reads {.code {columns}}, but {.arg {design$name}}
       does not supply {cli::qty(columns)}{?it/them}: a covariate must be a
       numeric column that is constant within each group.",
      x = "The function gets any variable of that name in your workspace.",
      i = "Give an input that changes with time in {.arg forcings}."
    ))
  }
}

warn_unseen_forcing <- function(pars = NULL) {
  warn_eabf("drive", c(
    "The model's function may have a pulse, wave or jump in time that the mesh
     steps over{if (length(pars) > 0) paste(' at', format_values(pars))}, so its
     error estimate may be too small.",
    x = "With the state held still, it changes too often to follow, moves with
         the parameters, or has no value at some times.",
    i = "Write the model as formulas, where these are located. Or give the input
         as a {.fn forcing}, or a step shorter than it as {.arg start} in
         {.fn error_control}."
  ))
  TRUE
}

warn_hidden_jumps <- function(jumps) {
  if (length(jumps) == 0) {
    return()
  }
  warn_eabf("switch", c(
    "{.code {jumps[1]}} has a switch that the solver cannot be sure to locate,
     so its error estimate may be too small.",
    i = "Write the model as formulas, where every switch is located. Otherwise
         smooth it, as with {.fn plogis}, or give it as {.arg events} or a step
         {.fn forcing}.",
    i = "Check any fit with {.fn audit_posterior}."
  ))
}
