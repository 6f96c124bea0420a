# The model at new points, for each draw of a fit.

# For each response or output: its `name`, its `rows` of the table, a matrix of
# its `centre` with a column for each draw, `expect()` for its mean, and
# `observe()` to add noise. `remark` is for a table of the user's own.
predicted_draws <- function(fit, newdata, type, most, cores, remark = FALSE,
                            is_changed = FALSE) {
  fit <- thin_draws(fit, most)
  problem <- fit$problem
  if (is.null(newdata) && type == "response" && !is_changed) {
    return(lapply(arguments_at_draws(fit, cores, most), function(part) {
      response_part(part$term, part$arguments, problem$bound$design)
    }))
  }
  wanted <- TRUE
  if (is.null(newdata)) {
    newdata <- drop_empty_rows(problem$data)
    wanted <- attr(newdata, "row.names") %in% problem$bound$design$rows
  } else {
    if (may_need_more(problem)) {
      extended <- extended_fit(fit, newdata)
      fit <- extended$fit
      newdata <- extended$newdata
      problem <- fit$problem
    }
    problem <- fit$problem <- ready_for(problem, newdata, "newdata")
  }
  bound <- bind_rows(
    problem, newdata, wanted, "newdata",
    windows = type == "response"
  )
  if (remark) {
    used <- noise_symbols(problem$likelihood)
    remark_on_design(problem$model, bound, newdata, used, problem)
    remark_on_first_intervals(problem, bound$design)
    remark_on_new_labels(problem_text_tests(problem), newdata, problem$data)
  }
  if (type == "outputs") {
    bound <- bind_model(problem$model, bound$design, bound$available)
  }
  design <- bound$design
  pars <- draw_columns(fit, most)
  check_limit(
    4 * ncol(pars) * length(design$time) * length(bound$core$outputs), "stored"
  )
  solutions <- solve_draws(fit, bound, pars, cores)
  points <- which(!is.na(design$rows))
  if (type == "outputs") {
    positions <- stats::setNames(seq_along(bound$outputs), bound$outputs)
    return(lapply(positions, function(k) {
      centre <- solutions[
        (k - 1) * length(design$time) + points, ,
        drop = FALSE
      ]
      list(
        name = bound$outputs[k], rows = design$rows[points], centre = centre,
        expect = function() centre
      )
    }))
  }
  Map(function(noise, points) {
    term <- bind_noise(noise, problem$model, bound, points)
    response_part(
      term, term_arguments(term, pars, solutions), design, noise$correlation
    )
  }, problem$likelihood, predictable_points(problem, bound, points, remark))
}

# For each response, the `points` that have the columns that it needs. A table
# of several responses leaves those blank where one was not measured.
predictable_points <- function(problem, bound, points, remark) {
  table <- bound$design$table[points, , drop = FALSE]
  each <- lapply(problem$likelihood, function(noise) {
    used <- unlist(lapply(noise$arguments, all.vars))
    columns <- intersect(
      setdiff(used, c(bound$outputs, stated_names(problem))), names(table)
    )
    blank <- Reduce(`|`, lapply(table[columns], is.na), FALSE)
    if (length(problem$likelihood) > 1 && !all(blank)) {
      points[!blank]
    } else {
      points
    }
  })
  short <- names(each)[lengths(each) < length(points)]
  if (remark && length(short) > 0) {
    inform_eabf("missing", "{.field {short}} {?is/are} not predicted in rows
      that lack a column that {?it needs/they need}.")
  }
  each
}

# `correlation` is as the likelihood states it, for a term that has none bound.
response_part <- function(term, arguments, design, correlation = NULL) {
  family <- noise_families[[term$family]]
  list(
    name = term$response, rows = design$rows[term$points],
    centre = family$mean(arguments),
    expect = function() (family$expectation %||% family$mean)(arguments),
    observe = function(jointly = FALSE) {
      if (!jointly) {
        term$correlation <- NULL
      } else if (!is.null(correlation)) {
        term$correlation <- new_correlation(correlation, design, term)
      }
      suppressWarnings(random_responses(term, arguments))
    }
  )
}

new_correlation <- function(correlation, design, term) {
  if (correlation$kind != "matrix") {
    return(bind_correlation(correlation, design, term$points, NULL, term$text))
  }
  warn_eabf("ignored", "The correlation matrix of {.field {term$response}} is
    for the fit's own rows, so this noise is independent.")
  NULL
}

# At new points there are no data to set a budget, so the error is held to a
# share of each output's size.
solve_draws <- function(fit, bound, pars, cores) {
  model <- fit$problem$model
  control <- fit$control
  if (!is_fixed(control)) {
    control <- new_control(
      eabf = if (inherits(model, "eabf_ode_model")) 1e-6 else 1e-3,
      estimator = "richardson", start = control$start
    )
  }
  spec <- solver_spec(model, bound, control, "sample")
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
                            {control$eabf} of the size of an output.")
  }
  warn_about_flags(solved$flags, " in some draws")
  solved$value
}
