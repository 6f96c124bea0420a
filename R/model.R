# What each kind of model does. A new kind implements these, declares its
# properties (model-properties.R), and has a reader in src/.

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
# `usual_first`, if a solve does not start at 0; `entries`, if a fit should
# weigh climbs from several levels; and what the core needs.
# `purpose` is "solve", "sample" or "reference".
model_ladder <- function(model, bound, control, purpose) {
  UseMethod("model_ladder")
}

# A label for each level of a ladder.
level_labels <- function(model, ladder) UseMethod("level_labels")

# For a model that has one: the `stepper` and the `start` of a solve that shares
# nothing with those at `levels`, and takes `steps` between observations.
second_method <- function(model, bound, ladder, levels, steps) {
  UseMethod("second_method")
}

# A model from formulas, with its code made again from them.
recompile <- function(model) UseMethod("recompile")

# The `graph` of a model from formulas, and the nodes of its parts.
parse_equations <- function(model) UseMethod("parse_equations")

# A model that was `waiting` for the lengths of its parameters, now compiled.
finish_waiting <- function(model) UseMethod("finish_waiting")

# What only the user's code can tell, read again for each design; or NULL.
inspect_model <- function(model) UseMethod("inspect_model")

# Sentences on a solve that ended with `status`. If the model locates failures,
# `failure` has the `cause`, the `state` and, in words, `when`.
describe_failure <- function(model, status, failure) {
  UseMethod("describe_failure")
}

# Warns if the mesh is left to the model, and may not follow its equations.
remark_on_mesh <- function(model, resolution) UseMethod("remark_on_mesh")

# Warns if the levels near `level` do not converge at the model's order.
check_observed_order <- function(model, bound, spec, pars, level) {
  UseMethod("check_observed_order")
}

# Warns, and is TRUE, if the mesh may step over a forcing term at some column
# of `points`.
check_moving_forcing <- function(model, bound, spec, points) {
  UseMethod("check_moving_forcing")
}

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

# The same for a model whose steady state has the time Inf.
times_with_rest <- function(model, table, time, name) {
  values <- get_column(table, time, name)
  at_infinity <- if (is.double(unclass(values))) which(unclass(values) == Inf)
  if (length(at_infinity) == 0) {
    return(model_times.eabf_model(model, table, time, name))
  }
  times <- rep(Inf, nrow(table))
  if (length(at_infinity) < nrow(table)) {
    times[-at_infinity] <- model_times.eabf_model(
      model, table[-at_infinity, , drop = FALSE], time, name
    )
  }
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

#' @export
inspect_model.eabf_model <- function(model) {
  NULL
}

#' @export
describe_failure.eabf_model <- function(model, status, failure) {
  switch(status,
    not_finite = "The solution is not finite: it blows up, leaves the domain of
      a function, or is unstable at every resolution allowed.",
    endless = "It chatters, or never comes to rest.",
    bad_parameters = "An initial value is not finite.",
    too_large = "The solve passes the limit on steps."
  )
}

#' @export
remark_on_mesh.eabf_model <- function(model, resolution) {
  invisible()
}

#' @export
check_observed_order.eabf_model <- function(model, bound, spec, pars, level) {
  invisible()
}

#' @export
check_moving_forcing.eabf_model <- function(model, bound, spec, points) {
  FALSE
}

# A name in brackets is of an output that eabf added for its own use.
shown_outputs <- function(names) {
  names[!grepl("^[(].*[)](\\[.*\\])?$", names)]
}

# A model tied to a design, with the outputs that are wanted of it. After those
# come `changes`: the outputs whose change from point to point is wanted too.
bind_model <- function(model, design, available,
                       outputs = shown_outputs(available),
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
