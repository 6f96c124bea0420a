# Brings the runs and the checkpoints of older formats up to date.

# The ladder may have grown, and a corrected solver may give other densities.
migrate_run <- function(run, problem, control, version) {
  if (is.null(run)) {
    return(NULL)
  }
  ladder <- model_ladder(problem$model, problem$bound, control, "sample")
  if (version == 1) {
    run <- with_current_levels(run, length(problem$priors), ladder, version)
    run$states <- without_densities(run$states)
    return(as_one_block(run, problem))
  }
  # Format 2 had another search and another kernel for a population.
  if (has_latent(problem)) run$is_unreviewed <- TRUE
  if (!is_short_cut(ladder, 0)) {
    return(run)
  }
  run$blocks <- lapply(run$blocks, function(block) {
    with_current_levels(block, length(block$parameters), ladder, version)
  })
  with_current_levels(run, 0, ladder, version)
}

# `run` may be one block, and its draws have `d` parameters.
with_current_levels <- function(run, d, ladder, version) {
  moved <- function(levels) migrate_levels(levels, ladder, version)
  for (phase in names(run$counts)[lengths(run$counts) > 1]) {
    counts <- run$counts[[phase]]
    solves <- counts[-seq_along(count_names)]
    size <- ladder$last + 2
    levels <- pmin(moved(seq_along(solves) - 1), size - 1)
    run$counts[[phase]] <- c(
      counts[seq_along(count_names)], replace(numeric(size), levels + 1, solves)
    )
  }
  for (name in intersect(c("first", "rough"), names(run$tuning))) {
    run$tuning[[name]] <- moved(run$tuning[[name]])
  }
  row <- d + match("level", note_names)
  for (chain in seq_along(run$pieces)) {
    run$pieces[[chain]] <- lapply(run$pieces[[chain]], function(draws) {
      draws[row, ] <- moved(draws[row, ])
      draws
    })
  }
  for (chain in seq_along(run$states)) {
    for (point in c("first", "second")) {
      run$states[[chain]][[point]]$values <- NULL
    }
  }
  run
}

# A run of format 1 had one block, and its modes had no labels or counts.
as_one_block <- function(run, problem) {
  modes <- Map(function(mode, label) {
    c(mode, list(
      mode = label, first = 0, reached = numeric(search_settings$searches + 1)
    ))
  }, run$modes, seq_along(run$modes))
  block <- new_block(
    list(parameters = seq_along(problem$priors)), run$settings$seed, run$tuning
  )
  kept <- c("kernel", "states", "pieces", "warmup", "done", "counts", "cpu")
  block[kept] <- run[kept]
  block$kernel$fitted <- NULL
  block[c("stage", "modes", "moves", "cost", "survey")] <- list(
    "ready", modes, 0, effort_per_second / 100,
    list(fitted = Map(summit_component, modes, field_of(modes, "weight")))
  )
  is_warming_up <- length(run$rounds) > 0
  c(
    run[c("settings", "tuning", "counts", "cpu", "warmup", "done", "thin")],
    list(
      iter = if (!is_warming_up) run$iter, blocks = list(block),
      ess = usual_ess(run$settings$chains), is_unreviewed = TRUE
    )
  )
}

# No older format had the short cuts, which come first. In format 1 the stiff
# solver's tolerances were the decades from 1e-3.
migrate_levels <- function(levels, ladder, version) {
  if (length(levels) == 0) {
    return(NULL)
  }
  levels <- levels + ladder$short_cuts %||% 0
  if (version > 1 || !identical(ladder$steppers[2], "stiff_adaptive") ||
    !any(ladder$tolerance > 0)) {
    return(levels)
  }
  uniform <- adaptive_level(ladder, Inf)
  fitted <- which(levels >= uniform)
  decades <- round(-log10(ladder$tolerance), 6)
  decades[seq_len(uniform)] <- NA
  moved <- match(3 + levels[fitted] - uniform, decades, ladder$last + 2) - 1
  replace(levels, fitted, moved)
}

# Format 1 held a checkpoint's code as text, written under the options of its
# time. `current` shows which parts are code.
migrate_identity <- function(saved, current, version) {
  saved$model <- with_current_names(saved$model)
  for (group in seq_along(saved$inputs$schedules)) {
    events <- saved$inputs$schedules[[group]][["events"]]
    if (is.null(events)) next
    saved$inputs$schedules[[group]]$events <- with_current_names(events)
  }
  if (version > 1) {
    saved$model$dose_terms <- map_leaves(
      migrate_dose_terms(saved$model$dose_terms), identity
    )
    return(with_newer_doses(saved, current))
  }
  saved$model <- parse_where_code(saved$model, current$model)
  saved$likelihood <- parse_where_code(saved$likelihood, current$likelihood)
  saved["init"] <- list(parse_where_code(saved$init, current$init))
  saved
}

# Format 2 held what a dose reads among the covariates and the forcings, where
# it cannot be compared. The caller compares the posterior's density instead.
with_newer_doses <- function(saved, current) {
  if (length(saved$inputs$schedules) != length(current$inputs$schedules)) {
    return(saved)
  }
  for (group in seq_along(saved$inputs$schedules)) {
    old <- saved$inputs$schedules[[group]]
    new <- current$inputs$schedules[[group]]
    added <- setdiff(names(new$events), names(old$events))
    if (length(added) > 0) old$events[added] <- new$events[added]
    if (length(new$events$record) > 0) {
      old$forcings <- new$forcings
      saved$data[[1]]$covariates <- current$data[[1]]$covariates
    }
    saved$inputs$schedules[[group]] <- old
  }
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
