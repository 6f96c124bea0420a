# What a problem is, and what can be done with it.

is_population <- function(problem) {
  !is.null(problem$population)
}

has_derivatives <- function(problem) {
  !is.null(problem$model$code$jacobian)
}

follows_gradient <- function(problem) {
  length(problem$indices) == 0 && has_derivatives(problem)
}

may_have_blocks <- function(problem) {
  is_correlated <- lengths(lapply(problem$terms, `[[`, "correlation")) > 0
  all(
    has_formulas(problem), length(problem$bound$design$groups) > 1,
    length(problem$priors) > 1, !is_correlated, length(problem$hierarchy) == 0,
    !is_population(problem)
  )
}

has_formulas <- function(problem) {
  inherits(problem$model, "eabf_ode_model") && !calls_r(problem$model)
}
