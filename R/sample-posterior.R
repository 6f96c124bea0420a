#' Sample the posterior with the solver's error under control
#'
#' Finds the posterior's modes, warms up, and runs several chains. There is no
#' step size or tolerance to choose. The fit warns if the chains did not
#' converge or the solver missed its budget.
#'
#' @section Samplers:
#' Both begin with a search from many points of the prior, and start their
#' chains in every mode of any weight that it finds.
#'
#' `"auto"` works in unconstrained coordinates. Its warm-up fits a mixture of
#' Student t distributions to the draws of all the chains. It then freezes a
#' mixture of three moves, weighted by how far each moved in warm-up: draws from
#' that fit, random-walk steps, and the t-walk in whitened coordinates. A
#' proposal that a coarse solve shows to be hopeless is first tested on that
#' solve, and a second test keeps the target exact (delayed acceptance).
#'
#' `"twalk"` is the t-walk of Christen and Fox (2010) as published, on the
#' parameters themselves. It is slow when they are correlated.
#'
#' @section Long runs:
#' Chains run on `cores` threads, unless the model is a function in R. If a
#' [future::plan()] other than sequential is set, they run on its workers
#' instead, which need eabf installed. The draws are the same in every case.
#'
#' With `checkpoint`, the state of the run is saved about every second. Repeat
#' the call after a crash, and it ends with the draws of an unbroken run. A
#' damaged checkpoint, or one from another problem or other settings, is refused
#' and left as it is. Ctrl-C after warm-up returns the draws so far.
#'
#' @param problem A problem from [inverse_problem()].
#' @param control From [error_control()] or [fixed_control()].
#' @param sampler `"auto"` or `"twalk"`.
#' @param chains The number of chains.
#' @param iter The iterations of each chain after warm-up. By default, enough to
#'   keep 2,500 draws of each for an ODE made from formulas, and 1,000
#'   otherwise. For `continue_sampling()`, the iterations to add.
#' @param warmup The iterations of each chain before those. By default it grows
#'   with the number of parameters, and with the difficulty of the posterior.
#' @param thin Keep every `thin`-th iteration. By default 1 if `iter` is given,
#'   and otherwise about the autocorrelation time seen in warm-up.
#' @param init Starting values, if you want to give them: a named vector, a list
#'   of one for each chain, or a function that returns one.
#' @param seed A whole number. With it, R's random stream is left alone; without
#'   it, [set.seed()] decides the draws.
#' @param cores The number of threads.
#' @param checkpoint The path of a file in which to save the run, or `NULL`.
#' @param fit A fit from `sample_posterior()`, which may have been saved and
#'   read back.
#' @return A fit, of class `eabf_fit`: see [summary.eabf_fit()].
#' @seealso [error_report()], [audit_posterior()], [predict.eabf_fit()],
#'   [plot.eabf_fit()].
#' @export
#' @example inst/examples/flu.R
#' @examples
#' fit <- sample_posterior(problem, seed = 1)
#' fit
#' continue_sampling(fit, iter = 1000)
sample_posterior <- function(problem, control = error_control(),
                             sampler = c("auto", "twalk"), chains = 4,
                             iter = NULL, warmup = NULL, thin = NULL,
                             init = NULL, seed = NULL,
                             cores = getOption("mc.cores", 1),
                             checkpoint = NULL) {
  problem <- open_object(problem, "problem")
  check_control(control)
  check_limit(check_whole(chains), "chains")
  settings <- list(
    sampler = check_choice(sampler, c("auto", "twalk")), chains = chains,
    iter = iter, warmup = warmup, thin = thin, seed = check_seed(seed)
  )
  check_run_length(settings, length(problem$priors))
  runner <- new_runner(problem, control, check_cores(cores))
  store <- open_checkpoint(checkpoint, problem, control, settings, init)
  run <- store$run
  if (is.null(run)) {
    settings$seed <- seed %||% sample.int(.Machine$integer.max, 1)
    run <- start_run(runner, settings, read_starts(init, problem, settings))
  }
  finish_fit(drive_run(run, runner, store), runner)
}

#' @rdname sample_posterior
#' @export
continue_sampling <- function(fit, iter, cores = getOption("mc.cores", 1)) {
  fit <- open_object(fit, "fit")
  run <- fit$run
  run$iter <- run$done + check_whole(iter)
  check_run_length(
    c(run[c("iter", "thin")], chains = length(run$states)), dim(fit$draws)[3]
  )
  runner <- new_runner(fit$problem, fit$control, check_cores(cores))
  finish_fit(drive_run(run, runner, list()), runner, fit)
}

check_run_length <- function(settings, dimension) {
  for (name in intersect(c("iter", "warmup", "thin"), names(settings))) {
    if (is.null(settings[[name]])) next
    check_whole(settings[[name]], if (name == "warmup") 0 else 1, name)
    check_limit(settings[[name]], "iterations")
  }
  kept <- if (is.null(settings$iter)) {
    2500
  } else {
    settings$iter %/% (settings$thin %||% 1)
  }
  if (kept == 0) {
    abort_eabf(
      "argument",
      "{.arg thin} is more than {.arg iter}, so no draw would be kept."
    )
  }
  check_limit(
    kept * settings$chains * (dimension + length(note_names)), "stored",
    "Raise `thin` to keep fewer draws."
  )
}
