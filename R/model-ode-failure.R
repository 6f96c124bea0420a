# Words for the failures of an ODE model.

#' @export
describe_failure.eabf_ode_model <- function(model, status, failure) {
  if (is.null(failure)) {
    return(NextMethod())
  }
  state <- model$states[failure$state]
  when <- failure$when
  chain <- model$delay_state_sources[match(state, own_delay_states(model))]
  is_hidden <- isTRUE(!is.na(chain))
  if (is_hidden && failure$cause == "initial_value") {
    return(describe_bad_law(chain))
  }
  if (is_hidden) state <- chain
  equation <- if (model_property(model, "calls_r")) {
    paste("derivative", failure$state, "of the model's function")
  } else if (is_hidden) {
    paste0("`", chain, "`")
  }
  switch(failure$cause,
    chatter = describe_chatter(failure$state, model, when),
    bad_event_delay = paste0(
      "The event `", trigger_text(own_trigger(model, failure$state)),
      "` has a delay that is negative or has no value, at", when, "."
    ),
    no_steady_state = c(
      describe_equation_failure(
        model, failure, "has not come to rest by", equation
      ),
      "The model has no steady state, as it oscillates, grows or drifts; or it
       takes hundreds of periods to settle."
    ),
    negative_delay = ,
    bad_delay_law = ,
    bad_history = describe_delay_failure(model, failure),
    no_root = ,
    singular_constraint = describe_constraint_failure(model, failure),
    underflow = ,
    bad_dose = ,
    no_steady_dosing = describe_state_failure(failure$cause, state, when),
    c(
      describe_equation_failure(model, failure, equation = equation),
      other_suspects(model), NextMethod()
    )
  )
}

# A linear constraint and a history are written into the equations.
other_suspects <- function(model) {
  c(
    if (!is.null(model$constraints)) "A constraint may have no root there.",
    if (!is.null(model$history)) "The `history` may have no value there."
  )
}

describe_delay_failure <- function(model, failure) {
  source_of <- function(kind) {
    tasks <- implicit_tasks(model, kind)
    if (length(tasks) > 0) tasks[[failure$state]]$source else "lagvalue()"
  }
  switch(failure$cause,
    negative_delay = paste0(
      "The delay in `", source_of("lag"), "` is negative or has no value, at",
      failure$when, "."
    ),
    bad_delay_law = describe_bad_law(source_of("spread")),
    "The past that a law of delays needs before t0 has no finite integral, or
    grows too fast for the law's tail."
  )
}

describe_bad_law <- function(source) {
  paste0(
    "The law in `", source, "` is no distribution of delays: a parameter is out
    of its range, or so extreme that it cannot be integrated."
  )
}

describe_constraint_failure <- function(model, failure) {
  block <- implicit_tasks(model, "block")[[failure$state]]
  listed <- function(x) toString(paste0("`", utils::head(x, 4), "`"))
  if (failure$cause == "singular_constraint") {
    return(paste0(
      "The constraints ", listed(block$source), " do not settle ",
      listed(block$names), " at", failure$when, ", as their Jacobian is
      singular. They repeat each other, or have a higher index than 1."
    ))
  }
  paste0(
    "No root of ", listed(block$source), " for ", listed(block$names),
    " was found near", failure$when, ". There is none, the one that was being
    followed ends there, or the first guess in `init` is too far from it."
  )
}

describe_state_failure <- function(cause, state, when) {
  if (cause == "underflow") {
    paste0(
      "`", state, "` falls below 1e-300 by", when, ", which is too small for a
      computer's numbers, and would later grow back. Make its logarithm the
      state instead, or add a small inflow such as imported cases."
    )
  } else if (cause == "bad_dose") {
    paste0(
      "The dose into `", state, "` at", when, " has a lag or a bioavailability
      that is negative or not finite, or a duration or a rate that is not
      positive."
    )
  } else {
    paste0(
      "The dose at", when, " has no steady state: `", state, "` does not settle
      from one interval to the next."
    )
  }
}

# The event at a `position` among the core's, or NULL. Any that applies `after`
# comes before the model's own, and those that keep peaks follow them.
own_trigger <- function(model, position) {
  position <- position - (length(model$steady_start$after) > 0)
  if (position %in% seq_along(model$triggers)) model$triggers[[position]]
}

# `position` is that of the last event to fire, or 0.
describe_chatter <- function(position, model, when) {
  trigger <- own_trigger(model, position)
  if (!is.null(trigger) && model$code$event_functions$in_events %||% TRUE) {
    paste0(
      "The event `", trigger_text(trigger),
      "` chatters: it fires ever more often, without end, near", when, "."
    )
  } else {
    paste0(
      "A switch on the state chatters: it flips back and forth without end ",
      "from about", when, ". Smooth it, as with plogis()."
    )
  }
}
