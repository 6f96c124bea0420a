# The model at new points, for each draw of a fit.

# As scenario_draws(), for a table of eabf's own. With `is_changed`, the fit's
# own solver is not used.
predicted_draws <- function(fit, newdata, type, most, cores,
                            is_changed = FALSE) {
  scenario <- new_scenario(fit, most = most)
  scenario[c("newdata", "is_changed")] <- list(newdata, is_changed)
  scenario_draws(scenario, type, cores)
}

# For each response or output: its `name`, its `rows` of the table, and a matrix
# of its `centre` with a column for each draw. `expect()` gives its mean,
# `forecast()` its centre given the last residuals, and `observe()` adds noise.
scenario_draws <- function(scenario, type, cores, rows = NULL) {
  if (is.null(scenario$newdata) && type == "response" && !scenario$is_changed) {
    return(data_parts(scenario$fit, cores, rows))
  }
  posed <- posed_scenario(scenario)
  fit <- posed$fit
  problem <- fit$problem
  table <- posed$table
  wanted <- posed$wanted & (is.null(rows) | attr(table, "row.names") %in% rows)
  if (!any(wanted)) {
    return(NULL)
  }
  bound <- bind_rows(
    problem, table, wanted, "newdata",
    windows = type == "response"
  )
  is_asked <- !is.null(scenario$reads)
  if (is_asked) remark_on_scenario(scenario, problem, bound, table)
  if (type == "outputs") {
    bound <- bind_model(problem$model, bound$design, bound$available)
  }
  design <- bound$design
  pars <- draw_columns(fit)
  check_limit(
    4 * ncol(pars) * length(design$time) * length(bound$core$outputs), "stored",
    "Ask for fewer `draws`."
  )
  solutions <- solve_draws(fit, bound, pars, cores)
  points <- which(!is.na(design$rows))
  if (type == "outputs") {
    return(output_parts(bound, solutions, points))
  }
  terms <- Map(
    bind_noise, problem$likelihood, list(problem$model), list(bound),
    predictable_points(
      problem, bound, points, is_asked && !is.null(scenario$newdata)
    )
  )
  response_parts(terms, pars, solutions, design, scenario, cores)
}

# The `fit` with a scenario's parameters, the `table` to solve it at, and which
# rows are `wanted`.
posed_scenario <- function(scenario) {
  fit <- scenario$fit
  problem <- fit$problem
  is_data <- is.null(scenario$newdata)
  table <- with_record_columns(
    scenario$newdata %||% drop_empty_rows(problem$data), problem$model,
    setdiff(
      row_covariates(problem$model, problem$likelihood, problem$stated),
      c(index_columns(problem), stated_names(problem))
    ),
    problem$group, is_data && isTRUE(problem$model$has_new_regimen)
  )
  wanted <- TRUE
  if (is_data) {
    wanted <- attr(table, "row.names") %in% problem$bound$design$rows
  }
  if (is_data && scenario$is_changed) {
    subjects <- subject_rows(replace(problem, "data", list(table)))
    fit <- changed_draws(scenario, extended_draws(scenario, subjects))
  } else if (!is_data) {
    extension <- extended_draws(scenario, table)
    fit <- changed_draws(scenario, extension)
    table <- with_stand_ins(extension$table, problem, scenario$simulated)
  }
  if (!is_data || scenario$is_changed) {
    fit$problem <- ready_for(fit$problem, table, "newdata")
  }
  list(fit = fit, table = table, wanted = wanted)
}

# A response that another's likelihood reads needs no value in the table, if it
# is `simulated` first.
with_stand_ins <- function(table, problem, simulated) {
  for (name in intersect(simulated, noise_symbols(problem$likelihood))) {
    if (name %in% noise_symbols(problem$likelihood[name])) next
    table[[name]] <- filled_in(
      table[[name]] %||% rep(NA_real_, nrow(table)), numeric(nrow(table))
    )
  }
  table
}

