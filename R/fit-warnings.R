# What a finished fit warns of.

# The thresholds of Vehtari et al. (2021).
convergence <- function(fit) {
  diagnostics <- fit$diagnostics
  rhat <- max(diagnostics$rhat)
  ess <- min(diagnostics$ess_bulk, diagnostics$ess_tail)
  wanted <- 100 * ncol(fit$draws)
  list(
    good = isTRUE(rhat <= 1.01 && ess >= wanted), wanted = wanted,
    text = sprintf(
      "R-hat at most %.3f, ESS at least %s", rhat, format_count(round(ess))
    )
  )
}

warn_about_fit <- function(fit) {
  state <- convergence(fit)
  if (!state$good) {
    warn_eabf("convergence", c(
      "The chains have not converged: {state$text}, where R-hat under 1.01 and
       ESS over {state$wanted} are wanted.",
      i = "Run longer with {.fn continue_sampling}.",
      i = if (fit$run$settings$sampler == "twalk") {
        "Or use {.code sampler = \"auto\"}."
      },
      i = "If that does not help, look at {.code plot(fit, \"pairs\")} for
           parameters that the data cannot tell apart."
    ))
  }
  if (length(fit$missed_modes) > 0) {
    warn_eabf("modes", c(
      "The search found a mode with about {round(100 * fit$missed_modes[1])}% of
       the posterior that the chains never visited.",
      i = "Use {.code sampler = \"auto\"} and more chains, or rule the mode out
           in the priors."
    ))
  }
  warn_about_solver(fit, error_report(fit))
}

warn_about_solver <- function(fit, report) {
  if (report$n_unmet > 0) {
    warn_eabf("budget", c(
      "The solver's error was over budget at {report$n_unmet} of
       {report$n_checked} kept draws checked, so the posterior may be wrong.",
      i = if (is.null(fit$control$finest)) {
        "Look for a jump or a singularity in the model, or a noise sd near
         zero."
      } else {
        "Allow a finer resolution, or use the default {.fn error_control}."
      },
      i = "{.fn audit_posterior} measures how much it matters."
    ))
  }
  if (report$n_unmet == 0 && report$n_boundary == 0 &&
    !isTRUE(report$cross_check$agrees)) {
    warn_eabf("cross_check", c(
      "The solver's error estimate is in doubt, so the posterior may be wrong.",
      x = "{describe_cross_check(report$cross_check)}.",
      i = "Look for a jump or a narrow pulse in the model, and give a finer
           {.arg start} in {.fn error_control}.",
      i = "{.fn audit_posterior} measures how much it matters."
    ))
  }
  if (has_lost_mass(report$lost_mass)) {
    warn_eabf("failed", c(
      "{format_count(report$n_failed)} of {format_count(report$n_proposals)}
       proposals had no usable solution.
       {describe_lost_mass(report$lost_mass)}",
      x = if (!is.null(fit$failed_at)) {
        "At {format_values(fit$failed_at)}:
         {explain_failure(fit$problem, fit_spec(fit), fit$failed_at)}"
      },
      i = "If such parameters are impossible, bound the priors to say so. If
           not, mend the model there."
    ))
  }
  if (report$n_boundary > 0) {
    warn_boundary(paste(" in", report$n_boundary, "kept draws"))
  }
  if (report$n_unlocated > 0) {
    warn_unlocated(paste(" in", report$n_unlocated, "kept draws"))
  }
}
