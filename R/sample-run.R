# A run is plain data that says all about the chains' future. It advances in
# steps, and where they fall changes no draw; between them come progress,
# checkpoints and interrupts.
#
# Each block goes through the stages "search", "survey", "found", "warmup" and
# "ready" by itself. Then all sample together.

# `given` has a column for each set of starting values, or is NULL.
new_run <- function(runner, settings, given, climbs = NULL) {
  problem <- runner$problem
  is_twalk <- identical(settings$sampler, "twalk")
  if (is_twalk && has_latent(problem)) {
    abort_eabf("unsupported", c(
      "The t-walk is not supported for a population, or for an unknown function
       beside other parameters that the equations do not use.",
      i = "Use {.fn sample_posterior} with its default sampler."
    ))
  }
  blocks <- if (is_twalk) {
    list(list(parameters = seq_along(problem$priors)))
  } else {
    independent_blocks(problem, runner$control)
  }
  blocks[[1]]$searched <- problem$population$searched
  seeds <- c(settings$seed, floor(
    .Machine$integer.max *
      cpp_uniform(length(blocks) - 1, settings$seed, random_stream("block"))
  ))
  tuning <- prior_tuning(problem, runner$control)
  tuning$last <- last_search_level(problem, runner$control, tuning)
  blocks <- Map(function(block, seed) {
    new_block(
      block, seed, tuning, given[block$parameters, , drop = FALSE], climbs
    )
  }, blocks, seeds)
  list(settings = settings, blocks = blocks, warmup = 0, done = 0)
}

# One step of the block that has had the least effort in the earliest stage.
# `most` is about how many iterations to run.
advance_run <- function(run, runners, most) {
  if (is_sampling(run)) {
    return(sampling_step(run, runners, most))
  }
  stages <- stages_of(run)
  waiting <- which(stages %in% c("search", "survey"))
  if (length(waiting) == 0) waiting <- which(stages != "ready")
  if (length(waiting) == 0) {
    return(plan_sampling(run, runners[[1]]))
  }
  efforts <- vapply(run$blocks[waiting], function(x) sum(x$effort), 1)
  i <- waiting[which.min(efforts)]
  block <- run$blocks[[i]]
  run$blocks[[i]] <- switch(block$stage,
    warmup = warmup_step(block, runners[[i]], run$settings, most(block)),
    search = search_step(block, runners[[i]]),
    survey = survey_step(block, runners[[i]]),
    found = begin_warmup(block, runners[[i]], run$settings))
  run$warmup <- max(vapply(run$blocks, function(x) x$warmup + x$done, 1))
  run
}

# A slow block makes several `sweeps` in each iteration.
sampling_step <- function(run, runners, most) {
  counts <- vapply(run$blocks, function(x) most(x) / x$sweeps, 1)
  count <- min(ceiling(1 / sum(1 / counts)), run$iter - run$done)
  run$blocks <- Map(function(block, runner) {
    run_chains(
      block, runner, run$settings, count * block$sweeps,
      run$thin * block$sweeps,
      "sampling"
    )
  }, run$blocks, runners)
  run$done <- run$done + count
  run
}

block_runners <- function(run, runner) {
  lapply(run$blocks, block_runner, runner, length(run$blocks))
}

# Advances until `is_done(run)`, or else returns why it had to `stop`.
drive_run <- function(run, runner, store, is_done) {
  force(run)
  runners <- block_runners(run, runner)
  speed <- runner$speed
  most <- function(block) slice_iterations(block, speed$effort, runner)
  stop <- tryCatch(
    {
      while (!is_done(run)) {
        store <- save_checkpoint(store, run)
        started <- clock() - compile_seconds(runner)
        later <- in_time(runner, "end", advance_run(run, runners, most))
        if (is.null(later)) break
        note_speed(
          speed, total_effort(later) - total_effort(run),
          clock() - compile_seconds(runner) - started
        )
        run <- later
        runner$progress$show(run, speed$effort)
      }
      if (!is_done(run)) "time"
    },
    interrupt = function(condition) "interrupt"
  )
  save_checkpoint(store, run, force = TRUE)
  list(run = run, stop = stop)
}

# The first guess of a chain's pace can be far off, so steps start short.
iterations_in_time <- function(block, speed, runner) {
  if (runner$max_seconds == Inf) {
    return(Inf)
  }
  phase <- if (block$stage == "warmup") "warmup" else "sampling"
  affordable <- speed * seconds_left(runner, phase) / block_pace(block)
  max(min(ceiling(affordable), 4 * (block$warmup + block$done)), 1)
}

slice_iterations <- function(block, speed, runner) {
  count <- ceiling(speed * runner$slice_seconds / block_pace(block))
  if (has_latent(runner$problem)) {
    count <- max(count, min(
      latent_settings$least_slice, count * latent_settings$slice_stretch
    ))
  }
  min(count, iterations_in_time(block, speed, runner), 1e6)
}

# The effort that a second buys, which only sizes the steps and the progress.
note_speed <- function(speed, effort, seconds) {
  if (effort > 0) {
    speed$effort <- min(effort / max(seconds, 1e-3), 4 * speed$effort)
  }
}

# Takes each block back to the stage that was cut short.
reopen_run <- function(run) {
  run$blocks <- lapply(run$blocks, function(block) {
    if (isTRUE(block$was_cut)) {
      block$rounds <- max(block$warmup, warmup_settings$base)
      block$kernel$learning_rate <- kernel_settings$learning_rate
    }
    if (block$stage %in% c("warmup", "ready")) block <- next_round(block)
    if (isTRUE(block$search$was_cut)) {
      block$stage <- "search"
      block$survey <- block$search$was_cut <- NULL
    }
    block$was_cut <- NULL
    block
  })
  run$iter <- NULL
  run$settings["iter"] <- list(NULL)
  run$done <- 0
  run
}

# A unit that stuck has shown a place that its proposal misses. Learning that
# and starting afresh is quicker than outlasting it.
should_relearn <- function(run, growth, runner) {
  settings <- latent_settings
  has_latent(runner$problem) && growth > settings$relearning_growth &&
    is.null(run$settings$warmup) && !is_late(runner, "warmup") &&
    (run$relearnings %||% 0) < settings$most_relearnings
}

# The draws so far become one more round of warm-up.
relearn <- function(run, runner) {
  block <- run$blocks[[1]]
  for (ledger in c("counts", "cpu", "effort")) {
    spent <- block[[ledger]][["sampling"]]
    block[[ledger]][["warmup"]] <- block[[ledger]][["warmup"]] + spent
    block[[ledger]][["sampling"]] <- 0 * spent
  }
  block$rounds <- block$done
  settings <- replace(run$settings, "warmup", block$done)
  run$blocks[[1]] <- replace(
    finish_round(block, runner, settings, run$thin), "mixing", block["mixing"]
  )
  run$relearnings <- (run$relearnings %||% 0) + 1
  run$warmup <- run$blocks[[1]]$warmup
  run$iter <- NULL
  run$done <- 0
  run
}
