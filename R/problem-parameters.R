# Reads the points at which users start or evaluate a problem.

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
  if (inherits(points, "eabf_modes")) points <- best_mode(points)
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

# The parameters at the highest of the modes from find_modes().
best_mode <- function(object) {
  check_object(object, "modes")
  stats::setNames(object$pars[1, ], colnames(object$pars))
}
