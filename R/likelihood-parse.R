# Reads likelihood formulas, before any data are involved.

read_likelihood <- function(likelihood, model) {
  formulas <- as_formula_list(likelihood, "y ~ dnorm(X, sigma)")
  noises <- lapply(
    lapply(formulas, with_model_dates, model), read_noise, model$constants
  )
  responses <- vapply(noises, `[[`, "", "response")
  if (anyDuplicated(responses)) {
    abort_eabf("likelihood", "{.field {responses[anyDuplicated(responses)]}} has
                              two likelihoods, which would count it twice.")
  }
  stats::setNames(noises, responses)
}

read_noise <- function(formula, constants) {
  source <- code_text(bare_formula(formula))
  if (!is.symbol(formula[[2]])) {
    abort_eabf("likelihood", c(
      "The left side of {.code {source}} must be the name of a column.",
      i = "Transform it in the data first, or use {.fn dlnorm} for a natural
           logarithm."
    ))
  }
  name <- distribution_name(formula[[3]], names(noise_families), source)
  family <- noise_families[[name]]
  given <- match_arguments(formula[[3]], family$signature, source)
  if (all(c("correlation", "censored_below") %in% names(given))) {
    abort_eabf(
      "likelihood", "{.code {source}} cannot be both correlated and censored."
    )
  }
  correlation <- read_correlation(
    given$correlation, constants, environment(formula), source
  )
  arguments <- family$arguments(given, source)
  arguments$range <- correlation$range
  list(
    response = as.character(formula[[2]]), family = name, text = source,
    formula = bare_formula(formula),
    arguments = arguments, correlation = correlation,
    limit = given$censored_below
  )
}

noise_symbols <- function(noises) {
  exprs <- unlist(lapply(
    noises, function(noise) c(noise$arguments, noise$limit)
  ))
  unique(unlist(lapply(exprs, all.vars)))
}

uses_diff <- function(noises) {
  length(diff_calls(noises)) > 0
}

noise_indices <- function(noises) {
  index_symbols(unlist(lapply(noises, `[[`, "arguments")))
}
