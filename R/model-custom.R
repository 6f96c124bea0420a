# A solver of the user's, as a kind of model.

#' A model with a solver of your own
#'
#' Puts any solver written in R (a method of lines, a series, a quadrature)
#' under the same error control as the built-in ones.
#'
#' The error at a level is estimated by its difference from the level before,
#' which is safe if the solver converges at order 1 or more, and is scaled up
#' for a lower `order`. If `solve` also returns a column `<output>_error` for
#' each output in use, that estimate is taken instead. [solve_model()] and
#' [sample_posterior()] measure the order of convergence, and warn if it is far
#' from `order`. A solver that ignores `level` is taken to be exact.
#'
#' Unless [error_control()] says otherwise, levels run from 0 to 12 (to 16 in
#' [solve_model()]). Return `NaN` where there is no solution: six finer levels
#' are tried, and then the proposal is rejected and counted. An error stops the
#' fit.
#'
#' A parameter with an index reaches `solve` once for each label, under names
#' such as `D[1]` and `D[2]`. The index's column in `at` chooses among them.
#'
#' @param solve `function(pars, at, level)`. `pars` is a named vector. `at` is a
#'   data frame of the rows to solve at, sorted by group and time, with the
#'   data's columns but for the responses. Each `level` from 0 halves the step.
#'   It returns a data frame of outputs with a row for each row of `at`, and
#'   must give the same result whenever it gets the same arguments.
#' @param order The order of convergence: each level divides the error by
#'   `2^order`.
#' @return A model, of class `eabf_custom_model`.
#' @export
#' @examples
#' # The heat equation on [0, 1] from sin(pi z), by explicit differences.
#' heat <- custom_model(function(pars, at, level) {
#'   cells <- 10 * 2^level
#'   z <- seq(0, 1, length.out = cells + 1)
#'   u <- sin(pi * z)
#'   now <- 0
#'   out <- numeric(nrow(at))
#'   for (time in unique(at$time)) {
#'     span <- pars[["kappa"]] * (time - now)
#'     steps <- ceiling(span * 100 / 0.4) * 4^level
#'     for (i in seq_len(steps)) {
#'       u <- u + span / steps * cells^2 * c(0, diff(u, differences = 2), 0)
#'     }
#'     now <- time
#'     out[at$time == time] <- spline(z, u, xout = at$z[at$time == time])$y
#'   }
#'   data.frame(u = out)
#' }, order = 2)
#'
#' at <- data.frame(time = c(0.5, 1), z = 0.5)
#' solve_model(heat, c(kappa = 0.1), at, tolerance = 1e-4)
#' exp(-pi^2 * 0.1 * at$time)
custom_model <- function(solve, order) {
  takes_three <- function(x) {
    is.function(x) && (length(formals(x)) >= 3 || "..." %in% names(formals(x)))
  }
  check_that(solve, takes_three, "a function(pars, at, level)")
  check_positive(order)
  new_model(
    list(fn = solve, order = order, mentions = mentioned_names(solve)),
    "eabf_custom_model"
  )
}

custom_properties <- list(
  title = "A custom model",
  defining_fields = c("fn", "shapes", "order"),
  changeable = character(),
  is_symbolic = FALSE,
  recompiles = FALSE,
  calls_r = TRUE,
  is_cheap = FALSE,
  prints_in_part = FALSE,
  is_path = FALSE,
  is_field = FALSE,
  is_by_row = TRUE,
  separates_groups = FALSE,
  traces_parameters = FALSE,
  has_changing_covariates = FALSE,
  has_delays = FALSE,
  has_adjoint = FALSE,
  can_batch = FALSE,
  locates_failures = FALSE,
  estimators = "richardson",
  solve_tolerance = 1e-4,
  prediction_eabf = 1e-3,
  cross_check = "a finer level of your solver",
  has_second_method = FALSE,
  cross_check_draws = 1
)

#' @export
model_properties.eabf_custom_model <- function(model) {
  custom_properties
}

#' @export
model_times.eabf_custom_model <- function(model, table, time, name) {
  if (time == "time" && !time %in% names(table)) {
    return(numeric(nrow(table)))
  }
  numeric_column(table, time, name)
}

#' @export
model_inputs.eabf_custom_model <- function(model, design) {
  character()
}

# function(pars, level), which returns the user's columns after checking them.
checked_solver <- function(model, design) {
  at <- design$table[setdiff(names(design$table), design$responses)]
  rownames(at) <- NULL
  function(pars, level) {
    names(pars) <- design$parameters
    pars <- among_fixed(pars, c(design$fixed), design)
    result <- call_user(
      model$fn(pars, at, level), "The custom solver", c(pars, level = level)
    )
    if (!is.list(result) || !rlang::is_named(result) ||
      any(lengths(unclass(result)) != nrow(at))) {
      abort_eabf("user_function", c(
        "The custom solver must return a data frame with {nrow(at)} row{?s}, one
         for each row of {.arg at}.",
        x = "At level {level} it returned {if (is.data.frame(result))
             paste(nrow(result), 'rows') else describe_value(result)}."
      ))
    }
    unclass(result)
  }
}

