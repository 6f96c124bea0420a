# Brings objects of older formats up to date, each time that they are used.

# Format 2 added the programs that scan drives and watch roots, windows for
# diff(), and a fit's checks.
migrate_object <- function(x, what) {
  migrated <- switch(what,
    model = migrate_model(x),
    problem = migrate_problem(x),
    fit = migrate_fit(x)
  )
  migrated$format_version <- format_version
  migrated
}

migrate_model <- function(model) {
  if (!inherits(model, "eabf_ode_model")) {
    return(model)
  }
  model$forcings <- snap_forcings(model$forcings, model$t0)
  if (!is.null(model$events)) {
    model$events$time <- snap_times(
      model$events$time, schedule_times(model["forcings"]), model$t0
    )
  }
  compiled <- compile_equations(model)
  model[names(compiled)] <- compiled
  model$wants_list <- NULL
  model
}

migrate_problem <- function(problem) {
  problem$model <- open_object(problem$model, "model")
  suppressMessages(bind_problem(problem), classes = "eabf_message")
}

migrate_fit <- function(fit) {
  fit$problem <- open_object(fit$problem, "problem")
  fit$run <- migrate_run(fit$run, fit$problem, fit$control)
  fit$level_labels <- level_labels(
    fit$problem$model, fit_spec(fit)$solver$model$ladder
  )
  add_checks(fit)
}

# The ladder may have grown, and a corrected solver may give other densities.
migrate_run <- function(run, problem, control) {
  ladder <- model_ladder(problem$model, problem$bound, control, "sample")
  size <- length(count_names) + ladder$last + 2
  run$counts <- lapply(run$counts, function(x) c(x, numeric(size))[1:size])
  run$states <- without_densities(run$states)
  run
}

# Format 1 held a checkpoint's code as text, written under the options of its
# time. `current` shows which parts are code.
migrate_identity <- function(saved, current) {
  saved$model <- parse_where_code(saved$model, current$model)
  saved$likelihood <- parse_where_code(saved$likelihood, current$likelihood)
  saved["init"] <- list(parse_where_code(saved$init, current$init))
  saved
}

parse_where_code <- function(saved, current) {
  if (is.language(current) || (is.character(saved) && is.numeric(current))) {
    parsed <- function() str2lang(paste(saved, collapse = "\n"))
    return(tryCatch(parsed(), error = function(cause) saved))
  }
  if (is.list(saved) && length(saved) == length(current)) {
    saved[] <- Map(parse_where_code, saved, current)
  }
  saved
}
