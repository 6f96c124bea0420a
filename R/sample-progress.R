# One line with the phase and the time left in it. It appears only once a run
# has taken a second.

new_progress <- function() {
  wanted <- isTRUE(getOption("eabf.progress", interactive()))
  started <- clock()
  bar <- NULL
  home <- environment()
  list(
    # `speed` is the effort that a second buys.
    show = function(run, speed) {
      if (!wanted || clock() - started < 1) {
        return()
      }
      bar <<- bar %||% cli::cli_progress_bar(
        format = "{cli::pb_spin} {cli::pb_status}", .auto_close = FALSE,
        .envir = home
      )
      cli::cli_progress_update(
        id = bar, status = describe_progress(run, speed), force = TRUE,
        .envir = home
      )
    },
    close = function() {
      if (!is.null(bar)) cli::cli_progress_done(bar)
      bar <<- NULL
    }
  )
}

describe_progress <- function(run, speed) {
  total <- function(f) sum(vapply(run$blocks, f, 1))
  stages <- stages_of(run)
  if (is_sampling(run)) {
    phase <- "Sampling"
    left <- (run$iter - run$done) * total(function(x) x$sweeps * block_pace(x))
  } else if (any(stages %in% c("search", "survey"))) {
    climbs <- total(function(block) block$search$climbs)
    phase <- paste0("Searching for modes, ", format_count(climbs), " climbs")
    left <- total(search_effort_left)
  } else {
    phase <- "Warming up"
    left <- total(function(x) {
      if (x$stage == "warmup") (sum(x$rounds) - x$done) * block_pace(x) else 0
    })
  }
  is_known <- is_sampling(run) && !is.null(run$settings$iter)
  paste0(
    phase, ": ", if (is_known) "about " else "at least ",
    format_seconds(left / speed), " left"
  )
}

format_seconds <- function(seconds) {
  if (seconds < 120) {
    paste(ceiling(seconds), "s")
  } else {
    paste(round(seconds / 60), "min")
  }
}

search_effort_left <- function(block) {
  if (block$stage != "search" || length(block$search$summits) == 0) {
    return(0)
  }
  max(climbs_wanted(block) - block$search$climbs, 0) * effort_per_climb(block)
}
