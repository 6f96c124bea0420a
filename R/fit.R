# From a finished run to a fit.

# `earlier` is the fit that the run continues, if any.
finish_fit <- function(run, runner, earlier = NULL) {
  problem <- runner$problem
  d <- length(problem$priors)
  chains <- lapply(seq_along(run$pieces), function(chain) {
    values <- do.call(cbind, run$pieces[[chain]])
    if (is.null(values)) values <- matrix(0, d + length(note_names), 0)
    if (run$settings$sampler == "auto") {
      values[seq_len(d), ] <- to_natural(
        problem$coordinates, values[seq_len(d), , drop = FALSE]
      )$points
    }
    rbind(chain_values(earlier, chain), t(values))
  })
  run$pieces <- rep(list(list()), length(chains))
  part <- function(columns, names) {
    values <- array(
      0, c(nrow(chains[[1]]), length(chains), length(columns)),
      list(NULL, NULL, names)
    )
    for (chain in seq_along(chains)) {
      values[, chain, ] <- chains[[chain]][, columns]
    }
    values
  }
  spec <- posterior_spec(problem, runner$control, run$tuning)
  fit <- new_object(list(
    problem = problem, control = runner$control, run = run,
    draws = part(seq_len(d), names(problem$priors)),
    notes = part(d + seq_along(note_names), note_names),
    level_labels = level_labels(problem$model, spec$solver$model$ladder),
    backend = describe_backend(problem$model, spec)
  ), c("eabf_fit", "eabf_draws"))
  fit$diagnostics <- diagnose(fit$draws)
  fit$missed_modes <- missed_modes(
    run$modes, to_free(problem$coordinates, draw_columns(fit, 4000))
  )
  if (is_fixed(fit$control)) {
    fit$spot_check <- spot_check(fit, spec, runner$cores)
  }
  fit <- add_checks(fit)
  best <- which.max(fit$notes[, , "log_posterior"])
  pars <- draw_columns(fit)[, best, drop = FALSE]
  check_observed_order(
    problem$model, problem$bound, spec$solver, pars[, 1],
    fit$notes[, , "level"][best]
  )
  fit$unseen_drive <- isTRUE(check_moving_drives(problem, spec, pars)) ||
    isFALSE(problem$bound$core$followed)
  remark_on_dose_samples(problem, pars)
  warn_about_fit(fit)
  fit
}

# What the error estimate cannot vouch for by itself. A check may take a user's
# function where it fails, which is no reason to lose the draws.
add_checks <- function(fit) {
  fit$cross_check <- unless_refused(cross_check(fit))
  lost <- unless_refused(lost_mass(fit)) %||% list(share = failure_rate(fit))
  fit$lost_mass <- lost$share
  fit$failed_at <- lost$example
  fit
}

chain_values <- function(fit, chain) {
  if (!is.null(fit)) {
    matrix(c(fit$draws[, chain, ], fit$notes[, chain, ]), nrow(fit$draws))
  }
}

describe_backend <- function(model, spec) {
  if (calls_r(model)) {
    return("model in R")
  }
  interpreted <- inherits(model, "eabf_ode_model") &&
    is.null(spec$solver$model$native)
  if (interpreted) "interpreted model" else "native code"
}

# The density that the chains sampled.
fit_spec <- function(fit) {
  posterior_spec(fit$problem, fit$control, fit$run$tuning)
}

# A fixed resolution estimates nothing as it runs, so some draws are checked
# afterwards.
spot_check <- function(fit, spec, cores) {
  spec$solver$control$checked <- TRUE
  evaluate_draws(spec, draw_columns(fit, 100), cores)$distance
}
