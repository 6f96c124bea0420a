# What a problem is and what can be done with it, as that follows from its
# model's properties, its design and its priors.

most_without_trajectories <- 14

problem_properties <- list(
  has_derivatives = function(problem) {
    !is.null(problem$model$code$jacobian) ||
      model_property(problem$model, "is_field")
  },
  has_adjoint = function(problem) {
    model_property(problem$model, "has_adjoint") &&
      problem_property(problem, "has_derivatives")
  },
  # It has exact gradients, but each solve takes milliseconds.
  has_dear_gradients = function(problem) {
    problem_property(problem, "has_derivatives") &&
      !model_property(problem$model, "is_cheap")
  },
  # It has too many parameters for any other move to be worth such a solve.
  needs_trajectories = function(problem) {
    problem_property(problem, "has_dear_gradients") && !has_latent(problem) &&
      length(problem$priors) > most_without_trajectories
  },
  # Its groups may fall into sets that share no parameter.
  may_have_blocks = function(problem) {
    all(
      model_property(problem$model, "traces_parameters"),
      length(problem$bound$design$groups) > 1, length(problem$priors) > 1,
      lengths(lapply(problem$terms, `[[`, "correlation")) == 0,
      length(problem$hierarchy) == 0,
      lengths(lapply(problem$indices, `[[`, "subjects")) == 0,
      !has_latent(problem)
    )
  }
)

problem_property <- function(problem, name) {
  derive <- problem_properties[[name]] %||%
    stop("Problems have no property `", name, "`.")
  derive(problem)
}
