# A runner: the problem, the workers and the time that a run has.

# `deadlines` are the shares of `max_seconds` by which each phase ends.
new_runner <- function(problem, control, cores, max_seconds = Inf,
                       deadlines = length_settings$deadlines) {
  remote <- isNamespaceLoaded("future") &&
    !inherits(future::plan(), "sequential")
  runner <- list(
    problem = problem, control = control, cores = cores, remote = remote,
    # A future costs a tenth of a second, and on a scheduler a place in a queue.
    slice_seconds = min(
      if (remote) getOption("eabf.future_seconds", 5) else 0.25,
      max_seconds / 10
    ),
    started = clock(), max_seconds = max_seconds, deadlines = deadlines,
    compiled_before = native_state$seconds,
    speed = list2env(list(effort = effort_per_second)),
    progress = new_progress()
  )
  if (remote && model_property(problem$model, "calls_r")) {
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
