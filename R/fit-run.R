# Runs the chains until there is a fit, or else returns the modes found so far.

# Samples to `iter` and, if the run is `is_open`, on until it has converged or
# plainly cannot. `earlier` is the fit that the run continues, if any.
sample_run <- function(run, runner, store, is_open, earlier = NULL) {
  on.exit(runner$progress$close())
  if (isTRUE(run$is_unreviewed)) {
    run <- review_older_run(run, runner, is_open, earlier)
    if (!is_sampling(run)) earlier <- NULL
  }
  repeat {
    driven <- drive_run(run, runner, store, function(x) has_sampled(x, runner))
    run <- driven$run
    if (!is_sampling(run) || run$done < run$thin) {
      return(unfinished_run(run, runner, driven$stop))
    }
    fit <- tryCatch(collect_fit(run, runner, earlier), interrupt = function(x) {
      driven$stop <<- "interrupt"
      collect_fit(run, runner, earlier)
    })
    is_out_of_time <- has_run_out(run, runner)
    growth <- growth_wanted(fit, is_open, is_out_of_time)
    may_restart <- all(is_open, is.null(earlier), is.null(driven$stop))
    if (may_restart && should_relearn(run, growth, runner)) {
      run <- relearn(run, runner)
      next
    }
    fit$stopped <- driven$stop %||%
      why_stop(run, growth, is_open, is_out_of_time)
    if (!is.null(fit$stopped)) break
    run$iter <- grown_iter(run, growth)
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
