# Cockburn's bound on the error of a solve, and its calibration.

#' Cockburn's bound on the error of the Burgers solver
#'
#' Cockburn (1999, Theorem 5.2) bounds the \eqn{L^1} error of any continuous
#' approximation by three terms. They are computed here for the solution that
#' the solver reports: a cubic spline in space, linear in time between steps.
#'
#' The third term is the distance to the *inviscid* solution, and no grid
#' reduces it. Against the viscous solution, `initial + residual` is a bound by
#' itself, as long as the front stays inside the domain.
#'
#' `estimator = "cockburn"` scales those two terms, with the residual sampled
#' at one step in 64, to an error at the observations.
#' Each grid's ratio is 1.5 times the largest seen against
#' [burgers_exact()] over a spread of parameters: warm-up draws in
#' [sample_posterior()], where it is then frozen; the prior in
#' [log_posterior()]; and values within 10% of `pars` in [solve_model()]. Grids
#' past 1,024 cells keep the last ratio, which overstates their error.
#'
#' @param model A model from [burgers_model()].
#' @param pars A named vector of its parameters.
#' @param time The times at which to bound the error.
#' @param resolution The number of cells.
#' @return A data frame with the columns `time`, `initial` (the error at time
#'   0), `residual` (the residual's integral), `viscous` and `total`.
#' @export
#' @examples
#' shock <- burgers_model(2, 1, z0 = ~z0, viscosity = 0.1)
#' cockburn_bound(shock, c(z0 = 1), time = c(0.25, 0.5), resolution = 128)
cockburn_bound <- function(model, pars, time, resolution) {
  check_object(model, "model")
  has_bound <- function(x) "cockburn" %in% model_property(x, "estimators")
  check_that(model, has_bound, "from burgers_model()")
  pars <- read_pars(pars, model)
  check_that(time, function(x) is.numeric(x) && length(x) > 0, "numeric")
  at <- data.frame(time = as.double(time), z = model$domain[1])
  design <- new_design(model, at, "time", NULL, names(pars), "time")
  outputs <- c("u", "initial", "residual", "viscous")
  bound <- bind_model(model, design, outputs, outputs[-1])
  spec <- solver_spec(model, bound, fixed_control(resolution), "sample")
  solved <- solve_at(spec, as.matrix(pars))
  check_solved(solved, model, spec, pars)
  terms <- matrix(solved$value, ncol = 3)[order(design$sorted), , drop = FALSE]
  data.frame(
    time = at$time, initial = terms[, 1], residual = terms[, 2],
    viscous = terms[, 3], total = rowSums(terms)
  )
}

# The ratio for each level of the ladder, from the columns of `spread`. NULL for
# any other estimator.
calibrate <- function(model, bound, control, purpose, spread) {
  if (control$estimator != "cockburn") {
    return(NULL)
  }
  cells <- model_ladder(model, bound, control, purpose)$cells
  exact <- solve_at(
    solver_spec(model, bound, control, "reference"), spread
  )$value
  ratios <- numeric()
  for (grid in cells[cells <= max(1024, cells[1]) & cells < max(cells)]) {
    # With a ratio of 1, the estimate is the two terms themselves.
    spec <- solver_spec(
      model, bound, fixed_control(grid), "sample", list(ratios = 1)
    )
    each <- error_ratios(solve_at(spec, spread), exact)
    ratios <- c(ratios, 1.5 * max(each))
    # Fine grids are dear, and by then the worst cases stay the worst.
    worst <- utils::head(order(-each), max(4, 2^22 / grid^2))
    spread <- spread[, worst, drop = FALSE]
    exact <- exact[, worst, drop = FALSE]
  }
  if (ratios[1] == 0) ratios[] <- 1
  c(ratios, rep(ratios[length(ratios)], length(cells) - length(ratios)))
}

# For each solve, the largest error at an observation over the two terms there.
# A front at the boundary has an error that the terms know nothing of.
error_ratios <- function(solved, exact) {
  ratios <- abs(solved$value - exact) / solved$error
  ratios[solved$error < 1e-14] <- 0
  ratios[!is.finite(ratios)] <- 0
  apply(ratios, 2, max) * !has_flag(solved$flags, "boundary")
}
