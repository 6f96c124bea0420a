#' Predictions, fitted values and residuals
#'
#' The *centre* of a response is its mean, or for `dlnorm()` its median and for
#' `dt()` its location. `fitted()` is the posterior mean of the centre, and
#' `residuals()` the response less that; a censored response has none.
#'
#' @param object A fit from [sample_posterior()].
#' @param newdata Times, or a data frame with the columns that the model and the
#'   likelihood use. By default, the data. `diff()` takes its intervals from
#'   these times, and the first starts at the last fitted time before it. A
#'   column named as a constant or a parameter is not supported, and gets a
#'   warning.
#' @param events Another regimen, in any form that [ode_model()] takes. A table
#'   replaces the model's table, and events from [when()] replace the model's.
#'   Lags, bioavailabilities and durations stay, unless [dosing()] gives others.
#' @param interval `"credible"` is an interval for the centre. `"predictive"` is
#'   one for a new observation, noise included.
#' @param level The interval's probability.
#' @param type `"response"`, or `"outputs"` for all the model's outputs,
#'   observed or not.
#' @param draws The most posterior draws to use.
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @param ... Unused.
#' @inheritParams sample_posterior
#' @return `predict()` returns the rows of `newdata` once for each response or
#'   output, with the columns `variable`, `estimate` (the posterior mean of the
#'   centre), `lower` and `upper`. `fitted()` and `residuals()` return a value
#'   for each row of the data: a vector, or with several responses a matrix.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' fit <- sample_posterior(problem, seed = 1)
#' predict(fit, newdata = 15:17, interval = "predictive", seed = 1)
#' predict(fit, newdata = 14, type = "outputs")
#' residuals(fit)
predict.eabf_fit <- function(object, newdata = NULL,
                             interval = c("credible", "predictive"),
                             level = 0.9, type = c("response", "outputs"),
                             draws = 1000, seed = NULL,
                             cores = getOption("mc.cores", 1), ...,
                             events = NULL) {
  object <- open_object(object, "fit")
  check_no_dots(...)
  interval <- check_choice(interval, c("credible", "predictive"))
  type <- check_choice(type, c("response", "outputs"))
  check_fraction(level)
  if (type == "outputs" && interval == "predictive") {
    abort_eabf("argument", "Outputs have no noise, so no predictive interval.")
  }
  if (!is.null(newdata)) {
    newdata <- read_places(newdata, object$problem$time, "newdata")
    model <- object$problem$model
    if (has_records(model)) newdata <- read_like_records(newdata, model)
  }
  if (!is.null(events)) {
    if (is.null(newdata)) {
      abort_eabf("argument", "With {.arg events}, give the times to predict at
                              in {.arg newdata}.")
    }
    object$problem$model <- with_regimen(object$problem$model, events)
  }
  parts <- predicted_draws(
    object, in_fitted_units(newdata, object$problem), type, check_whole(draws),
    check_cores(cores),
    remark = !is.null(newdata)
  )
  table <- newdata %||% object$problem$data
  warn_repeated_names(table)
  with_optional_seed(seed, stack_tables(lapply(parts, function(part) {
    spread <- if (interval == "credible") part$centre else part$observe()
    band <- data.frame(
      variable = part$name, estimate = rowMeans(part$centre),
      interval_of(spread, level)
    )
    sorted <- order(part$rows)
    cbind(table[part$rows[sorted], , drop = FALSE], band[sorted, ])
  })))
}

# Numbers with units mean what they did in the data.
in_fitted_units <- function(newdata, problem) {
  for (column in intersect(names(newdata), names(problem$data))) {
    like <- problem$data[[column]]
    if (inherits(like, "units") && inherits(newdata[[column]], "units")) {
      values <- in_units_of(newdata[[column]], like, column, "newdata")
      newdata[[column]] <- units::as_units(values, units(like))
    }
  }
  newdata
}

warn_repeated_names <- function(table) {
  twice <- intersect(names(table), c("variable", "estimate", "lower", "upper"))
  if (length(twice) > 0) {
    warn_eabf("ignored", c(
      "The result has two columns named {.field {twice}}: yours, and then the
       prediction's. {.code $} gives the first.",
      i = "Rename or drop yours."
    ))
  }
}

stack_tables <- function(tables) {
  table <- do.call(rbind, unname(tables))
  rownames(table) <- NULL
  table
}

interval_of <- function(values, level) {
  ends <- apply(values, 1, function(x) {
    if (anyNA(x)) {
      c(NA, NA)
    } else {
      stats::quantile(x, (1 + c(-level, level)) / 2, names = FALSE)
    }
  })
  data.frame(lower = ends[1, ], upper = ends[2, ])
}

# For each response or output: its `name`, its `rows` of the table, a matrix of
# its `centre` with a column for each draw, and `observe()` to add noise.
# `remark` is for a table of the user's own.
predicted_draws <- function(fit, newdata, type, most, cores, remark = FALSE) {
  problem <- fit$problem
  if (is.null(newdata) && type == "response") {
    return(lapply(arguments_at_draws(fit, cores, most), function(part) {
      response_part(part$term, part$arguments, problem$bound$design)
    }))
  }
  wanted <- TRUE
  if (is.null(newdata)) {
    newdata <- drop_empty_rows(problem$data)
    wanted <- attr(newdata, "row.names") %in% problem$bound$design$rows
  } else {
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
    return(lapply(seq_along(bound$outputs), function(k) {
      centre <- solutions[
        (k - 1) * length(design$time) + points, ,
        drop = FALSE
      ]
      list(name = bound$outputs[k], rows = design$rows[points], centre = centre)
    }))
  }
  Map(function(noise, points) {
    term <- bind_noise(noise, problem$model, bound, points)
    response_part(term, term_arguments(term, pars, solutions), design)
  }, problem$likelihood, predictable_points(problem, bound, points, remark))
}

# For each response, the `points` that have the columns that it needs. A table
# of several responses leaves those blank where one was not measured.
predictable_points <- function(problem, bound, points, remark) {
  table <- bound$design$table[points, , drop = FALSE]
  each <- lapply(problem$likelihood, function(noise) {
    used <- unlist(lapply(noise$arguments, all.vars))
    columns <- intersect(
      setdiff(used, c(bound$outputs, names(problem$priors))), names(table)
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

response_part <- function(term, arguments, design) {
  family <- noise_families[[term$family]]
  list(
    name = term$response, rows = design$rows[term$points],
    centre = family$mean(arguments),
    observe = function() {
      array(suppressWarnings(family$random(arguments)), dim(arguments[[1]]))
    }
  )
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

#' @rdname predict.eabf_fit
#' @export
fitted.eabf_fit <- function(object, draws = 1000, ...) {
  object <- open_object(object, "fit")
  check_no_dots(...)
  parts <- predicted_draws(object, NULL, "response", check_whole(draws), 1)
  by_data_row(
    object$problem, lapply(parts, function(part) rowMeans(part$centre))
  )
}

#' @rdname predict.eabf_fit
#' @export
residuals.eabf_fit <- function(object, draws = 1000, ...) {
  centres <- fitted.eabf_fit(object, draws, ...)
  observed <- lapply(
    object$problem$terms, function(term) replace(term$y, term$censored, NA)
  )
  by_data_row(object$problem, observed) - centres
}

# `values` has a vector for each term, in the order of its points.
by_data_row <- function(problem, values) {
  table <- matrix(
    NA_real_, nrow(problem$data), length(values),
    dimnames = list(NULL, names(problem$terms))
  )
  for (k in seq_along(values)) {
    table[
      problem$bound$design$rows[problem$terms[[k]]$points], k
    ] <- values[[k]]
  }
  if (ncol(table) == 1) as.vector(table) else table
}
