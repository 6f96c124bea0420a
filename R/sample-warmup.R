# Warm-up runs in rounds. After each, the chains pool their draws to improve one
# shared kernel; after the last, nothing changes again.

warmup_rounds <- function(settings, dimension) {
  if (settings$sampler == "twalk") {
    return(setdiff(settings$warmup %||% (1000 * dimension), 0))
  }
  total <- settings$warmup %||%
    ceiling((400 + 150 * dimension) * max(1, 4 / settings$chains))
  shares <- if (total >= 200) c(0.1, 0.3, 0.6, 1) else 1
  rounds <- diff(c(0, round(total * shares)))
  rounds[rounds > 0]
}

# A round keeps a bounded number of draws, however long it is.
round_thin <- function(iterations, dimension) {
  ceiling(iterations / max(2000, 200 * dimension))
}

finish_round <- function(run, runner) {
  problem <- runner$problem
  d <- length(problem$priors)
  chains <- lapply(run$pieces, function(pieces) do.call(cbind, pieces))
  draws <- lapply(chains, function(chain) chain[seq_len(d), , drop = FALSE])
  points <- do.call(cbind, draws)
  run$warmup <- run$warmup + run$done
  if (run$settings$sampler == "auto") {
    natural <- to_natural(problem$coordinates, points)
    points <- natural$points
    log_density <- unlist(lapply(chains, function(chain) chain[d + 1, ])) +
      natural$log_jacobian
    run <- adapt_kernel(run, runner, draws, log_density)
  }
  if (length(run$rounds) == 1) {
    run$tuning <- learn_tuning(problem, runner$control, points)
    run <- plan_sampling(
      run, problem, autocorrelation_time(draws) * round_thin(run$done, d)
    )
  }
  run$rounds <- run$rounds[-1]
  # The kernel's floor and the tuning have changed, and the densities with them.
  run$states <- without_densities(run$states)
  clear_stretch(run)
}

adapt_kernel <- function(run, runner, draws, log_density) {
  if (ncol(draws[[1]]) < 10) {
    return(run)
  }
  struggling <- acceptance_rate(run$moves, 1) < 0.3
  settled <- run$warmup > run$done
  run$kernel <- improve_kernel(
    run$kernel, run$modes, draws, log_density, run$moves, if (settled) 2 else 0
  )
  if (settled) {
    before <- length(run$kernel$fitted)
    run$kernel <- patch_kernel(run, runner, do.call(cbind, draws), log_density)
    struggling <- struggling || length(run$kernel$fitted) > before + 1
  }
  if (struggling && may_extend(run, runner$problem)) {
    run$rounds <- c(run$rounds, 2 * run$done)
    run$extensions <- run$extensions + 1
  }
  run
}

may_extend <- function(run, problem) {
  length(run$rounds) == 1 && is.null(run$settings$warmup) &&
    run$extensions < if (is_fast(problem)) 4 else 1
}

autocorrelation_time <- function(draws) {
  if (ncol(draws[[1]]) < 20) {
    return(1)
  }
  times <- vapply(seq_len(nrow(draws[[1]])), function(i) {
    values <- vapply(
      draws, function(chain) chain[i, ], numeric(ncol(draws[[1]]))
    )
    length(values) / suppressWarnings(posterior::ess_basic(values))
  }, 1)
  # A short round's ESS is noisy, so it only sets a floor.
  if (anyNA(times)) Inf else max(max(times) / 2.5, lag_one_time(draws))
}

# Settles `iter` and `thin`, where the user left them open.
plan_sampling <- function(run, problem, autocorrelation) {
  settings <- run$settings
  fast <- is_fast(problem)
  # A slow model gains more from keeping its draws than from storing fewer.
  wanted <- if (fast) {
    min(autocorrelation, 200)
  } else {
    min(autocorrelation / 2, 20)
  }
  run$thin <- settings$thin %||%
    if (is.null(settings$iter)) max(1, round(wanted)) else 1
  run$iter <- settings$iter %||% (run$thin * if (fast) 2500 else 1000)
  run
}
