# A checkpoint is an RDS file of a list: `format_version`, `payload` (the
# serialised identity and run) and the payload's `checksum`.

# A store: the `path`, the run's `identity`, and the saved `run` if there is
# one.
open_checkpoint <- function(checkpoint, problem, control, settings, init) {
  if (is.null(checkpoint)) {
    return(list())
  }
  check_string(checkpoint)
  folder <- dirname(checkpoint)
  if (!dir.exists(folder) || file.access(folder, 2) != 0 ||
    dir.exists(checkpoint)) {
    abort_eabf(
      "checkpoint", "A checkpoint cannot be written at {.path {checkpoint}}."
    )
  }
  store <- list(
    path = file.path(normalizePath(folder), basename(checkpoint)), due = -Inf,
    identity = run_identity(problem, control, settings, init)
  )
  if (file.exists(store$path)) {
    saved <- read_checkpoint(store$path)
    store$run <- resumable_run(saved, store, problem, control)
  }
  store
}

abort_checkpoint <- function(path, reason) {
  abort_eabf("checkpoint", c(
    "The checkpoint {.path {path}} {reason}.",
    i = "It was left as it is. Give another path, or delete it to start again."
  ))
}

read_checkpoint <- function(path) {
  saved <- tryCatch(
    readRDS(path),
    error = function(e) NULL, warning = function(w) NULL
  )
  if (!rlang::is_bare_list(saved) || !is_number(saved$format_version)) {
    abort_checkpoint(path, "is damaged, or is not a checkpoint")
  }
  check_format(saved$format_version, "checkpoint")
  if (!is.raw(saved$payload) ||
    !identical(saved$checksum, cli::hash_raw_md5(saved$payload))) {
    abort_checkpoint(path, "is damaged")
  }
  c(unserialize(saved$payload), saved["format_version"])
}

# An older release's solver gave a slightly different log density. A gap larger
# than this is not its doing.
older_solver_gap <- 0.5

resumable_run <- function(saved, store, problem, control) {
  version <- saved$format_version
  identity <- saved$identity
  if (version < format_version) {
    identity <- migrate_identity(identity, store$identity, version)
  }
  differing <- identity_differences(store$identity, identity)
  if (length(differing) > 0) {
    abort_checkpoint(store$path, paste(
      "is of another run: it differs in its", toString(differing)
    ))
  }
  run <- saved$run
  if (version == 1) {
    if (model_property(problem$model, "calls_r")) {
      check_same_density(
        list(settings = run$settings, blocks = list(run)), store, problem,
        control, older_solver_gap
      )
    }
    return(migrate_run(run, problem, control, version))
  }
  is_older <- version < format_version
  has_older_doses <- is_older && length(problem$model$dose_terms) > 0
  if (model_property(problem$model, "calls_r") ||
    (has_older_doses && length(run$blocks) == 1)) {
    check_same_density(
      run, store, problem, control, is_older * older_solver_gap
    )
  }
  if (is_older) migrate_run(run, problem, control, version) else run
}

# A function in R can change through the variables that it captures.
check_same_density <- function(run, store, problem, control, gap) {
  block <- run$blocks[[1]]
  point <- block$states[[1]]$first
  spec <- posterior_spec(problem, control, block$tuning)
  if (is.null(point$values)) {
    # No chain has a density yet, but the search may have one.
    summit <- if (length(block$search$summits) > 0) block$search$summits[[1]]
    if (is.null(summit) || has_latent(problem)) {
      return()
    }
    now <- free_log_density(spec, problem$coordinates, as.matrix(summit$centre))
    then <- summit$height
    gap <- older_solver_gap
  } else {
    pars <- as.matrix(point$x)
    if (run$settings$sampler == "auto") {
      pars <- to_natural(problem$coordinates, pars)$points
    }
    now <- evaluate_at(spec, pars)$log_density
    then <- point$values[3]
  }
  if (!isTRUE(all.equal(now, then)) && !isTRUE(abs(now - then) <= gap)) {
    abort_checkpoint(store$path, "is of another run: the posterior has changed")
  }
}

# Writes beside the checkpoint and renames, so that it is always whole. Returns
# the store, with the time at which the next is due.
save_checkpoint <- function(store, run, force = FALSE) {
  if (is.null(store$path) || !(force || clock() >= store$due)) {
    return(store)
  }
  started <- clock()
  payload <- serialize(list(identity = store$identity, run = run), NULL)
  saved <- list(
    format_version = format_version, payload = payload,
    checksum = cli::hash_raw_md5(payload)
  )
  partial <- paste0(store$path, ".partial")
  on.exit(unlink(partial))
  # Losing the checkpoint is no reason to lose the run as well.
  complain <- function(cause) {
    warn_eabf(
      "checkpoint",
      "The checkpoint could not be saved: {conditionMessage(cause)}"
    )
  }
  tryCatch(
    {
      saveRDS(saved, partial, compress = FALSE)
      if (file.size(partial) < length(payload)) stop("the disk is full.")
      file.rename(partial, store$path)
    },
    error = complain,
    warning = complain
  )
  # Saving never takes more than a tenth of the time.
  store$due <- clock() +
    max(getOption("eabf.checkpoint_seconds", 1), 10 * (clock() - started))
  store
}
