# What a finished fit warns of.

convergence <- function(fit) {
  diagnostics <- fit$diagnostics
  rhat <- max(diagnostics$rhat)
  ess <- min(diagnostics$ess_bulk, diagnostics$ess_tail)
  wanted <- fit$run$ess %||% usual_ess(ncol(fit$draws))
  list(
    good = isTRUE(rhat <= length_settings$rhat && ess >= wanted),
    wanted = format_count(wanted),
    text = sprintf(
      "R-hat at most %.3f, ESS at least %s", rhat, format_count(round(ess))
    )
  )
}

warn_about_fit <- function(fit, runner) {
  run <- fit$run
  if (fit$stopped == "interrupt" ||
    (fit$stopped == "time" && convergence(fit)$good)) {
    warn_eabf(fit$stopped, c(
      "{if (fit$stopped == 'time') 'Time ran out' else 'Interrupted'} after
       {format_count(run$done)} of {format_count(run$iter)} iterations;
       returning the draws so far.",
      i = "{.fn continue_sampling} goes on from here."
    ))
  }
  warn_about_chains(fit)
  warn_about_modes(fit)
  warn_about_rounding(fit$rounded_off)
  warn_about_prior_tails(fit)
  warn_about_time(fit, runner)
  report <- error_report(fit)
  warn_about_solver(fit, report)
  warn_about_failures(fit, report)
}

# By the names in `fit_checks`, and of the check in add_modes().
check_subjects <- c(
  modes = "the weight of modes that no chain visited",
  solver = "the solver's error, by a second method",
  failures = "the share of the posterior that has no solution",
  rounding = "the share of the posterior that rounding cuts off",
  best_draw = "the model at the best draw"
)

# A short warm-up does no harm to chains that converged.
warn_about_time <- function(fit, runner) {
  cut <- cut_phases(fit$run)
  has_converged <- convergence(fit)$good
  lines <- c(
    x = if (cut[["search"]]) {
      "The search for modes, which may take a quarter of that time, did not
       finish. So another mode may have been missed."
    },
    x = if (cut[["warmup"]] && !has_converged) {
      "Warm-up, which ends a little after half of that time, did not finish."
    },
    x = if (length(fit$unchecked) > 0) {
      "There was no time to check {check_subjects[fit$unchecked]}."
    }
  )
  if (length(lines) == 0) {
    return()
  }
  warn_eabf("time", c(
    "{if (has_converged) 'The chains converged, but '}{.arg max_seconds} cut
     part of the run short.",
    lines, compile_remark(runner),
    i = "{.fn continue_sampling} without {.arg iter} finishes what is left."
  ))
}

warn_about_chains <- function(fit) {
  state <- convergence(fit)
  if (state$good) {
    return()
  }
  diagnostics <- fit$diagnostics
  worst <- order(
    pmin(diagnostics$ess_bulk, diagnostics$ess_tail), na.last = FALSE
  )
  slowest <- dimnames(fit$draws)[[3]][utils::head(worst, 3)]
  units <- slow_units(fit, fit$run$ess %||% usual_ess(ncol(fit$draws)))
  warn_eabf("convergence", c(
    "The chains have not converged: {state$text}, where R-hat under 1.01 and
     ESS over {state$wanted} are wanted.",
    x = if (fit$stopped == "time") "The run reached {.arg max_seconds}.",
    x = if (length(worst) > 3 && !all(is.na(diagnostics$ess_bulk))) {
      "The slowest parameters are {.code {slowest}}."
    },
    x = if (isTRUE(fit$divergences > 0)) describe_divergences(fit),
    x = if (!is.null(units)) {
      "The population has mixed far better than {units}. Look for an outlier
       or a wrong dose in their rows."
    },
    chain_advice(fit)
  ))
}

chain_advice <- function(fit) {
  if (is_on_spike(fit)) {
    return(c(x = "The draws are on a spike, where no run can converge."))
  }
  settings <- fit$run$settings
  is_hopeless <- fit$stopped == "hopeless"
  c(
    x = if (is_hopeless) "At this rate, running on would take far too long.",
    i = if (!is_hopeless) {
      "{.fn continue_sampling} goes on until they have."
    },
    i = if (settings$sampler == "twalk") {
      "{.code sampler = \"auto\"} is usually much quicker."
    } else if (!is.null(settings$warmup)) {
      "Without {.arg warmup}, warm-up goes on for as long as it needs."
    },
    i = if (is_hopeless) {
      "Look at {.code plot(fit, \"pairs\")} for parameters that the data cannot
       tell apart. Fix one of them, or narrow their priors."
    }
  )
}

