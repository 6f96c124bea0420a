# Explains why a model has no solution.

# In plain text, for a solve at `pars` that ended with `status` at `level`.
explain_unsolved <- function(model, spec, pars, status, level) {
  text <- explain_status(status, model)
  if (has_equations(model)) {
    spec$model$explain_failures <- TRUE
    for (each in unique(c(explaining_level(spec, level), level))) {
      spec$control[c("first", "last", "checked")] <- list(each, each, FALSE)
      failure <- solve_at(spec, matrix(pars))$failure
      if (failure$cause != "unknown") break
    }
    if (match(failure$cause, failure_causes) >=
      match("chatter", failure_causes)) {
      text <- NULL
    }
    text <- c(describe_failure(failure, model, spec$design), text)
  }
  gsub("\\s+", " ", paste(text, collapse = " "))
}

# Watching every step of the finest uniform mesh would take seconds, and one
# with this many halvings places a failure well enough.
most_explaining_halvings <- 10

explaining_level <- function(spec, level) {
  halvings <- spec$model$ladder$halvings[level + 1] %||% 0
  level - max(halvings - most_explaining_halvings, 0)
}

describe_failure <- function(failure, model, design) {
  if (failure$cause == "unknown") {
    return(NULL)
  }
  name <- model$states[failure$state]
  when <- paste0(
    " t = ", signif(failure$time, 4),
    if (is_calendar_time(model$t0)) {
      unit <- if (inherits(model$t0, "Date")) 1 else unit_seconds[["days"]]
      paste0(" (", format(model$t0 + unit * failure$time), ")")
    },
    if (!is.null(design$group_column)) {
      paste(" in group", group_names(design)[failure$group])
    }
  )
  if (failure$cause == "chatter") {
    return(describe_chatter(failure$state, model, when))
  }
  if (failure$cause %in% c("bad_dose", "no_steady_dosing", "underflow")) {
    return(describe_state_failure(failure$cause, name, when))
  }
  if (match(failure$cause, failure_causes) >=
    match("negative_diffusion", failure_causes)) {
    return(describe_ill_posed(failure$cause, name, model, when))
  }
  describe_equation_failure(failure, name, model, when)
}

describe_equation_failure <- function(failure, name, model, when) {
  base <- base_name(name, model$state_shapes)
  equation <- if (failure$cause == "initial_value") {
    paste0("`", initial_text(base, model$init[[base]]), "`")
  } else if (calls_r(model)) {
    paste("derivative", failure$state, "of the model's function")
  } else {
    paste0("`", code_text(model$derivatives[[base]]), "`")
  }
  what <- c(
    initial_value = "has no finite value at",
    undefined = "has a derivative that is not a number near",
    negative_root = "needs a root of a negative number from about",
    unbounded = "changes without bound near",
    too_fast = "changes too fast to follow from about",
    no_steady_state = "has not come to rest by"
  )
  may_be_moving <- failure$cause == "unbounded" &&
    length(model$moving_features) > 0
  if (may_be_moving) what[["unbounded"]] <- "could not be followed past"
  paste0(
    "`", name, "` ", what[[failure$cause]], when, ", in ", equation, ".",
    if (may_be_moving) {
      " A moving jump or pulse that is narrower than the mesh can cause this."
    },
    if (failure$cause == "no_steady_state") {
      " The model has no steady state: it oscillates, grows or drifts."
    }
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

# `position` is that of the last event to fire, or 0. Any that applies `after`
# comes before the model's own.
describe_chatter <- function(position, model, when) {
  position <- position - (length(model$steady_start$after) > 0)
  if (position > 0 && model$code$event_functions$in_events %||% TRUE) {
    paste0(
      "The event `", trigger_text(model$triggers[[position]]),
      "` chatters: it fires ever more often, without end, near", when, "."
    )
  } else {
    paste0(
      "A switch on the state chatters: it flips back and forth without end ",
      "from about", when, ". Smooth it, as with plogis()."
    )
  }
}

explain_status <- function(status, model) {
  is_burgers <- inherits(model, "eabf_burgers_model")
  switch(status,
    not_finite = "The solution is not finite: it blows up, leaves the domain of
      a function, or is unstable at every resolution allowed.",
    endless = "It chatters, or never comes to rest.",
    bad_parameters = if (is_burgers) {
      "The viscosity must be positive, and the other quantities finite."
    } else {
      "An initial value is not finite."
    },
    too_large = if (is_burgers) {
      paste(
        "The grid is too large to finish: it passes the limit of",
        format_count(limits$cell_steps$most), "cells times steps."
      )
    } else {
      "The solve passes the limit on steps."
    }
  )
}

check_solved <- function(solved, model, spec, pars) {
  if (solved$status != "solved") {
    abort_eabf(if (solved$status == "too_large") "limit" else "solver", c(
      if (length(pars) > 0) {
        "The model has no solution at {format_values(pars)}."
      } else {
        "The model has no solution."
      },
      x = "{explain_unsolved(model, spec, pars, solved$status, solved$level)}"
    ))
  }
  warn_about_flags(solved$flags)
}
