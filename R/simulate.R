# Simulates data from a problem or a fit.

#' Simulate data from a problem or a fit
#'
#' Replaces the responses with new ones, at parameters drawn from the prior (for
#' a problem) or from the posterior (for a fit). Missing responses stay missing,
#' and censored ones are given as their detection limit. A response that is in
#' another's likelihood is simulated first.
#'
#' @param object A problem from [inverse_problem()], or a fit.
#' @param nsim The number of data sets.
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @param pars Parameters to use in place of draws from the prior: a named
#'   vector, or a matrix with a row for each data set.
#' @param newdata Times or a data frame to simulate at, in place of the data, as
#'   in [predict.eabf_fit()]. There, no response is censored.
#' @param ... Unused.
#' @return The problem's data, repeated `nsim` times and numbered in the column
#'   `.sim`. Its attribute `pars` has a row of parameters for each data set.
#'   Draws from the prior with no solution are drawn again, with a warning.
#' @importFrom stats simulate
#' @export
#' @example inst/examples/flu.R
#' @examples
#' simulate(problem, seed = 1, pars = c(beta = 1.7, gamma = 0.5, phi = 0.1))
simulate.eabf_problem <- function(object, nsim = 1, seed = NULL, pars = NULL,
                                  ..., newdata = NULL) {
  object <- open_problem(object)
  check_no_dots(...)
  check_limit(check_whole(nsim) * prod(dim(object$data)), "stored")
  spec <- posterior_spec(object, error_control(usual_eabf / 10), list())
  if (!is.null(pars)) {
    pars <- parameter_columns(pars, object)
    if (!ncol(pars) %in% c(1, nsim)) {
      abort_eabf(
        "argument", "{.arg pars} must have one row, or {.arg nsim} rows."
      )
    }
    pars <- pars[, rep_len(seq_len(ncol(pars)), nsim), drop = FALSE]
    # Parameters that the user gives need not be ones that the prior allows.
    spec <- without_priors(spec)
  }
  with_optional_seed(seed, {
    pars <- pars %||% solvable_draws(object, spec, nsim)
    if (is.null(newdata)) {
      simulate_at(object, spec, pars)
    } else {
      simulate_anew(unfitted(object, error_control(), pars), newdata)
    }
  })
}

#' @rdname simulate.eabf_problem
#' @export
simulate.eabf_fit <- function(object, nsim = 1, seed = NULL, ...,
                              newdata = NULL) {
  object <- open_fit(object)
  check_no_dots(...)
  check_limit(check_whole(nsim) * prod(dim(object$problem$data)), "stored")
  with_optional_seed(seed, {
    chosen <- sample.int(draw_count(object), nsim, nsim > draw_count(object))
    pars <- chosen_draws(object, chosen)
    if (is.null(newdata)) {
      simulate_at(object$problem, fit_spec(object), pars)
    } else {
      object$draws <- unfitted(object$problem, object$control, pars)$draws
      simulate_anew(object, newdata)
    }
  })
}

solvable_draws <- function(problem, spec, count) {
  pars <- prior_draws(problem, count)
  left <- seq_len(count)
  redrawn <- 0
  for (attempt in 1:100) {
    left <- left[is.na(evaluate_at(spec, pars[, left, drop = FALSE])$level)]
    if (length(left) == 0) break
    redrawn <- redrawn + length(left)
    pars[, left] <- prior_draws(problem, length(left))
  }
  if (redrawn > 0) {
    warn_eabf(
      "failed", "{redrawn} draw{?s} from the prior had no usable solution
                         and {?was/were} drawn again."
    )
  }
  pars
}

simulate_at <- function(problem, spec, pars) {
  rownames(pars) <- names(problem$priors)
  solved <- evaluate_at(spec, pars, keep_solutions = TRUE)
  failed <- which(is.na(solved$level))[1]
  if (!is.na(failed)) {
    abort_eabf("solver", c(
      "No data can be simulated at {format_values(pars[, failed])}.",
      x = "{explain_failure(problem, spec, pars[, failed])}"
    ))
  }
  warn_about_solutions(solved, spec)
  rows <- problem$bound$design$rows
  stack_simulations(problem$data, pars, lapply(
    simulate_data(problem$terms, pars, solved$solution),
    function(own) list(rows = rows[own$points], values = own$values)
  ))
}

# As much of a fit as predictions need, with `pars` as its draws.
unfitted <- function(problem, control, pars) {
  draws <- array(
    t(pars), c(ncol(pars), 1, nrow(pars)),
    list(NULL, NULL, names(problem$priors))
  )
  list(problem = problem, control = control, draws = draws)
}

# `fit` has a draw for each data set. Its new subjects are drawn afresh.
simulate_anew <- function(fit, newdata) {
  scenario <- new_scenario(fit, newdata, seed = sample.int(1e9, 1))
  noises <- fit$problem$likelihood
  scenario$simulated <- names(noises)
  parts <- said_once(
    what_if_draws(scenario, "response", 1, response_symbols(noises, TRUE))
  )
  table <- scenario$newdata
  table[names(parts)] <- NA_real_
  stack_simulations(table, draw_columns(fit), lapply(parts, function(part) {
    list(rows = part$rows, values = part$observe(names(noises)))
  }))
}

# Each of `responses` has its `rows` of the table, and their `values` in each
# data set.
stack_simulations <- function(table, pars, responses) {
  n <- nrow(table)
  data <- table[rep(seq_len(n), ncol(pars)), , drop = FALSE]
  for (name in names(responses)) {
    rows <- outer(responses[[name]]$rows, n * (seq_len(ncol(pars)) - 1), "+")
    data[[name]][c(rows)] <- responses[[name]]$values
  }
  data$.sim <- rep(seq_len(ncol(pars)), each = n)
  rownames(data) <- NULL
  structure(data, pars = t(pars))
}
