# Checks what the error estimate of a fit cannot vouch for by itself.

# A fixed resolution estimates nothing as it runs, so some draws are checked
# afterwards.
spot_check <- function(fit, spec, cores) {
  spec$solver$control$checked <- TRUE
  evaluate_draws(spec, draw_columns(fit, 100), cores)$distance
}

fit_checks <- list(
  solver = function(fit, spec, runner) {
    if (is_fixed(fit$control)) {
      fit$spot_check <- spot_check(fit, spec, runner$cores)
    }
    add_cross_check(fit)
  },
  failures = function(fit, spec, runner) add_lost_mass(fit),
  rounding = function(fit, spec, runner) {
    fit$rounded_off <- rounded_off(fit, spec)
    fit
  },
  best_draw = function(fit, spec, runner) {
    problem <- fit$problem
    best <- which.max(fit$notes[, , "log_posterior"])
    pars <- chosen_draws(fit, best)
    check_observed_order(
      problem$model, problem$bound, spec$solver, pars[, 1],
      fit$notes[, , "level"][best]
    )
    fit$unseen_forcing <- warn_if_forcing_missed(problem, spec, pars) ||
      fit$unseen_forcing
    remark_on_dose_samples(problem, pars)
    fit
  }
)

add_checks <- function(fit) {
  add_lost_mass(add_cross_check(fit))
}

# A check may take a user's function where it fails, which is no reason to lose
# the draws.
add_cross_check <- function(fit) {
  fit$cross_check <- unless_refused(cross_check(fit))
  fit
}

add_lost_mass <- function(fit) {
  lost <- unless_refused(lost_mass(fit))
  fit$lost_mass <- lost$share %||% failure_rate(fit)
  fit$failed_at <- lost$example
  fit
}
