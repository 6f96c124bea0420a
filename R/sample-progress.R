# The bar appears only once a run has taken a second.
new_progress <- function() {
  wanted <- isTRUE(getOption("eabf.progress", interactive()))
  started <- clock()
  bar <- NULL
  home <- environment()
  list(
    show = function(run) {
      if (!wanted || clock() - started < 1) {
        return()
      }
      bar <<- bar %||% cli::cli_progress_bar(
        total = 1, .auto_close = FALSE, .envir = home
      )
      total <- run$warmup + sum(run$rounds) + run$iter
      cli::cli_progress_update(
        id = bar, set = min(run$warmup + run$done, total - 1), total = total,
        status = if (is_warming_up(run)) "Warming up" else "Sampling",
        force = TRUE, .envir = home
      )
    },
    close = function() if (!is.null(bar)) cli::cli_progress_done(bar)
  )
}
