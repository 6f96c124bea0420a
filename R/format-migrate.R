# Brings objects of older formats up to date, each time that they are used.

# Format 2 added the programs that scan drives and watch roots, windows for
# diff(), a fit's checks, tests on the state, and more levels of the stiff
# solver.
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
  ladder <- fit_spec(fit)$solver$model$ladder
  fit$notes[, , "level"] <- migrate_levels(fit$notes[, , "level"], ladder)
  fit$level_labels <- level_labels(fit$problem$model, ladder)
  add_checks(fit)
}

# The ladder may have grown, and a corrected solver may give other densities.
migrate_run <- function(run, problem, control) {
  ladder <- model_ladder(problem$model, problem$bound, control, "sample")
  run$counts <- lapply(run$counts, function(counts) {
    solves <- counts[-seq_along(count_names)]
    size <- ladder$last + 2
    levels <- pmin(migrate_levels(seq_along(solves) - 1, ladder), size - 1)
    c(
      counts[seq_along(count_names)], replace(numeric(size), levels + 1, solves)
    )
  })
  run$tuning$first <- migrate_levels(run$tuning$first, ladder)
  row <- length(problem$priors) + match("level", note_names)
  run$pieces <- lapply(run$pieces, lapply, function(draws) {
    draws[row, ] <- migrate_levels(draws[row, ], ladder)
    draws
  })
  run$states <- without_densities(run$states)
  run
}

# In format 1 the stiff solver's tolerances were the decades from 1e-3.
migrate_levels <- function(levels, ladder) {
  if (!identical(ladder$steppers[2], "stiff_fitted") ||
    !any(ladder$tolerance > 0)) {
    return(levels)
  }
  uniform <- sum(ladder$tolerance == 0)
  fitted <- which(levels >= uniform)
  decades <- round(-log10(ladder$tolerance), 6)
  moved <- match(3 + levels[fitted] - uniform, decades, ladder$last + 2) - 1
  replace(levels, fitted, moved)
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
