# Words for the failures of a PDE model.

#' @export
describe_failure.eabf_pde_model <- function(model, status, failure) {
  if (is.null(failure)) {
    return(NextMethod())
  }
  if (!failure$cause %in% names(equation_failures)) {
    state <- model$states[failure$state]
    return(describe_ill_posed(failure$cause, state, model, failure$when))
  }
  if (failure$cause != "unbounded" || length(model$moving_features) == 0) {
    return(c(describe_equation_failure(model, failure), NextMethod()))
  }
  c(
    describe_equation_failure(model, failure, "could not be followed past"),
    "A moving jump or pulse that is narrower than the mesh can cause this.",
    NextMethod()
  )
}

describe_ill_posed <- function(cause, state, model, when) {
  if (cause == "negative_diffusion") {
    return(paste0(
      "`", state, "` has a negative diffusion at", when, ", in `",
      code_text(model$derivatives[[state]]), "`, so the equation has no stable
      solution. Diffusion is written `dz(D * dz(u))`, with `D` positive: check
      the sign, and give `D` a prior with `lower = 0`."
    ))
  }
  side <- sub("_.*", "", cause)
  if (endsWith(cause, "lacks")) {
    paste0(
      "There are too few boundary conditions: `", state, "` flows in at the ",
      side, ", which is an outflow. Give it a value or a flux there, as in `",
      side, " = list(", state, " ~ 0)`."
    )
  } else {
    paste0(
      "There are too many boundary conditions: `", state, "` has no diffusion
      and flows out at the ", side, ", so it cannot also have `",
      condition_text(model, side, state), "` there. Write `", side, " = list(",
      state, ' ~ "outflow")`.'
    )
  }
}
