# Runs searches and chains on this process's threads, or on the workers of the
# user's future plan.

# A result for each of `items`, and their `counts`, `effort` and `cpu` time.
run_tasks <- function(runner, kind, items, tuning, plan = NULL, free = TRUE) {
  job <- list(
    problem = runner$problem, control = runner$control, kind = kind,
    tuning = tuning, free = free, plan = plan
  )
  results <- run_anywhere(job, unname(items), runner)
  results$counts <- Reduce(`+`, parts_of(results, "counts"))
  results$effort <- sum(unlist(parts_of(results, "effort")))
  results
}

# At most four sets of the indices 1 to `count`, whatever the cores.
share_out <- function(count) {
  lapply(seq_len(min(4, count)), seq.int, to = count, by = 4)
}

run_anywhere <- function(job, items, runner) {
  # The other tasks are too short to be worth a future.
  if (!runner$remote || !job$kind %in% c("climb", "chains")) {
    return(run_job(job, items, runner$cores))
  }
  job$options <- options()[intersect(
    c("eabf.backend", "eabf.vector_width"), names(options())
  )]
  results <- withr::with_preserve_seed({
    future::value(lapply(items, function(item) {
      future::future(
        quote(eabf_work(eabf_job, list(eabf_item), 1)),
        substitute = FALSE, seed = NULL, packages = runner$needs$packages,
        globals = c(
          list(eabf_work = run_job, eabf_job = job, eabf_item = item),
          runner$needs$globals
        )
      )
    }))
  })
  list(
    items = lapply(results, function(result) result$items[[1]]),
    cpu = sum(vapply(results, `[[`, 1, "cpu"))
  )
}

run_job <- function(job, items, cores) {
  if (length(job$options) > 0) withr::local_options(job$options)
  spec <- with_batches(
    posterior_spec(job$problem, job$control, job$tuning, free = job$free),
    job$problem
  )
  if (job$kind == "gradients" || has_gradient_moves(job$plan$kernel)) {
    spec <- with_adjoints(spec, job$problem)
  }
  if (!is.null(job$plan$jacobian_share)) {
    spec$free$jacobian_share <- job$plan$jacobian_share
  }
  if (has_latent(job$problem)) {
    # A climb expands the likelihood as it goes, unless its plan says otherwise.
    spec$marginal <- if (job$kind %in% c("climb", "join")) {
      as.list(job$plan$marginal)
    } else {
      list(atlas = job$tuning$atlas)
    }
  }
  started <- cpu_clock()
  results <- call_core(switch(job$kind,
    climb = cpp_climb(spec, items, job$plan, cores),
    join = cpp_join(spec, items, job$plan, cores),
    settle = cpp_settle(spec, items, job$plan, cores),
    probe = cpp_probe(spec, items, job$plan, cores),
    cover = cpp_cover(spec, items, job$plan, cores),
    gradients = cpp_gradients(spec, items, cores),
    heights = cpp_heights(spec, items, cores),
    approximate = cpp_approximate(spec, items, job$plan, cores),
    complete = cpp_complete(spec, items, job$plan),
    integrate = cpp_integrate(spec, items, job$plan, cores),
    units = cpp_sample_units(spec, items, job$plan, cores),
    chains = cpp_run_chains(spec, items, job$plan, cores)
  ))
  # The levels that a search left out were not solved.
  unused <- numeric(spec$solver$model$ladder$last - spec$solver$control$last)
  for (k in if (length(unused) > 0) seq_along(results)) {
    results[[k]]$counts <- c(results[[k]]$counts, unused)
  }
  list(items = results, cpu = cpu_clock() - started)
}

parts_of <- function(results, name) {
  lapply(results$items, `[[`, name)
}
