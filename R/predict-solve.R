# Solves a fit's model at new points, for each of its draws.

# At new points there are no data to set a budget, so the error is held to a
# share of each output's size.
solve_draws <- function(fit, bound, pars, cores) {
  model <- fit$problem$model
  control <- fit$control
  if (!is_fixed(control)) {
    control <- new_control(
      eabf = fit$prediction_eabf %||% model_property(model, "prediction_eabf"),
      estimator = "richardson", start = control$start
    )
  }
  solved_values(
    model, solver_spec(model, bound, control, "sample"), pars, cores
  )
}

solved_values <- function(model, spec, pars, cores) {
  solved <- solve_at(spec, pars, relative = TRUE, cores)
  failed <- solved$status != "solved"
  if (any(failed)) {
    first <- which(failed)[1]
    why <- explain_unsolved(
      model, spec, pars[, first], solved$status[first], solved$level[first]
    )
    warn_eabf("failed", c(
      "{sum(failed)} of {length(failed)} draws have no solution at these points,
       so the predictions are NA.",
      x = "{why}"
    ))
  }
  if (any(solved$distance[!failed] > spec$control$budget)) {
    warn_eabf("tolerance", "At some draws the solver's error is over
                            {spec$control$budget} of the size of an output.")
  }
  warn_about_flags(solved$flags, " in some draws")
  solved$value
}

output_parts <- function(bound, solutions, points) {
  design <- bound$design
  lapply(stats::setNames(seq_along(bound$outputs), bound$outputs), function(k) {
    centre <- solutions[(k - 1) * length(design$time) + points, , drop = FALSE]
    list(
      name = bound$outputs[k], rows = design$rows[points], centre = centre,
      expect = function() centre
    )
  })
}
