# How a run keeps to `max_seconds`. Each phase stops between steps once its
# share has passed. A step can be long, so it is abandoned at a later deadline.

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

compile_remark <- function(runner) {
  seconds <- compile_seconds(runner)
  if (seconds > runner$max_seconds / 4) {
    c(i = paste(
      "Compiling the model took", signif(seconds, 2),
      "seconds, which the next run will not need."
    ))
  }
}
