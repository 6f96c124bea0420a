# The model at new points, for each draw of a fit.

# As scenario_draws(), for a table of eabf's own. With `is_changed`, the fit's
# own solver is not used.
predicted_draws <- function(fit, newdata, type, most, cores,
                            is_changed = FALSE, responses = NULL) {
  scenario <- new_scenario(fit, most = most)
  scenario$responses <- responses
  scenario[c("newdata", "is_changed")] <- list(newdata, is_changed)
  scenario_draws(scenario, type, cores)
}

# For each series or output: its `name`, its `rows` of the table, and a matrix
# of its `centre` with a column for each draw. `expect()` gives its mean,
# `forecast()` its centre given the last residuals, and `observe()` adds noise.
scenario_draws <- function(scenario, type, cores, rows = NULL) {
  if (is.null(scenario$newdata) && type == "response" && !scenario$is_changed) {
    return(data_parts(scenario$fit, wanted_noises(scenario), cores, rows))
  }
  scenario <- with_fixed_changes(scenario)
  posed <- posed_scenario(scenario)
  fit <- posed$fit
  problem <- fit$problem
  table <- posed$table
  wanted <- posed$wanted & (is.null(rows) | attr(table, "row.names") %in% rows)
  if (!any(wanted)) {
    return(NULL)
  }
  bound <- bound_scenario(scenario, problem, table, wanted, type)
  design <- bound$design
  pars <- draw_columns(fit)
  check_limit(
    4 * ncol(pars) * length(design$time) * length(bound$core$outputs), "stored",
    "Ask for fewer `draws`."
  )
  if (type == "exposure") {
    return(exposure_parts(fit, bound, pars, cores, scenario$exposure))
  }
  solutions <- solve_draws(fit, bound, pars, cores)
  points <- which(!is.na(design$rows))
  if (type == "outputs") {
    return(output_parts(bound, solutions, points))
  }
  each <- predictable_points(scenario, problem, bound, points)
  terms <- Map(
    bind_noise, problem$likelihood[names(each)], list(problem$model),
    list(bound), each
  )
  response_parts(terms, pars, solutions, design, scenario, cores)
}

bound_scenario <- function(scenario, problem, table, wanted, type) {
  totals <- if (type == "outputs") wanted_totals(scenario, problem, table)
  if (!is.null(totals)) table[model_places(problem$model)] <- NA_real_
  bound <- bind_rows(
    problem, table, wanted, "newdata",
    windows = type == "response"
  )
  remark_on_scenario(scenario, problem, bound, table)
  if (type != "outputs") {
    return(bound)
  }
  bind_model(
    problem$model, bound$design, bound$available,
    totals %||% shown_outputs(bound$available)
  )
}

# NULL if a scenario asks by name for `outputs` that need a place.
wanted_totals <- function(scenario, problem, table) {
  totals <- totals_alone(problem$model, problem$bound$available, table)
  if (length(scenario$outputs) == 0) {
    remark_on_totals(totals, problem$model, table, "newdata")
  }
  if (all(scenario$outputs %in% totals)) totals
}

# The formulas of the `responses` that a scenario asks for, or else all.
wanted_noises <- function(scenario) {
  noises <- scenario$fit$problem$likelihood
  if (is.null(scenario$responses)) {
    return(predictable(noises))
  }
  predictable(having_responses(noises, scenario$responses), TRUE)
}

# The `fit` with a scenario's parameters, the `table` to solve it at, and which
# rows are `wanted`.
posed_scenario <- function(scenario) {
  fit <- scenario$fit
  problem <- fit$problem
  is_data <- is.null(scenario$newdata)
  table <- with_record_columns(
    scenario$newdata %||% drop_empty_rows(problem$data), problem$model,
    c(measured_names(problem), setdiff(
      row_covariates(problem$model, problem$likelihood, problem$stated),
      c(index_columns(problem), stated_names(problem))
    )),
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
    if (name %in% noise_symbols(having_responses(problem$likelihood, name))) {
      next
    }
    table[[name]] <- filled_in(
      table[[name]] %||% rep(NA_real_, nrow(table)), numeric(nrow(table))
    )
  }
  table
}

