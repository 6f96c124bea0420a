# How a run keeps to `max_seconds`. Each phase stops between steps once its
# share has passed. A step can be long, so it is abandoned at a later deadline.

clock <- function() {
  proc.time()[["elapsed"]]
}

compile_seconds <- function(runner) {
  native_state$seconds - runner$compiled_before
}

# The phases share what compiling has left. The "end" is a little past them all.
seconds_left <- function(runner, phase) {
  compiling <- compile_seconds(runner)
  shared <- max(runner$max_seconds - compiling, 0)
  allowed <- runner$deadlines[[phase]] * shared +
    sum(length_settings$grace[phase], na.rm = TRUE)
  runner$started + compiling + allowed - clock()
}

is_late <- function(runner, phase) {
  seconds_left(runner, phase) < 0
}

# The value of `code`, or NULL if the phase ends first. The core reads the
# option wherever it looks for an interrupt.
in_time <- function(runner, phase, code) {
  left <- seconds_left(runner, phase)
  if (left == Inf) {
    return(code)
  }
  if (left < 0) {
    return(NULL)
  }
  withr::local_options(eabf.deadline = as.double(Sys.time()) + left)
  tryCatch(code, eabf_out_of_time = function(condition) NULL)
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

# Called by the core. It is no error, so no user's function can catch it as one.
signal_out_of_time <- function() {
  stop(structure(
    list(message = "`max_seconds` has passed.", call = NULL),
    class = c("eabf_out_of_time", "condition")
  ))
}

# Whether `max_seconds` ended some block's search, and some block's warm-up.
cut_phases <- function(run) {
  any_block <- function(test) any(vapply(run$blocks, test, TRUE))
  c(
    search = any_block(function(x) isTRUE(x$search$was_cut)),
    warmup = any_block(function(x) isTRUE(x$was_cut))
  )
}

was_cut <- function(run) {
  any(cut_phases(run))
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

# What is left when time runs out before `goal`: the modes so far, or else one
# row without values.
modes_in_time <- function(run, runner, goal, advice) {
  has_modes <- all(vapply(run$blocks, function(x) {
    length(c(x$search$summits, x$modes)) > 0
  }, TRUE))
  warn_eabf("time", c(
    if (has_modes) {
      "{.arg max_seconds} ran out before {goal}; returning the modes found so
       far, which are rough."
    } else {
      "{.arg max_seconds} ran out before any mode was found, so the result has
       no values."
    },
    compile_remark(runner), i = advice
  ))
  if (has_modes) {
    return(interrupted_modes(run, runner, "Time ran out"))
  }
  names <- names(runner$problem$priors)
  new_object(list(
    table = data.frame(
      height = NA_real_, weight = NA_real_, reached = 0, searches = 0
    ),
    pars = matrix(NA_real_, 1, length(names), dimnames = list(NULL, names)),
    covariance = matrix(NA_real_), may_have_missed = TRUE, climbs = 0,
    problem = runner$problem, control = runner$control
  ), "eabf_modes")
}

compile_remark <- function(runner) {
  seconds <- compile_seconds(runner)
  if (seconds > runner$max_seconds / 4) {
    c(i = paste(
      "Compiling the model took", signif(seconds, 2),
      "seconds, which the next run will not need."
    ))
  }
}
