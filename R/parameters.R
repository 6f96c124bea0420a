# Reads the parameter values that users give.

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
  clash <- labels[labels %in% model_names(model)]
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

# A column for each set of parameters, in the order of the priors.
parameter_columns <- function(pars, problem, name = "pars") {
  wanted <- names(problem$priors)
  check_that(
    pars, function(x) is.numeric(x) || is.list(x), "a numeric vector or matrix",
    name
  )
  if (is.list(pars)) {
    pars <- if (is.data.frame(pars)) {
      as.matrix(pars)
    } else {
      read_pars(pars, name = name)
    }
  }
  check_that(
    pars, function(x) is.numeric(x) && !anyNA(x), "numbers, none missing", name
  )
  columns <- if (is.matrix(pars)) t(unclass(pars)) else as.matrix(pars)
  given <- rownames(columns) %||% if (nrow(columns) == length(wanted)) wanted
  if (length(given) != length(wanted) || !all(wanted %in% enc2native(given))) {
    abort_eabf("argument", c(
      "{.arg {name}} must give each parameter once: {.code {wanted}}.",
      x = if (length(given) > 0) "It gives {.code {given}}."
    ))
  }
  columns[match(wanted, enc2native(given)), , drop = FALSE] + 0
}

in_support <- function(pars, problem) {
  bounds <- vapply(problem$coordinates, `[`, c(1, 1), 1:2)
  colSums(pars <= bounds[1, ] | pars >= bounds[2, ]) == 0
}

# A column for each chain, or NULL.
read_starts <- function(init, problem, settings) {
  if (is.null(init)) {
    return(NULL)
  }
  chains <- settings$chains
  if (is.function(init)) {
    init <- withr::with_seed(
      settings$seed, lapply(seq_len(chains), function(chain) {
        call_user(
          if (length(formals(init)) > 0) init(chain) else init(), "`init`",
          c(chain = chain)
        )
      })
    )
  }
  starts <- read_points(init, problem, "init")
  if (!ncol(starts) %in% c(1, chains)) {
    abort_eabf(
      "argument",
      "{.arg init} must give one point, or one for each of {chains} chains."
    )
  }
  starts[, rep_len(seq_len(ncol(starts)), chains), drop = FALSE]
}

# A column for each set of starting values.
read_points <- function(points, problem, name) {
  if (inherits(points, "eabf_modes")) points <- coef.eabf_modes(points)
  each <- if (rlang::is_bare_list(points) && is.null(names(points))) {
    points
  } else {
    list(points)
  }
  starts <- do.call(cbind, lapply(each, parameter_columns, problem, name))
  if (length(starts) == 0) {
    abort_eabf("argument", "{.arg {name}} must give at least one point.")
  }
  outside <- which(!in_support(starts, problem))
  if (length(outside) > 0) {
    abort_eabf("init", "{.arg {name}} is not strictly inside the priors'
                        support: {format_values(starts[, outside[1]])}.")
  }
  starts
}
