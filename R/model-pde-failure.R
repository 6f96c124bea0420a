# Words for the failures of a PDE model.

#' @export
describe_failure.eabf_pde_model <- function(model, status, failure) {
  if (is.null(failure)) {
    return(NextMethod())
  }
  if (!failure$cause %in% names(equation_failures)) {
    return(describe_pde_failure(model, failure))
  }
  doubts <- c(
    if (length(model$moving_features) > 0) {
      "A moving jump or pulse that is narrower than the mesh can cause this."
    },
    if (model$has_state_switches) {
      "A sharp switch in a state can cause this, above all at a value where the
      state rests. Smooth it, as with plogis()."
    }
  )
  if (failure$cause != "unbounded" || length(doubts) == 0) {
    return(c(describe_equation_failure(model, failure), NextMethod()))
  }
  c(
    describe_equation_failure(model, failure, "could not be followed past"),
    doubts, NextMethod()
  )
}

describe_pde_failure <- function(model, failure) {
  state <- model$states[failure$state]
  equation <- code_text(
    model$derivatives[[base_name(state, model$state_shapes)]]
  )
  when <- if (failure$time < 1e30) failure$when else " the steady state"
  switch(failure$cause,
    negative_diffusion = paste0(
      "`", state, "` has a negative diffusion at", when, ", in `", equation,
      "`, so the equation has no stable solution. Diffusion is written `",
      if (is.list(model$domain)) "div(D * grad(u))" else "dz(D * dz(u))",
      "`, with `D` positive: check the sign, and give `D` a prior with
      `lower = 0`."
    ),
    negative_capacity = paste0(
      "`", state, "` has a negative capacity at", when, ", in `", equation,
      "`, so the equation has no stable solution."
    ),
    never_at_rest = describe_restless(model, state),
    never_steady = "The model has no steady state, as a term of its equations
      never stops changing with the time.",
    mesh_too_large = "The mesh would pass the limit on elements. If a slanted
      feature is very narrow, widen it.",
    outside_domain = paste0(
      "A field is read at a place outside the domain, which has ",
      domain_text(model), "."
    ),
    endless_events = paste0(
      "The events fire ever more often, without end, near", when, "."
    ),
    bad_dose = describe_state_failure(failure$cause, state, when),
    describe_side_fault(failure$cause, state, model)
  )
}

describe_restless <- function(model, state) {
  if (model$has_state_corners) {
    return(paste0(
      "No steady state of `", state, "` was found. It may have none, but a
      switch, a kink or a root where it rests can also keep the steps from
      settling. Observe at a late finite time in place of `Inf`."
    ))
  }
  paste0(
    "The model has no steady state, as `", state, "` grows, drifts or
    oscillates for ever. A steady problem whose sides all give a flux has no
    solution unless they balance its sources, and then has no unique one."
  )
}

describe_side_fault <- function(cause, state, model) {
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
