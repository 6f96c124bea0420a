#' Predictions, fitted values and residuals
#'
#' The *centre* of a response is its mean, or for `dlnorm()` its median and for
#' `dt()` its location. `fitted()` is the posterior mean of the centre, and
#' `residuals()` the response less that; a censored response has none.
#'
#' @section Populations:
#' A row of `newdata` whose subject is in the data has that subject's
#' parameters. Any other label is a new subject, drawn from the population at
#' each posterior draw. Without the subject's column, or where it is `NA`, the
#' prediction is for the typical subject, whose parameters are the medians of
#' the population at that row's covariates.
#'
#' @section What-ifs:
#' `events`, `forcings`, `constants` and `pars` ask what would happen if those
#' were different. The answer is over the whole posterior, which is not fitted
#' again. A column of `newdata` that is named as a constant or a parameter does
#' the same for each row: that row is predicted as if the value had held from
#' the start. For a change partway through, use `forcings` or `events`. For the
#' draws behind a prediction, see [posterior_epred()].
#'
#' The solver's error in a prediction is held to 1e-6 of each output's size, or
#' 1e-3 for a model that is not an ODE.
#'
#' @param object A fit from [sample_posterior()].
#' @param newdata Times, or a data frame with the columns that the model and the
#'   likelihood use. By default, the data. `diff()` takes its intervals from
#'   these times, and the first starts at the last fitted time before it.
#' @param events Another regimen, in any form that [ode_model()] takes. A table
#'   replaces the model's table, and events from [when()] replace the model's.
#'   Lags, bioavailabilities and durations stay, unless [dosing()] gives others.
#' @param forcings A named list of other forcings. One may also take the place
#'   of a constant, which then changes with time.
#' @param constants A named list of other values for constants.
#' @param pars A named list of other values for parameters. Each is a number, or
#'   a one-sided formula such as `~ beta / 2` in the fitted parameters and the
#'   constants.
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
                             events = NULL, forcings = NULL, constants = NULL,
                             pars = NULL) {
  object <- open_object(object, "fit")
  check_no_dots(...)
  interval <- check_choice(interval, c("credible", "predictive"))
  type <- check_choice(type, c("response", "outputs"))
  check_fraction(level)
  if (type == "outputs" && interval == "predictive") {
    abort_eabf("argument", "Outputs have no noise, so no predictive interval.")
  }
  newdata <- read_newdata(newdata, object$problem)
  if (!is.null(check_seed(seed))) withr::local_seed(seed)
  parts <- what_if_draws(
    object, newdata,
    list(
      events = events, forcings = forcings, constants = constants, pars = pars
    ),
    type, check_whole(draws), check_cores(cores)
  )
  table <- newdata %||% object$problem$data
  warn_repeated_names(table)
  stack_tables(lapply(parts, function(part) {
    spread <- if (interval == "credible") part$centre else part$observe()
    band <- data.frame(
      variable = part$name, estimate = rowMeans(part$centre),
      interval_of(spread, level)
    )
    sorted <- order(part$rows)
    cbind(table[part$rows[sorted], , drop = FALSE], band[sorted, ])
  }))
}

read_newdata <- function(newdata, problem) {
  if (is.null(newdata)) {
    return(NULL)
  }
  newdata <- read_places(newdata, problem$time, "newdata")
  model <- problem$model
  if (has_records(model)) read_like_records(newdata, model) else newdata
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
