# Reads the values that users give for a model's parameters.

read_pars <- function(pars, model = NULL, name = "pars") {
  if (!missing(pars) && rlang::is_bare_list(pars)) pars <- flatten_pars(pars)
  numbers <- function(x) {
    is.null(x) || is.numeric(x) ||
      (is.list(x) && all(vapply(x, is.numeric, TRUE) & lengths(x) == 1))
  }
  check_that(pars, numbers, "a named numeric vector", name)
  labels <- check_unique_names(pars, name)
  pars <- as.double(unlist(pars))
  names(pars) <- labels
  if (anyNA(pars)) {
    abort_eabf(
      "argument",
      "{.code {names(pars)[is.na(pars)][1]}} in {.arg {name}} is NA."
    )
  }
  clash <- if (length(labels) > 0) labels[labels %in% model_names(model)]
  if (length(clash) > 0) {
    abort_eabf("symbol", c(
      "{.code {clash[1]}} cannot be a parameter: the model already defines it.",
      i = if (clash[1] %in% names(model$constants)) {
        "To make it one, leave it out of the model's {.arg constants}."
      } else if (clash[1] %in% state_names(model)) {
        "To estimate an initial value, write {.code init = list(X = ~ X0)}."
      }
    ))
  }
  pars
}

# A vector in a list gives a parameter for each element.
flatten_pars <- function(pars) {
  is_vector <- vapply(pars, is.numeric, TRUE) & lengths(pars) > 1 &
    nzchar(rlang::names2(pars))
  parts <- lapply(seq_along(pars), function(i) {
    if (!is_vector[i]) {
      return(pars[i])
    }
    stats::setNames(
      as.list(pars[[i]]), shape_of(pars[[i]], names(pars)[i])$elements
    )
  })
  if (any(is_vector)) do.call(c, parts) else pars
}