remark_on_scenario <- function(scenario, problem, bound, table) {
  fitted <- scenario$fitted$problem
  if (is.null(scenario$newdata)) {
    if (isTRUE(problem$model$has_new_regimen)) {
      remark_on_regimen(problem$model, bound$design, table, fitted$bound$design)
    }
    return()
  }
  remark_on_design(
    problem$model, bound, table, noise_symbols(problem$likelihood), problem
  )
  if (isTRUE(problem$model$has_new_regimen)) {
    remark_on_record_columns(problem, scenario$newdata, "newdata")
  }
  remark_on_first_intervals(problem, bound$design)
  remark_on_new_labels(formula_text_tests(problem), table, problem$data)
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

# At the data, by the solver that the fit used. With `rows`, only those are
# kept, and have no joint noise.
data_parts <- function(fit, cores, rows) {
  problem <- fit$problem
  design <- problem$bound$design
  spec <- fit_spec(fit)
  pars <- draw_columns(fit)
  solve <- function(pars) evaluate_draws(spec, pars, cores, TRUE)$solution
  if (is.null(rows)) {
    check_limit(
      4 * ncol(pars) * observation_count(problem), "stored",
      "Ask for fewer `draws`."
    )
    return(response_parts(problem$terms, pars, solve(pars), design))
  }
  kept <- lapply(problem$terms, function(x) design$rows[x$points] %in% rows)
  batches <- lapply(draw_batches(problem, ncol(pars)), function(own) {
    own <- pars[, own, drop = FALSE]
    solutions <- solve(own)
    Map(function(term, kept) {
      lapply(term_arguments(term, own, solutions), `[`, kept, , drop = FALSE)
    }, problem$terms, kept)
  })
  Map(function(term, kept) {
    term$points <- term$points[kept]
    each <- lapply(batches, `[[`, term$response)
    response_part(term, do.call(Map, c(list(cbind), each)), design)
  }, problem$terms, kept)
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

# `observe(together)` gives joint draws of all the responses that it names, the
# same for each of them. Without a `scenario`, the terms are the problem's own.
response_parts <- function(terms, pars, solutions, design, scenario = NULL,
                           cores = 1) {
  blocks <- list()
  blocks_of <- function(term) {
    if (is.null(blocks[[term$response]]) && !is.null(scenario$newdata)) {
      blocks[[term$response]] <<- forecast_blocks(
        term, design, scenario$fitted, cores
      )
    }
    blocks[[term$response]]
  }
  draw <- function(term, arguments) {
    stated <- scenario$fit$problem$likelihood[[term$response]]$correlation
    if (!is.null(stated)) {
      term$correlation <- new_correlation(stated, design, term)
    }
    noisy_responses(term, arguments, blocks_of(term))
  }
  simulated <- NULL
  lapply(terms, function(term) {
    part <- response_part(
      term, term_arguments(term, pars, solutions), design, blocks_of
    )
    alone <- part$observe
    part$observe <- function(together = NULL) {
      if (is.null(together)) {
        return(alone())
      }
      simulated <<- simulated %||%
        simulate_terms(terms[together], pars, solutions, draw)
      simulated[[term$response]]$values
    }
    part
  })
}

response_part <- function(term, arguments, design,
                          blocks_of = function(term) NULL) {
  family <- noise_families[[term$family]]
  term$correlation <- NULL
  centre <- family$mean(arguments)
  list(
    name = term$response, rows = design$rows[term$points], centre = centre,
    expect = function() (family$expectation %||% family$mean)(arguments),
    forecast = function() {
      if (length(blocks_of(term)) == 0) {
        return(centre)
      }
      family$random(arguments, carried_normals(
        0 * centre, blocks_of(term), arguments[[3]][1, ], 0
      ))
    },
    observe = function() noisy_responses(term, arguments, blocks_of(term))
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
      eabf = model_property(model, "prediction_eabf"),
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
