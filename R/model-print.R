# Prints the inputs and the events of a model.

# Without what eabf added, and with the calls to its own functions.
as_written <- function(model) {
  hidden <- c(
    model$added, model$unknowns,
    setdiff(model$states, shown_outputs(model$states))
  )
  model$guesses <- lapply(model$intermediates[model$unknowns], function(x) {
    x[[3]][[3]]
  })
  if (length(hidden) > 0) {
    model <- without_states(model, intersect(hidden, model$states))
    model$intermediates[hidden] <- NULL
  }
  for (part in c("intermediates", "derivatives")) {
    own <- intersect(names(model[[part]]), names(model$written))
    if (length(own) > 0) model[[part]][own] <- model$written[own]
  }
  model
}

say_inputs <- function(model, most) {
  if (is_calendar_time(model$t0)) say("Time is in days since t0.")
  if (length(model$constants) > 0) {
    say("Constants: ", settings_text(model$constants, most))
  }
  if (length(model$forcings) > 0) {
    say("Forcings: ", toString(names(model$forcings)))
  }
  say_events(model, most)
  shapes <- c(model$shapes, function_shapes(model))
  inputs <- c(
    shown_outputs(setdiff(input_names(model), "pi")), shown_outputs(model$added)
  )
  inputs <- unique(vapply(inputs, base_name, "", shapes))
  if (length(inputs) > 0) {
    say("Parameters or covariates: ", some_of(inputs, most))
  }
}

say_events <- function(model, most) {
  if (is.null(model$events) && is.null(model$triggers)) {
    return()
  }
  say("Events: ", sum(is_event(model$events)) + length(model$triggers))
  say_dose_terms(stated_dose_terms(model))
  say_some(model$triggers, trigger_text, most, "events")
}
