# The rules by which a model's resolution is chosen.

#' Rules for the solver's resolution
#'
#' `error_control()` refines the solver, for each set of parameters, until its
#' estimated error keeps the expected absolute Bayes factor (EABF) under `eabf`.
#' `fixed_control()` always uses one resolution.
#'
#' The *mesh* is the set of points at which the solver computes the solution,
#' and a *resolution* says how fine it is. That is the longest step of an ODE
#' solver, the number of elements of a [pde_model()] or of cells of
#' [burgers_model()], or the level of a [custom_model()]. Each refinement halves
#' the step, or on a rectangle shortens it by about a third. The mesh depends on
#' the parameters alone, never on where a chain has been. A proposal that misses
#' the budget at the finest resolution keeps that solution and is counted; one
#' with no finite solution is rejected and counted. See [error_report()].
#'
#' Each group of an ODE model has its own resolution. The groups share one
#' budget, and only those that use more than their share of it are refined.
#'
#' The stiff solver fits its mesh to the solution and refines by tightening a
#' local tolerance, with `start` as its longest step. Given `finest`, a fixed
#' resolution or the embedded estimator, it takes equal steps instead, and
#' `solver = "auto"` means Cash-Karp. Under every control, the mesh also breaks
#' where the model's switches, pulses and waves need it: see [ode_model()].
#'
#' Unless you give `start`, `finest`, a fixed resolution or the embedded
#' estimator, an ODE may take two short cuts. Its linear part is advanced
#' exactly. And where a group has many observations, the explicit solver may
#' choose its own steps, and read the observations off a curve through each
#' step. The error estimate covers both.
#'
#' `vignette("bounds")` has the theory, and ends with what the guarantee does
#' not promise.
#'
#' @param eabf The EABF allowed, between 0 and 1.
#' @param method `"sharp"` bounds the total variation between the exact and the
#'   numerical likelihood, for any noise. `"paper"` is Theorem 3.1 of Christen,
#'   Capistrán and Moreles (2017), for normal and log-normal noise; it is
#'   stricter.
#' @param estimator How the solver's error is estimated. `"richardson"` solves
#'   on a mesh and on its bisection, keeps the finer solution and takes the
#'   whole difference as its error. `"embedded"`, for ODEs, sums the local error
#'   estimates as the paper does; it ignores how errors grow afterwards, and can
#'   be far too small. `"cockburn"` is for Burgers' equation: see
#'   [cockburn_bound()].
#' @param start The first resolution to solve at. By default it is learnt in
#'   warm-up, and then frozen and shared by all chains.
#' @param finest The last resolution to try. By default, far more than a sound
#'   model needs.
#' @param resolution The resolution to use.
#' @return An object of class `eabf_control`.
#' @export
#' @examples
#' error_control(eabf = 0.01)
#' error_control(method = "paper", estimator = "embedded", start = 0.1)
#' fixed_control(0.005)
error_control <- function(eabf = 0.05, method = "sharp",
                          estimator = "richardson", start = NULL,
                          finest = NULL) {
  check_fraction(eabf)
  if (!is.null(start)) check_resolution(start)
  if (!is.null(finest)) check_resolution(finest)
  new_control(
    eabf = eabf, method = check_choice(method, c("sharp", "paper")),
    estimator = check_choice(estimator, estimators), start = start,
    finest = finest
  )
}

#' @rdname error_control
#' @export
fixed_control <- function(resolution) {
  check_resolution(resolution)
  new_control(
    resolution = resolution, method = "sharp", estimator = "richardson",
    start = resolution, finest = resolution
  )
}

estimators <- c("richardson", "embedded", "cockburn")

# What a fit at a fixed resolution is judged against.
usual_eabf <- 0.05

new_control <- function(...) {
  structure(list(...), class = "eabf_control")
}

is_fixed <- function(control) {
  !is.null(control[["resolution"]])
}

allowed_eabf <- function(control) {
  control$eabf %||% usual_eabf
}

check_resolution <- function(x, name = deparse(substitute(x))) {
  check_that(
    x, function(x) is_number(x) && x >= 0,
    "a step, a number of cells or a level", name
  )
}

check_control <- function(control) {
  check_that(
    control, function(x) inherits(x, "eabf_control"),
    "made by error_control() or fixed_control()"
  )
}

# `doublings` is how many refinements lie between `start` and `finest`.
check_finest <- function(doublings, control) {
  if (doublings < 0) {
    abort_eabf("argument", "{.arg finest} ({control$finest}) is coarser than
                            {.arg start} ({control$start}).")
  }
  doublings
}

describe_control <- function(control) {
  if (is_fixed(control)) {
    return(paste("fixed resolution", format(control$resolution)))
  }
  paste0(
    "EABF at most ", control$eabf, " (", control$method, " bound, ",
    control$estimator, " estimate)",
    if (!is.null(control$start)) paste(", from", format(control$start)),
    if (!is.null(control$finest)) paste(", finest", format(control$finest))
  )
}

#' @export
print.eabf_control <- function(x, ...) {
  warn_unused_dots(...)
  say("<eabf control> ", describe_control(x))
  invisible(x)
}
