# The error estimate compares two nested meshes under one method, and they can
# be wrong together. So each fit solves a few draws again in an unrelated way.

cross_check_settings <- list(
  # Its mesh has one step between observations for this many evaluations of
  # the fit, within these limits. That keeps it near 1% of the fit's time.
  evaluations_per_step = 1200, fewest_steps = 2, most_steps = 400,
  # Its own error may use this share of the budget.
  budget_share = 1 / 16,
  # While it uses more, it is made again with steps this many times shorter.
  shortenings = c(1, 16),
  # The budget is an average over data. A larger gap than this between the log
  # densities shows that these data, as by an outlier, are more demanding.
  widest_gap = 1
)

# A list of the `method`, the number of `draws`, the largest `bound` on the EABF
# between the two solutions and `gap` in log density, and whether it `agrees`.
cross_check <- function(fit) {
  model <- fit$problem$model
  heights <- c(fit$notes[, , "log_posterior"])
  chosen <- unique(c(which.max(heights), which.min(heights), 1))
  chosen <- utils::head(chosen, model_property(model, "cross_check_draws"))
  pars <- chosen_draws(fit, chosen)
  spec <- fit_spec(fit)
  used <- evaluate_at(spec, pars, keep_solutions = TRUE)
  for (shorter in cross_check_settings$shortenings) {
    other <- unrelated_spec(fit, spec, fit$notes[, , "level"][chosen], shorter)
    again <- evaluate_at(other, pars, keep_solutions = TRUE)
    if (!isTRUE(any(again$distance > other$solver$control$budget))) break
  }
  bounds <- call_core(cpp_distance(other, pars, again$solution, used$solution))
  bound <- min(max(replace(bounds, is.na(again$level) | is.na(bounds), 1)), 1)
  gap <- max(abs(again$log_density - heights[chosen]))
  list(
    method = model_property(model, "cross_check"), draws = length(chosen),
    bound = bound, gap = gap,
    agrees = bound <= allowed_eabf(fit$control) &&
      isTRUE(gap <= cross_check_settings$widest_gap)
  )
}

# `spec` is the fit's own, and `levels` some that it used.
unrelated_spec <- function(fit, spec, levels, shorter = 1) {
  problem <- fit$problem
  if (!model_property(problem$model, "has_second_method")) {
    return(finer_spec(fit, max(levels)))
  }
  settings <- cross_check_settings
  evaluations <- named_count(Reduce(`+`, fit$run$counts), "proposals") /
    (max(problem$population$of_group, 0) + 1)
  steps <- max(settings$fewest_steps, min(
    evaluations / settings$evaluations_per_step, settings$most_steps
  ))
  method <- second_method(
    problem$model, problem$bound, spec$solver$model$ladder, levels, steps
  )
  control <- new_control(
    eabf = allowed_eabf(fit$control) * settings$budget_share,
    method = "sharp", estimator = "richardson",
    start = method$start / shorter, stepper = method$stepper
  )
  posterior_spec(problem, control, list(), "check")
}

# A custom solver has no second method, and each level may cost many times the
# last, so it takes one more and its own estimate is not asked for.
finer_spec <- function(fit, level) {
  spec <- reference_spec(fit$problem, fit$control, level, 2)
  spec$solver$control$checked <- FALSE
  spec
}

describe_cross_check <- function(check) {
  if (is.null(check)) {
    return("It could not be checked by an unrelated solver")
  }
  paste0(
    "At ", cli::pluralize("{check$draws} draw{?s}"), ", ", check$method,
    if (check$agrees) {
      " agrees"
    } else {
      paste(
        " disagrees, by up to", signif(check$bound, 2), "in the EABF and",
        signif(check$gap, 2), "in the log likelihood"
      )
    }
  )
}
