# From a finished run to a fit.

# The draws so far and their diagnostics. `earlier` is the fit that the run
# continues, if any.
collect_fit <- function(run, runner, earlier = NULL) {
  problem <- runner$problem
  d <- length(problem$priors)
  chains <- lapply(seq_len(run$settings$chains), function(chain) {
    rbind(chain_values(earlier, chain), t(joint_draws(run, problem, chain)))
  })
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
  fit <- new_object(list(
    problem = problem, control = runner$control, run = closed_run(run),
    draws = part(seq_len(d), names(problem$priors)),
    notes = part(d + seq_along(note_names), note_names)
  ), c("eabf_fit", "eabf_draws"))
  fit$diagnostics <- diagnose(fit$draws, runner$cores)
  fit$block_modes <- lapply(
    run$blocks, visited_modes, problem, fit$draws, runner$cores
  )
  fit
}

# A column for each of one chain's new draws: the parameters, then the notes.
joint_draws <- function(run, problem, chain) {
  d <- length(problem$priors)
  joint <- NULL
  for (block in run$blocks) {
    own <- seq_along(block$parameters)
    values <- do.call(cbind, c(
      list(matrix(0, length(own) + length(note_names), 0)),
      block$pieces[[chain]]
    ))
    notes <- values[-own, , drop = FALSE]
    if (!is.null(joint)) {
      notes <- join_notes(joint[-seq_len(d), , drop = FALSE], notes)
    }
    joint <- joint %||% matrix(0, d + length(note_names), ncol(values))
    joint[-seq_len(d), ] <- notes
    joint[block$parameters, ] <- values[own, ]
  }
  if (run$settings$sampler == "auto") {
    joint[seq_len(d), ] <- to_natural(
      problem$coordinates, joint[seq_len(d), , drop = FALSE]
    )$points
  }
  joint
}

join_notes <- function(a, b) {
  rbind(
    a[1:2, , drop = FALSE] + b[1:2, , drop = FALSE], pmax(a[3, ], b[3, ]),
    bitwOr(as.integer(a[4, ]), as.integer(b[4, ]))
  )
}

# The run without its draws, and with its blocks' totals.
closed_run <- function(run) {
  total <- function(name, phase) {
    Reduce(`+`, lapply(run$blocks, function(block) block[[name]][[phase]]))
  }
  phases <- stats::setNames(nm = names(run$blocks[[1]]$cpu))
  counts <- lapply(phases, total, name = "counts")
  run$counts <- lapply(counts, `+`, 0 * counts$sampling)
  run$cpu <- vapply(phases, total, 1, name = "cpu")
  run$tuning <- whole_tuning(run$blocks)
  for (i in seq_along(run$blocks)) {
    run$blocks[[i]]$pieces <- rep(list(list()), run$settings$chains)
  }
  run
}

finish_fit <- function(fit, runner) {
  problem <- runner$problem
  spec <- fit_spec(fit)
  fit$level_labels <- level_labels(problem$model, spec$solver$model$ladder)
  fit$backend <- describe_backend(problem$model, spec)
  fit <- add_modes(fit, runner)
  fit$prior_remarks <- prior_remarks(fit)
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