#' @export
model_outputs.eabf_custom_model <- function(model, design, pars) {
  result <- checked_solver(model, design)(pars, 0L)
  # A solver may hand back the columns of `at` beside its own.
  echoed <- vapply(names(result), function(name) {
    !name %in% design$responses &&
      identical(result[[name]], design$table[[name]])
  }, TRUE)
  check_row_order(result[!echoed], design)
  outputs <- setdiff(names(result)[!echoed], paste0(names(result), "_error"))
  if (length(outputs) == 0) {
    abort_eabf("user_function", "The custom solver returned no outputs.")
  }
  outputs
}

check_row_order <- function(result, design) {
  places <- c(design$time_column, design$group_column, "z")
  places <- intersect(places, names(design$table))
  for (column in intersect(places, names(result))) {
    given <- as.character(design$table[[column]])
    returned <- as.character(result[[column]])
    if (setequal(returned, given) && any(returned != given)) {
      warn_eabf("position", c(
        "The custom solver returned {.field {column}} in another order than
         {.arg at} has, but its rows are taken by position.",
        i = "Return the rows in the order of {.arg at}."
      ))
    }
  }
}

#' @export
model_core.eabf_custom_model <- function(model, design, available, outputs) {
  list(kind = "custom", outputs = outputs)
}

#' @export
model_runtime.eabf_custom_model <- function(model, bound, purpose) {
  solve <- checked_solver(model, bound$design)
  outputs <- bound$outputs
  errors <- paste0(outputs, "_error")
  list(callback = function(pars, level) {
    result <- solve(pars, level)
    # A reference must not lean on the estimate that it is there to check.
    own <- purpose != "reference" && all(errors %in% names(result))
    c(
      custom_columns(result, outputs),
      if (own) abs(custom_columns(result, errors))
    )
  })
}

custom_columns <- function(result, columns) {
  for (column in columns) {
    if (!is.numeric(result[[column]]) && !is.logical(result[[column]])) {
      abort_eabf(
        "user_function",
        "The custom solver did not return a numeric column {.field {column}}."
      )
    }
  }
  as.double(unlist(result[columns], use.names = FALSE))
}

#' @export
model_ladder.eabf_custom_model <- function(model, bound, control, purpose) {
  check_estimator(model, control)
  for (level in c(control$start, control$finest)) {
    check_whole(level, 0, "A level")
    check_limit(level, "level")
  }
  start <- control$start %||% 0
  finest <- control$finest %||%
    max(start + 2, if (purpose == "solve") 16 else 12)
  if (purpose == "reference") finest <- max(finest + 8, 16)
  list(
    first_level = start, last = check_finest(finest - start, control)
  )
}

#' @export
level_labels.eabf_custom_model <- function(model, ladder) {
  as.character(as.integer(ladder$first_level) + 0:(ladder$last + 1))
}

# Coarse levels can be erratic, so finer ones get a say.
#' @export
check_observed_order.eabf_custom_model <- function(model, bound, spec, pars,
                                                   level) {
  solve <- checked_solver(model, bound$design)
  values <- function(level) custom_columns(solve(pars, level), bound$outputs)
  level <- as.integer(max(0, spec$model$ladder$first_level + level - 2))
  solutions <- lapply(level + 0:1, values)
  for (extra in 2:3) {
    solutions <- c(utils::tail(solutions, 2), list(values(level + extra)))
    gaps <- vapply(
      1:2, function(i) max(abs(solutions[[i + 1]] - solutions[[i]])), 1
    )
    observed <- log2(gaps[1] / gaps[2])
    measurable <- all(is.finite(gaps)) &&
      gaps[2] > 1e-12 * max(abs(solutions[[3]]))
    if (!measurable || abs(observed - model$order) <= 0.3 * model$order + 0.1) {
      return()
    }
  }
  warn_eabf("order", c(
    "The custom solver converges at order {round(observed, 1)} around level
     {level + 2}, far from its stated order {model$order}.",
    i = "Check that each level halves every step it takes. Below order 1, the
         error estimate is too small unless {.arg order} says so."
  ))
}

#' @export
print.eabf_custom_model <- function(x, ...) {
  warn_unused_dots(...)
  check_object(x, "model")
  say("<eabf custom model> a solver in R, of order ", x$order)
  invisible(x)
}