# Only a user's own question has `reads`.
remark_on_scenario <- function(scenario, problem, bound, table) {
  if (is.null(scenario$reads)) {
    return()
  }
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

# At the data, by the solver that the fit used. With `rows`, only those are
# kept, and have no joint noise.
data_parts <- function(fit, noises, cores, rows) {
  problem <- fit$problem
  terms <- problem$terms[intersect(names(noises), names(problem$terms))]
  design <- problem$bound$design
  spec <- fit_spec(fit)
  pars <- draw_columns(fit)
  solve <- function(pars) evaluate_draws(spec, pars, cores, TRUE)$solution
  if (is.null(rows)) {
    check_limit(
      4 * ncol(pars) * observation_count(problem), "stored",
      "Ask for fewer `draws`."
    )
    return(response_parts(terms, pars, solve(pars), design))
  }
  kept <- lapply(terms, function(x) design$rows[x$points] %in% rows)
  batches <- lapply(draw_batches(problem, ncol(pars)), function(own) {
    own <- pars[, own, drop = FALSE]
    solutions <- solve(own)
    Map(function(term, kept) {
      lapply(term_arguments(term, own, solutions), `[`, kept, , drop = FALSE)
    }, terms, kept)
  })
  do.call(c, unname(Map(function(term, kept) {
    each <- lapply(batches, `[[`, term$label)
    term_parts(
      term_at_rows(term, kept), do.call(Map, c(list(cbind), each)), design
    )
  }, terms, kept)))
}

# For each formula that can be predicted, the `points` that it takes and that
# have the columns that it needs. A table of several responses leaves those
# blank where one was not measured.
predictable_points <- function(scenario, problem, bound, points) {
  table <- bound$design$table[points, , drop = FALSE]
  noises <- wanted_noises(scenario)
  taken <- lapply(
    noises, takes_rows, problem$model, table, problem$time, "newdata"
  )
  complete <- Map(function(noise, is_taken) {
    used <- unlist(lapply(laws_within(noise$law), function(law) {
      lapply(law$arguments, all.vars)
    }))
    columns <- intersect(
      setdiff(used, c(bound$outputs, stated_names(problem), "t", problem$time)),
      c(names(table), names(problem$data))
    )
    blanks <- lapply(columns, function(column) is.na(table[[column]] %||% NA))
    is_taken & !Reduce(`|`, blanks, FALSE)
  }, noises, taken)
  # With nothing to predict, binding names the column that is wanted.
  if (length(problem$likelihood) == 1 || !any(unlist(complete))) {
    complete <- taken
  }
  if (!is.null(scenario$reads) && !is.null(scenario$newdata)) {
    remark_on_unpredicted(noises, taken, complete, table, scenario$responses)
  }
  lapply(Filter(any, complete), function(is_own) points[is_own])
}

remark_on_unpredicted <- function(noises, taken, complete, table, responses) {
  short <- response_names(noises[!mapply(identical, taken, complete)])
  if (length(short) > 0) {
    inform_eabf("missing", "{.field {short}} {?is/are} not predicted in rows
      that lack a column that {?it needs/they need}.")
  }
  rows <- rownames(table)[!Reduce(`|`, taken)]
  if (length(rows) == nrow(table)) {
    abort_eabf("data", "No row of {.arg newdata} passes the test in
                        {.code {noises[[1]]$text}}.")
  }
  if (length(rows) > 0 && is.null(responses)) {
    inform_eabf("missing", "No formula takes row {rows[1]} of {.arg newdata}, so
                            it is not predicted.")
  }
}

# `observe(TRUE)` gives joint draws of all the responses, the same for each of
# them. Without a `scenario`, the terms are the problem's own.
response_parts <- function(terms, pars, solutions, design, scenario = NULL,
                           cores = 1) {
  blocks <- list()
  blocks_of <- function(term) {
    if (is.null(blocks[[term$label]]) && !is.null(scenario$newdata)) {
      blocks[[term$label]] <<- forecast_blocks(
        term, design, scenario$fitted, cores
      )
    }
    blocks[[term$label]]
  }
  draw <- function(term, arguments) {
    stated <- scenario$fit$problem$likelihood[[term$label]]$correlation
    if (!is.null(stated)) {
      term$correlation <- new_correlation(stated, design, term)
    }
    noisy_responses(term, arguments, blocks_of(term))
  }
  parts <- do.call(c, lapply(unname(terms), function(term) {
    term_parts(term, term_arguments(term, pars, solutions), design, blocks_of)
  }))
  simulated <- NULL
  Map(function(part, key) {
    alone <- part$observe
    part$observe <- function(together = FALSE) {
      if (!together) {
        return(alone())
      }
      simulated <<- simulated %||% simulate_terms(terms, pars, solutions, draw)
      simulated[[key]]$values
    }
    part
  }, parts, names(parts))
}

# A part for each series. Ordered scores have the `chances()` of each.
term_parts <- function(term, arguments, design,
                       blocks_of = function(term) NULL) {
  family <- term_family(term)
  gaps <- arguments[which(term$law$domains == "duration")]
  if (any(unlist(gaps) < 0, na.rm = TRUE)) {
    abort_eabf("argument", "The cuts in {.code {term$text}} do not increase in
                            this prediction.")
  }
  term$correlation <- NULL
  centre <- family$mean(arguments)
  lapply(term_series(term), function(series) {
    own <- function(values) {
      if (family$is_joint) values[series$cells, , drop = FALSE] else values
    }
    list(
      name = series$response, rows = design$rows[series$points],
      centre = own(centre), is_survival = term$family == "dhazard",
      expect = function() {
        own((family$expectation %||% function(a) centre)(arguments))
      },
      forecast = function() {
        if (length(blocks_of(term)) == 0) {
          return(own(centre))
        }
        family$random(arguments, carried_normals(
          0 * centre, blocks_of(term), kernel_shapes(arguments), 0
        ))
      },
      observe = function() {
        own(noisy_responses(term, arguments, blocks_of(term)))
      },
      chances = function() {
        if (!is.null(family$chances)) family$chances(arguments)
      }
    )
  })
}

new_correlation <- function(correlation, design, term) {
  if (correlation$kind != "matrix") {
    return(bind_correlation(correlation, design, term$points, NULL, term$text))
  }
  warn_eabf("ignored", "The correlation matrix of {.field {term$response}} is
    for the fit's own rows, so this noise is independent.")
  NULL
}
