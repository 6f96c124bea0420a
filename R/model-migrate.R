# Brings the models of older formats up to date.

open_model <- function(x, name = deparse(substitute(x))) {
  open_object(x, "model", migrate_model, name)
}

migrate_model <- function(model) {
  model <- with_current_names(model)
  if (!model_property(model, "recompiles") || !is.null(model$waiting)) {
    return(model)
  }
  if (model$format_version == 1) {
    model$forcings <- snap_forcings(model$forcings, model$t0)
    if (!is.null(model$events)) {
      model$events$time <- snap_times(
        model$events$time, schedule_times(model["forcings"]), model$t0
      )
    }
    model$wants_list <- NULL
  }
  model$dose_terms <- migrate_dose_terms(model$dose_terms)
  if (has_records(model)) {
    model$events$read <- data.frame(AMT = model$events$add)
  }
  suppressMessages(suppressWarnings(
    recompile(model), classes = "eabf_warning"
  ), classes = "eabf_message")
}

migrate_dose_terms <- function(compartments) {
  if (length(compartments) > 0) {
    lapply(compartments, function(own) {
      replace(usual_dose_terms, names(own), own)
    })
  }
}
