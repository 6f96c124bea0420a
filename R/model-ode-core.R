# An ODE model at a design, as the core takes it.

#' @export
model_outputs.eabf_ode_model <- function(model, design, pars) {
  shapes <- model$output_shapes
  others <- names(if (is.null(shapes)) model$intermediates else shapes)
  c(model$states, element_names(others, shapes))
}

#' @export
model_core.eabf_ode_model <- function(model, design, available, outputs) {
  check_no_steady_delays(model, design)
  t0 <- start_time(model$t0)
  starts <- group_starts(model, design)
  last <- design$group_start[-1]
  time <- ifelse(
    design$time == Inf, starts[group_of_point(design)], design$time
  )
  spans <- unname(vapply(split(time, group_of_point(design)), max, 1)) - starts
  new_time <- time > replace(
    c(t0, time), group_first_point(design), starts
  )[seq_along(time)]
  list(
    kind = "ode", t0 = t0, states = length(model$states),
    forcings = length(model$forcings) + length(model$varying),
    outputs = outputs,
    other_outputs = length(available) - length(model$states),
    schedules = Map(
      function(events, forcings, group, start) {
        forcings[names(model$varying)] <- history_forcings(
          model, design, group, start
        )
        list(events = events, forcings = forcings, start = start)
      },
      unname(events_by_group(model, design)),
      forcings_by_group(model$forcings, design, starts, design$time[last]),
      seq_along(last), starts
    ),
    spans = spans,
    intervals = tabulate(group_of_point(design)[new_time], length(spans))
  )
}

#' @export
model_runtime.eabf_ode_model <- function(model, bound, purpose) {
  list(native = native_code(model), max_width = vector_width())
}

#' @export
model_times.eabf_ode_model <- function(model, table, time, name) {
  times_with_rest(model, table, time, name)
}
