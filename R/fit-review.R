# An older release's sampler could miss a mode. So today's search runs before
# such a run goes on, and the run starts again if its draws cannot be trusted.

# `earlier` is the fit that the run continues, if any.
review_older_run <- function(run, runner, is_open, earlier) {
  run$is_unreviewed <- NULL
  old <- run$blocks[[1]]
  fresh <- replace(run, "iter", NULL)
  fresh$done <- 0
  fresh$blocks <- list(new_block(
    c(old["parameters"], searched = list(runner$problem$population$searched)),
    old$seed, old$tuning["ratios"]
  ))
  # A population's chains need the kernel that today's warm-up makes.
  stage <- if (has_latent(runner$problem)) "ready" else "found"
  driven <- drive_run(fresh, runner, list(), function(x) stages_of(x) == stage)
  if (!is.null(driven$stop)) abort_eabf("interrupt", "Interrupted.")
  if (!is_sampling(run)) {
    return(driven$run)
  }
  block <- driven$run$blocks[[1]]
  fault <- if (has_latent(runner$problem)) {
    older_population_fault(run, block, runner, is_open, earlier)
  } else if (lacks_mode(old, block)) {
    "missed a mode"
  }
  if (is.null(fault)) {
    run$blocks[[1]] <- with_review(old, block)
    return(run)
  }
  inform_eabf("restart", "An older release made this run, and {fault}. It starts
                          again, and its draws are replaced.")
  driven$run$settings[c("iter", "thin")] <- if (is_open) {
    list(NULL)
  } else {
    run[c("iter", "thin")]
  }
  driven$run
}

lacks_mode <- function(old, block) {
  labels <- modes_at(block, centres_of(old$modes), fitted = block$survey$fitted)
  any(
    field_of(block$modes, "weight") >= mode_settings$weighty &
      !field_of(block$modes, "mode") %in% labels
  )
}

# Its chains stayed in one mode of the population, and of each subject. Draws
# that mixed badly would hold back the verdict on any that are added.
older_population_fault <- function(run, block, runner, is_open, earlier) {
  weighty <- mode_settings$weighty
  if (sum(field_of(block$modes, "weight") >= weighty) > 1 ||
    any(block$tuning$atlas$other_modes >= weighty)) {
    return("could not jump between its modes")
  }
  has_draws <- run$done >= run$thin
  if (is_open && has_draws &&
    !convergence(earlier %||% collect_fit(run, runner))$good) {
    "had not converged"
  }
}

with_review <- function(old, block) {
  if (block$stage == "found") {
    learnt <- c("modes", "survey", "search", "cost")
    return(replace(old, learnt, block[learnt]))
  }
  kept <- c("pieces", "done", "sweeps")
  block[kept] <- old[kept]
  block$counts$sampling <- old$counts$sampling
  block$cpu[["sampling"]] <- old$cpu[["sampling"]]
  block$states <- Map(function(state, older) {
    replace(state, "first", list(older$first["x"]))
  }, block$states, old$states)
  block
}
