# Stiff problems, against lsoda with a compiled model at the same true error.

source("bench/common.R")
source("bench/peers/peers.R")

problems <- stiff_problems()
publish("stiff", stack(unlist(Map(function(name, problem) {
  model <- problem$model()
  init <- unlist(model$init)
  times <- problem$times
  exact <- desolve_solution(model, NULL, times, 1e-12, method = "radau")
  lsoda <- function(tolerance) {
    solve_compiled(
      name, init, c(0, times),
      rtol = tolerance, atol = tolerance / 100,
      maxsteps = 1e6
    )[-1, -1]
  }
  lapply(c(1e-4, 1e-7), function(tolerance) {
    ours <- function() solve_model(model, NULL, times, tolerance)
    error <- max(abs(as.matrix(ours()[model$states]) - exact))
    # The loosest setting at which lsoda is as accurate, found with hindsight.
    setting <- Find(
      function(x) max(abs(lsoda(x) - exact)) <= error, 10^-seq(3, 14, by = 0.25)
    )
    took <- race(ours = ours, lsoda = function() lsoda(setting))
    list(
      problem = name, tolerance = format(tolerance),
      "true error" = format(error, digits = 2),
      "eabf, ms" = figure(1e3 * took[["ours"]]),
      "lsoda, ms" = figure(1e3 * took[["lsoda"]]),
      "lsoda / eabf" = figure(took[["lsoda"]] / took[["ours"]], 2)
    )
  })
}, names(problems), problems), recursive = FALSE)))
