# Runs the chains until there is a fit, or else returns the modes found so far.

# Samples to `iter` and, if the run is `is_open`, on until it has converged or
# plainly cannot. `earlier` is the fit that the run continues, if any.
sample_run <- function(run, runner, store, is_open, earlier = NULL) {
  on.exit(runner$progress$close())
  if (isTRUE(run$is_unreviewed)) {
    run <- review_older_run(run, runner, is_open)
    if (!is_sampling(run)) earlier <- NULL
  }
  is_out_of_time <- function(run) has_run_out(run, runner)
  repeat {
    driven <- drive_run(run, runner, store, function(run) {
      is_sampling(run) && (run$done >= run$iter || is_out_of_time(run))
    })
    run <- driven$run
    if (!is_sampling(run) || run$done < run$thin) {
      return(unfinished_run(run, runner, driven$stop))
    }
    fit <- tryCatch(collect_fit(run, runner, earlier), interrupt = function(x) {
      driven$stop <<- "interrupt"
      collect_fit(run, runner, earlier)
    })
    growth <- growth_wanted(fit, is_open, is_out_of_time(run))
    fit$stopped <- driven$stop %||%
      why_stop(run, growth, is_open, is_out_of_time(run))
    if (!is.null(fit$stopped)) break
    growth <- min(
      max(growth * length_settings$overshoot, length_settings$least_growth),
      length_settings$most_growth, room_to_grow(run)
    )
    run$iter <- run$thin * ceiling(run$done * growth / run$thin)
  }
  runner$progress$close()
  finish_fit(fit, runner)
}

# What is left when a run has to `stop` before any draw is kept.
unfinished_run <- function(run, runner, stop = "interrupt") {
  if (identical(stop, "time")) {
    found <- modes_in_time(
      run, runner, "any draw was kept",
      "{.fn continue_sampling} goes on from here."
    )
    return(replace(found, "run", list(run)))
  }
  found <- interrupted_modes(
    run, runner, "Interrupted before any draw was kept"
  )
  warn_eabf("interrupt", c(
    "Interrupted before any draw was kept; returning the modes found so far.",
    i = "{.fn continue_sampling} goes on from here."
  ))
  found$run <- run
  found
}

# Format 1's search could miss the main mode. So today's search runs before such
# a run goes on, and the run starts again if its chains lack a mode.
review_older_run <- function(run, runner, is_open) {
  old <- run$blocks[[1]]
  fresh <- run
  fresh$iter <- fresh$is_unreviewed <- run$is_unreviewed <- NULL
  fresh$done <- 0
  fresh$blocks <- list(
    new_block(old["parameters"], old$seed, old$tuning["ratios"])
  )
  driven <- drive_run(
    fresh, runner, list(), function(x) stages_of(x) == "found"
  )
  if (!is.null(driven$stop)) abort_eabf("interrupt", "Interrupted.")
  block <- driven$run$blocks[[1]]
  labels <- mode_labels(block$survey$fitted, centres_of(old$modes))
  is_lacking <- field_of(block$modes, "weight") >= mode_settings$weighty &
    !field_of(block$modes, "mode") %in% labels
  if (is_sampling(run) && !any(is_lacking)) {
    learnt <- c("modes", "survey", "search", "cost")
    run$blocks[[1]][learnt] <- block[learnt]
    return(run)
  }
  if (is_sampling(run)) {
    inform_eabf("restart", "An older release made this run, and missed a mode.
                            It starts again, and its draws are replaced.")
    driven$run$settings[c("iter", "thin")] <- if (is_open) {
      list(NULL)
    } else {
      run[c("iter", "thin")]
    }
  }
  driven$run
}
