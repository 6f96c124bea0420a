# A run is plain data that says all about the chains' future. It advances in
# slices, and where the slices fall changes no draw; between them come progress,
# checkpoints and interrupts.

# As in src/likelihood/posterior.hpp and src/r_posterior.h.
note_names <- c("log_posterior", "bound", "level", "flags")
count_names <- c("proposals", "failed", "unmet", "screened", "work")

chain_state <- function(first, second, random) {
  list(first = list(x = first), second = list(x = second), random = random)
}

# The chains will evaluate their points afresh.
without_densities <- function(states) {
  lapply(states, function(state) {
    chain_state(state$first$x, state$second$x, state$random)
  })
}

start_run <- function(runner, settings, starts) {
  problem <- runner$problem
  tuning <- prior_tuning(problem, runner$control)
  search <- find_modes(runner, tuning, settings$seed, starts)
  pairs <- starting_pairs(runner, tuning, search$modes, settings, starts)
  natural <- to_natural(problem$coordinates, pairs)$points
  auto <- settings$sampler == "auto"
  if (!auto) pairs <- natural
  tuning$first <- first_level(problem, runner$control, tuning, natural)
  run <- list(
    settings = settings, modes = search$modes, tuning = tuning,
    kernel = if (auto) first_kernel(search$modes) else twalk_kernel(),
    rounds = warmup_rounds(settings, nrow(pairs)), warmup = 0, extensions = 0,
    states = lapply(seq_len(settings$chains), function(chain) {
      random <- cpp_random_state(settings$seed, random_stream("chain", chain))
      chain_state(pairs[, 2 * chain - 1], pairs[, 2 * chain], random)
    }),
    counts = list(
      search = search$counts, warmup = 0 * search$counts,
      sampling = 0 * search$counts
    ),
    cpu = c(search = search$cpu, warmup = 0, sampling = 0)
  )
  clear_stretch(plan_sampling(run, problem, 1))
}

# Begins a round of warm-up, or sampling.
clear_stretch <- function(run) {
  run$done <- 0
  run$moves <- 0
  run$pieces <- rep(list(list()), length(run$states))
  run
}

is_warming_up <- function(run) {
  length(run$rounds) > 0
}

# Runs up to `most` more iterations of every chain.
advance_run <- function(run, runner, most) {
  warming <- is_warming_up(run)
  end <- if (warming) run$rounds[1] else run$iter
  plan <- list(
    kernel = run$kernel, done = run$done, count = min(most, end - run$done),
    thin = if (warming) {
      round_thin(end, length(runner$problem$priors))
    } else {
      run$thin
    }
  )
  free <- run$settings$sampler == "auto"
  results <- run_tasks(runner, "chains", run$states, run$tuning, free, plan)
  phase <- if (warming) "warmup" else "sampling"
  run$states <- lapply(results$items, `[[`, "state")
  run$pieces <- Map(
    function(pieces, result) c(pieces, list(result$draws)), run$pieces,
    results$items
  )
  run$moves <- run$moves + sum_part(results, "moves")
  run$counts[[phase]] <- run$counts[[phase]] + sum_part(results, "counts")
  run$cpu[phase] <- run$cpu[phase] + results$cpu
  run$done <- run$done + plan$count
  if (warming && run$done == end) finish_round(run, runner) else run
}

drive_run <- function(run, runner, store) {
  force(run)
  progress <- new_progress()
  on.exit(progress$close())
  slice <- if (is_fast(runner$problem)) 1000 else 8
  interrupted <- tryCatch(
    {
      while (is_warming_up(run) || run$done < run$iter) {
        store <- save_checkpoint(store, run)
        started <- clock()
        run <- advance_run(run, runner, slice)
        slice <- next_slice(slice, clock() - started, runner$slice_seconds)
        progress$show(run)
      }
      FALSE
    },
    interrupt = function(condition) TRUE
  )
  save_checkpoint(store, run, force = TRUE)
  if (interrupted) report_interrupt(run)
  run
}

clock <- function() {
  proc.time()[["elapsed"]]
}

next_slice <- function(slice, took, wanted) {
  min(max(1, floor(slice * min(4, wanted / max(took, 1e-3)))), 1e6)
}

report_interrupt <- function(run) {
  if (is_warming_up(run) || run$done < run$thin) {
    abort_eabf("interrupt", "Interrupted before any draw was kept.")
  }
  warn_eabf("interrupt", c(
    "Interrupted after {format_count(run$done)} of {format_count(run$iter)}
     iterations; returning the draws so far.",
    i = "{.fn continue_sampling} goes on from here."
  ))
}
