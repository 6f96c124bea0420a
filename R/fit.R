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
  typical <- which.max(fit$notes[, , "log_posterior"])
  check_observed_order(
    problem$model, problem$bound, spec$solver, draw_columns(fit)[, typical],
    fit$notes[, , "level"][typical]
  )
  warn_about_fit(fit)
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

draw_count <- function(fit) {
  prod(dim(fit$draws)[1:2])
}

# A column for each of at most `most` evenly spaced draws.
draw_columns <- function(fit, most = Inf) {
  rows <- matrix(
    fit$draws, draw_count(fit),
    dimnames = list(NULL, dimnames(fit$draws)[[3]])
  )
  t(rows[spread_evenly(nrow(rows), most), , drop = FALSE])
}

# The density that the chains sampled.
fit_spec <- function(fit) {
  posterior_spec(fit$problem, fit$control, fit$run$tuning)
}

# As evaluate_at(), solving only once where a chain stood still.
evaluate_draws <- function(spec, pars, cores, keep_solutions = FALSE) {
  n <- ncol(pars)
  moved <- c(
    TRUE, colSums(pars[, -1, drop = FALSE] != pars[, -n, drop = FALSE]) > 0
  )
  result <- evaluate_at(
    spec, pars[, moved, drop = FALSE], keep_solutions, cores
  )
  each <- cumsum(moved)
  list(
    log_density = result$log_density[each], distance = result$distance[each],
    solution = result$solution[, each, drop = FALSE]
  )
}

# A fixed resolution estimates nothing as it runs, so some draws are checked
# afterwards.
spot_check <- function(fit, spec, cores) {
  spec$solver$control$checked <- TRUE
  evaluate_draws(spec, draw_columns(fit, 100), cores)$distance
}

# R-hat and the effective sample sizes, as posterior defines them. Two of them
# start from the same ranks, and finding those once saves a good part of a fit.
diagnose <- function(draws) {
  each <- suppressWarnings(vapply(seq_len(dim(draws)[3]), function(i) {
    x <- matrix(draws[, , i], nrow(draws))
    # Splitting the chains drops the middle draw of an odd number.
    ranked <- if (nrow(x) %% 2 == 1 && nrow(x) > 1) -(nrow(x) + 1) / 2 else TRUE
    scores <- function(x) posterior::z_scale(x[ranked, , drop = FALSE])
    bulk <- scores(x)
    c(
      max(
        posterior::rhat_basic(bulk),
        posterior::rhat_basic(scores(abs(x - stats::median(x))))
      ),
      posterior::ess_basic(bulk), posterior::ess_tail(x)
    )
  }, numeric(3)))
  list(rhat = each[1, ], ess_bulk = each[2, ], ess_tail = each[3, ])
}