warn_about_modes <- function(fit) {
  is_twalk <- fit$run$settings$sampler == "twalk"
  advice <- if (is_on_spike(fit)) {
    "Remove the spike first: no run can converge on it."
  } else if (is_twalk) {
    "Use {.code sampler = \"auto\"}, which jumps between modes."
  } else {
    "Run longer with {.fn continue_sampling}, or fit each mode by itself with
     narrower priors."
  }
  if (length(fit$missed_modes) > 0) {
    warn_eabf("modes", c(
      "The search found a mode with about {round(100 * fit$missed_modes[1])}% of
       the posterior that the chains never visited.",
      i = advice
    ))
  }
  if (has_unsettled_weights(fit)) {
    warn_eabf("modes", c(
      "The weights of the modes are unsettled: their Monte Carlo error is up to
       {signif(fit$mode_doubts$error, 1)}.",
      i = advice
    ))
  }
  warn_about_common_modes(fit$mode_doubts$common)
  warn_about_search(fit$mode_doubts$search, fit$run, "sample_posterior")
}

warn_about_common_modes <- function(share) {
  if (isTRUE(share >= mode_settings$weighty)) {
    warn_eabf("modes", c(
      "An unknown function, or an effect that the subjects share, has other
       modes that were not followed. They hold about {round(100 * share)}% of
       the posterior, or more.",
      i = "Write the model so that it has one mode, as with {.code exp(f(t))}
           in place of {.code f(t)^2}."
    ))
  }
}

has_unvisited_modes <- function(fit) {
  length(fit$missed_modes) > 0 ||
    isTRUE(fit$mode_doubts$common >= mode_settings$weighty)
}

has_unsettled_weights <- function(fit) {
  isTRUE(fit$mode_doubts$error > length_settings$unsettled_error)
}

spike_names <- function(run) {
  unlist(lapply(run$blocks, function(block) block$search[["spikes"]]))
}

is_on_spike <- function(fit) {
  problem <- fit$problem
  searched <- searched_parameters(problem)
  is_spike <- names(problem$priors)[searched] %in% spike_names(fit$run)
  own <- searched[is_spike]
  if (length(own) == 0) {
    return(FALSE)
  }
  least <- apply(fit$draws[, , own, drop = FALSE], 3, min)
  any(
    to_free(problem$coordinates[own], as.matrix(least)) <
      spike_floors(problem)[is_spike]
  )
}

warn_about_spikes <- function(run) {
  spikes <- spike_names(run)
  if (length(spikes) > 0) {
    warn_eabf("spike", c(
      "The posterior density keeps growing as {.code {spikes}} {?nears/near}
       zero, so the posterior may be improper.",
      x = "An sd does that when the model can match some observations exactly,
           such as zeros before a lag. The results leave this spike out,
           unless the search found no other mode.",
      i = "Give the prior a {.arg lower} bound above zero, or remove those
           rows."
    ))
  }
}

warn_about_search <- function(is_in_doubt, run, caller) {
  warn_about_spikes(run)
  was_cut <- cut_phases(run)[["search"]]
  if (was_cut && caller == "find_modes") {
    warn_eabf("time", c(
      "{.arg max_seconds} cut the search short.", i = "Allow more time."
    ))
  }
  if (!is_in_doubt) {
    return()
  }
  is_misfit <- any(unlist(lapply(run$blocks, function(block) {
    block$search$misses_pattern
  })))
  warn_eabf("search", c(
    "The search may have missed a mode.",
    x = if (is_misfit) {
      "The best curve that it found misses most of a clear pattern in the data.
       Either the model cannot follow that pattern, or only a narrow range of
       the parameters does."
    } else {
      "A mode that may matter was found late, or by only one of the four
       independent searches, or there are too many to follow."
    },
    i = if (was_cut) {
      "The likely cause is that {.arg max_seconds} cut the search short."
    } else if (caller == "find_modes") {
      "Ask for more climbs, or give plausible values, in {.arg starts}."
    } else {
      "Compare with a long search, as in {.code find_modes(problem, starts =
       5000)}, or narrow the priors to what is plausible."
    }
  ))
}

warn_about_solver <- function(fit, report) {
  is_checked <- !"solver" %in% fit$unchecked
  if (report$n_unmet > 0 && (is_checked || !is_fixed(fit$control))) {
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
  if (is_checked && report$n_unmet + report$n_boundary == 0 &&
    !isTRUE(report$cross_check$agrees)) {
    warn_eabf("cross_check", c(
      "The solver's error estimate is in doubt, so the posterior may be wrong.",
      x = "{describe_cross_check(report$cross_check)}.",
      i = "Look for a jump or a narrow pulse in the model, and give a finer
           {.arg start} in {.fn error_control}.",
      i = "{.fn audit_posterior} measures how much it matters."
    ))
  }
}

warn_about_failures <- function(fit, report) {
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
  if (report$n_tied > 0) {
    warn_tied_events(paste(" in", report$n_tied, "kept draws"))
  }
}
