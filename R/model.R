# What each kind of model provides. A new kind implements these, and its reader
# in src/.

# The numeric time of each row of a table.
model_times <- function(model, table, time, name) UseMethod("model_times")

# The names of the values that the model needs, from parameters or covariates.
model_inputs <- function(model, design) UseMethod("model_inputs")

# The names of its outputs. A model in R is asked, at parameters `pars`.
model_outputs <- function(model, design, pars) UseMethod("model_outputs")

# The part of the core's description that can be saved. `outputs` gives the
# positions, among `available`, of those wanted.
model_core <- function(model, design, available, outputs) {
  UseMethod("model_core")
}

# The part that cannot: addresses and callbacks.
model_runtime <- function(model, bound, purpose) UseMethod("model_runtime")

# The resolutions that a control allows: `last`, the finest level's number;
# `usual_first`, if a solve does not start at 0; and what the core needs.
# `purpose` is "solve", "sample" or "reference".
model_ladder <- function(model, bound, control, purpose) {
  UseMethod("model_ladder")
}

# A label for each level of a ladder.
level_labels <- function(model, ladder) UseMethod("level_labels")

# A model from formulas, with its code made again from them.
recompile <- function(model) UseMethod("recompile")

# A model whose t0 was not given has the rule "usual", under which records may
# come before it. Under "first", each group starts with its first.
may_start_apart <- function(model) {
  identical(model$start_rule, "first") ||
    (!is.null(model$start_rule) && has_records(model))
}

#' @export
model_times.eabf_model <- function(model, table, time, name) {
  t0 <- model$t0 %||% 0
  times <- snap_times(
    time_column(table, time, name, t0), schedule_times(model), t0
  )
  if (!may_start_apart(model)) check_after_t0(times, table, time, name, t0)
  times
}

#' @export
model_inputs.eabf_model <- function(model, design) {
  names(model$input_registers)
}

#' @export
model_runtime.eabf_model <- function(model, bound, purpose) {
  list()
}

# Whether it is an ODE or a PDE, whose groups are solved apart.
has_equations <- function(model) {
  inherits(model, c("eabf_ode_model", "eabf_pde_model"))
}

# Whether those equations are formulas.
is_written <- function(model) {
  has_equations(model) && !calls_r(model)
}

calls_r <- function(model) {
  !is.null(model$fn)
}

# A model tied to a design, with the outputs that are wanted of it. After those
# come `changes`: the outputs whose change from point to point is wanted too.
bind_model <- function(model, design, available, outputs = available,
                       changes = character()) {
  wanted <- c(
    match(outputs, available), length(available) + match(changes, available)
  )
  check_limit(2 * length(design$time) * length(wanted), "stored")
  core <- model_core(model, design, available, wanted - 1L)
  registers <- unname(model$input_registers[design$inputs])
  core$input_registers <- replace(as.integer(registers), is.na(registers), -1L)
  list(
    design = design, available = available, outputs = outputs,
    changes = changes, core = core
  )
}

check_estimator <- function(control, allowed, what) {
  if (!control$estimator %in% allowed) {
    abort_eabf("argument", c(
      "{what} has no estimator {.val {control$estimator}}.",
      i = "It has {.val {allowed}}."
    ))
  }
}
