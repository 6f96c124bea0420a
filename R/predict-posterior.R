# Predictions and log likelihoods, as matrices of draws.

#' Draws of predictions
#'
#' These give a row for each posterior draw, so that anything can be computed
#' from a prediction with its uncertainty: a peak, an area under a curve, or the
#' difference between two scenarios. The rows are the same draws in every call.
#' They are also methods for the generics of rstantools.
#'
#' `posterior_epred()` gives the expected response, without noise. Under
#' `dlnorm()` that is the mean, where [predict()] summarises the median. Under
#' `dhazard()` it is the probability of no event so far, and a new observation
#' is 1 in the row whose interval has the group's first event.
#' `posterior_predict()` gives new observations, correlated as the likelihood
#' says and never censored. Where one of them is in another's likelihood, it is
#' simulated first. `log_lik()` gives the log density of each
#' observation in the data, as [loo()] uses it. If its result would be too large
#' to store, it gives evenly spaced draws, and says so.
#'
#' @inheritParams predict.eabf_fit
#' @param draws The most posterior draws to use; by default, all.
#' @param variable The responses to give; by default, all. `posterior_epred()`
#'   also takes outputs of the model.
#' @return A matrix. Its columns are the rows of `newdata`, once for each
#'   variable, with names such as `cases[3]`.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' fit <- sample_posterior(problem, seed = 1)
#' peak <- function(...) {
#'   ill <- posterior_epred(fit, 0:30, draws = 500, variable = "I", ...)
#'   apply(ill, 1, max)
#' }
#' quantile(peak() - peak(pars = list(beta = ~ 0.7 * beta)))
posterior_epred <- function(object, ...) UseMethod("posterior_epred")

#' @rdname posterior_epred
#' @export
posterior_predict <- function(object, ...) UseMethod("posterior_predict")

#' @rdname posterior_epred
#' @export
log_lik <- function(object, ...) UseMethod("log_lik")

# Attaching eabf hides the generics of rstantools, so its objects go on to them.
to_rstantools <- function(generic) {
  function(object, ...) {
    if (!isNamespaceLoaded("rstantools")) check_object(object, "fit")
    getExportedValue("rstantools", generic)(object, ...)
  }
}

#' @rawNamespace S3method(posterior_epred, default, other_epred)
other_epred <- to_rstantools("posterior_epred")

#' @rawNamespace S3method(posterior_predict, default, other_predict)
other_predict <- to_rstantools("posterior_predict")

#' @rawNamespace S3method(log_lik, default, other_log_lik)
other_log_lik <- to_rstantools("log_lik")

#' @rdname posterior_epred
#' @rawNamespace S3method(rstantools::posterior_epred, eabf_fit)
#' @export
posterior_epred.eabf_fit <- function(object, newdata = NULL, draws = NULL,
                                     variable = NULL, events = NULL,
                                     forcings = NULL, constants = NULL,
                                     pars = NULL, seed = NULL,
                                     cores = getOption("mc.cores", 1), ...) {
  object <- open_fit(object)
  check_no_dots(...)
  problem <- object$problem
  responses <- response_names(problem$likelihood)
  is_chosen <- !is.null(variable)
  variable <- variable %||% responses
  if (is.character(variable)) {
    shapes <- all_output_shapes(problem$model)
    variable <- element_names(variable, shapes[!names(shapes) %in% responses])
  }
  check_variables(
    variable, union(responses, shown_outputs(problem$bound$available))
  )
  scenario <- new_scenario(
    object, newdata,
    list(
      events = events, forcings = forcings, constants = constants, pars = pars
    ),
    most_draws(draws), check_seed(seed)
  )
  if (is_chosen) scenario$responses <- intersect(variable, responses)
  scenario$outputs <- setdiff(variable, responses)
  noises <- having_responses(problem$likelihood, variable)
  reads <- unlist(lapply(noises, function(noise) {
    term <- problem$terms[[noise$label]]
    has_spread <- is.null(term) || !is.null(term_family(term)$expectation)
    response_symbols(list(noise), has_spread)
  }))
  types <- ifelse(variable %in% responses, "response", "outputs")
  parts <- said_once(sapply(unique(types), simplify = FALSE, function(type) {
    what_if_draws(scenario, type, check_cores(cores), reads)
  }))
  chosen <- Map(function(type, name) parts[[type]][[name]], types, variable)
  draws_by_rows(chosen, scenario, function(part) part$expect())
}

#' @rdname posterior_epred
#' @rawNamespace S3method(rstantools::posterior_predict, eabf_fit)
#' @export
posterior_predict.eabf_fit <- function(object, newdata = NULL, draws = NULL,
                                       variable = NULL, events = NULL,
                                       forcings = NULL, constants = NULL,
                                       pars = NULL, seed = NULL,
                                       cores = getOption("mc.cores", 1), ...) {
  object <- open_fit(object)
  check_no_dots(...)
  responses <- response_names(object$problem$likelihood)
  is_chosen <- !is.null(variable)
  variable <- check_variables(variable %||% responses, responses)
  if (!is.null(check_seed(seed))) withr::local_seed(seed)
  scenario <- new_scenario(
    object, newdata,
    list(
      events = events, forcings = forcings, constants = constants, pars = pars
    ),
    most_draws(draws), seed
  )
  scenario$simulated <- unique(variable)
  if (is_chosen) scenario$responses <- variable
  reads <- response_symbols(
    having_responses(object$problem$likelihood, variable), TRUE
  )
  parts <- said_once(
    what_if_draws(scenario, "response", check_cores(cores), reads)
  )
  draws_by_rows(parts[variable], scenario, function(part) part$observe(TRUE))
}

#' @rdname posterior_epred
#' @rawNamespace S3method(rstantools::log_lik, eabf_fit)
#' @export
log_lik.eabf_fit <- function(object, draws = NULL,
                             cores = getOption("mc.cores", 1), ...) {
  object <- open_fit(object)
  check_no_dots(...)
  log_lik_matrix(object, check_cores(cores), log_lik_draws(object, draws))
}

most_draws <- function(draws) {
  if (is.null(draws)) Inf else check_whole(draws)
}

check_variables <- function(variable, known) {
  check_that(variable, function(x) is.character(x) && length(x) > 0, "names")
  for (name in setdiff(variable, known)) {
    abort_eabf("symbol", c(
      "{.code {name}} in {.arg variable} cannot be predicted here.",
      suggestion(name, known) %||% c(i = "Choose from {.code {known}}.")
    ))
  }
  variable
}

# `values(part)` has a row for each of the part's `rows`.
draws_by_rows <- function(parts, scenario, values) {
  numbers <- own_row_numbers(scenario$newdata %||% scenario$fit$problem$data)
  each <- lapply(Filter(length, unname(parts)), function(part) {
    own <- t(values(part))
    dimnames(own) <- list(
      NULL, sprintf("%s[%d]", part$name, numbers[part$rows])
    )
    if (is.unsorted(part$rows)) own[, order(part$rows), drop = FALSE] else own
  })
  if (length(each) == 1) each[[1]] else do.call(cbind, each)
}
