# Brings the fits and the modes of older formats up to date.

open_fit <- function(x, name = deparse(substitute(x))) {
  open_object(x, "fit", migrate_fit, name)
}

migrate_fit <- function(fit) {
  fit <- with_current_names(fit)
  fit$problem <- open_problem(fit$problem)
  version <- fit$format_version
  fit$run <- migrate_run(fit$run, fit$problem, fit$control, version)
  ladder <- fit_spec(fit)$solver$model$ladder
  fit$notes[, , "level"] <- migrate_levels(
    fit$notes[, , "level"], ladder, version
  )
  fit$level_labels <- level_labels(fit$problem$model, ladder)
  if (version == 1) add_checks(fit) else fit
}

open_modes <- function(x, name = deparse(substitute(x))) {
  open_object(x, "modes", migrate_modes, name)
}

migrate_modes <- function(modes) {
  modes$problem <- open_problem(modes$problem)
  modes$run <- migrate_run(
    modes[["run"]], modes$problem, modes$control, modes$format_version
  )
  modes
}
