# The help page of a model's constraints.

#' Algebraic constraints in an ODE model
#'
#' A formula `0 ~ expr` in [ode_model()] says that `expr` is zero at every time.
#' A name in `init` that has no `d()` is an *unknown*, which eabf solves the
#' constraints for. It is an output, and any formula may use it, except an
#' initial value.
#'
#' There must be as many constraints as unknowns, counting each element of a
#' vector. They may be in any order, and may use all that an equation may. They
#' must have index 1: given the states, they must settle the unknowns. A
#' constraint on the states alone has a higher index, and is refused. To lower
#' its index, differentiate it in time, or make one of its states an unknown.
#'
#' @section Which root:
#' An unknown's value in `init` is a first guess, which may use parameters,
#' constants and covariates. eabf finds a root from there by Newton's method,
#' and follows that root through time. After a dose or an event, it searches
#' again from the last root, so the start is always consistent.
#'
#' The search avoids crossing zero, a zero of any divisor, and a fold of the
#' constraints, and tries larger and smaller guesses if it must. So a positive
#' guess leads to the positive root of a binding equilibrium. Where several
#' roots remain, the guess chooses among them, and eabf does not look for the
#' others. If the root that it follows ends at a fold, the model has no solution
#' from then on.
#'
#' eabf looks for a fold at points along each step. So it may pass a very narrow
#' one, or move to a neighbouring root that is much closer than the distance
#' that the root moves in a step. If your constraints have such roots, limit the
#' step with `start` in [error_control()], and compare.
#'
#' A dose or an event changes a state, and never an unknown. `history` may give
#' an unknown's past, which otherwise follows from that of the states. Under a
#' law of [delays], it must be given if the constraint changed before `t0`.
#'
#' @section Speed:
#' A constraint that is linear in its one unknown is solved when the model is
#' built, and costs nothing. Any other is solved at each stage of each step, by
#' the explicit solver and by the stiff one.
#'
#' @name constraints
#' @seealso [delays], `vignette("delays")`.
#' @examples
#' binding <- ode_model(
#'   d(total) ~ -k * free,
#'   0 ~ free + B * free / (K + free) - total,
#'   init = list(total = 10, free = 1)
#' )
#' solve_model(binding, c(k = 0.5, B = 5, K = 0.1), at = c(0, 2, 8))
NULL
