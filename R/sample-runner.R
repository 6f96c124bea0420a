# Where searches and chains run: on this process's threads, or on the workers of
# the user's future plan.

new_runner <- function(problem, control, cores) {
  remote <- isNamespaceLoaded("future") &&
    !inherits(future::plan(), "sequential")
  runner <- list(
    problem = problem, control = control, cores = cores, remote = remote,
    # A future costs a tenth of a second, and on a scheduler a place in a queue.
    slice_seconds = if (remote) getOption("eabf.future_seconds", 5) else 0.25
  )
  if (remote && calls_r(problem$model)) {
    runner$needs <- function_needs(problem$model)
  }
  runner
}

# The global variables and packages that a user's functions need on a worker:
# the model's own, and any among its constants.
function_needs <- function(model) {
  functions <- rapply(
    list(model$fn, model$constants), list, "function",
    how = "unlist"
  )
  found <- lapply(unname(functions), function(fn) {
    future::getGlobalsAndPackages(
      quote(model_function), list2env(list(model_function = fn))
    )
  })
  globals <- do.call(c, lapply(found, function(x) as.list(unclass(x$globals))))
  list(
    globals = globals[setdiff(names(globals), "model_function")],
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}

# Returns a result for each of `items`, and the CPU time they took.
run_tasks <- function(runner, kind, items, tuning, free, plan = NULL) {
  job <- list(
    problem = runner$problem, control = runner$control, kind = kind,
    tuning = tuning, free = free, plan = plan
  )
  if (!runner$remote) {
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
  spec <- posterior_spec(job$problem, job$control, job$tuning, free = job$free)
  started <- cpu_clock()
  results <- call_core(switch(job$kind,
    search = cpp_search(spec, items, cores),
    chains = cpp_run_chains(spec, items, job$plan, cores)
  ))
  list(items = results, cpu = cpu_clock() - started)
}

cpu_clock <- function() {
  sum(proc.time()[1:2])
}

sum_part <- function(results, name) {
  Reduce(`+`, lapply(results$items, `[[`, name))
}
