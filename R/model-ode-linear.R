# The levels at which an ODE's linear part is advanced exactly. They come first
# in its ladder: one for a wholly linear system, and otherwise nested meshes for
# the states that the linear part drives.

# The tolerance at which an exact path has reached a steady state.
exact_steady_tolerance <- 1e-13

# Past this many halvings, an error that stops falling is the linear part's
# rounding.
halvings_before_stall <- 6

# A user who names a step, a solver or an estimator gets just that.
uses_linear_part <- function(model, control) {
  chosen <- unlist(control[c("start", "finest", "stepper")])
  !is.null(model$code$linear) && model$solver == "auto" &&
    is.null(chosen) && control$estimator == "richardson"
}

is_wholly_linear <- function(model) {
  length(model$code$linear$states) == length(model$states)
}

# The levels that can lead to another.
onward_fields <- c("after_miss", "after_failure", "after_stall", "if_stiff")

with_linear_levels <- function(ladder, model) {
  is_exact <- is_wholly_linear(model)
  count <- if (is_exact) 1 else sum(ladder$tolerance == 0)
  if (count == 0) {
    return(ladder)
  }
  own <- if (is_exact) exact_level(ladder) else driven_levels(ladder, count)
  own$stepper <- rep(length(ladder$steppers), count)
  for (name in onward_fields) {
    ladder[[name]] <- ladder[[name]] + count * (ladder[[name]] >= 0)
  }
  ladder[names(own)] <- Map(c, own, ladder[names(own)])
  ladder$steppers <- c(ladder$steppers, "linear")
  ladder$last <- ladder$last + count
  ladder$stepped_first <- count + ladder$usual_first %||% 0
  ladder$usual_first <- if (!is_exact && has_slow_flow(model$code$linear)) count
  replace(ladder, c("linear_levels", "is_exact"), list(count, is_exact))
}

exact_level <- function(ladder) {
  onward <- 1 + ladder$usual_first %||% 0
  list(
    step = Inf, halvings = 0, tolerance = 0, after_miss = onward,
    after_failure = onward, after_stall = -1, if_stiff = -1,
    steady_tolerance = exact_steady_tolerance
  )
}

# They give way to the stiff solver just as the `count` uniform ones do.
driven_levels <- function(ladder, count) {
  fields <- c("step", "halvings", "tolerance", "steady_tolerance")
  own <- lapply(ladder[c(fields, onward_fields)], `[`, seq_len(count))
  own$after_stall[own$halvings >= halvings_before_stall] <-
    usual_adaptive_level(ladder)
  for (name in onward_fields) {
    own[[name]] <- own[[name]] + count * (own[[name]] >= count)
  }
  own
}

# Whether no parameters can make a sum of exponentials of it, so that each stage
# of a step would take a series. See modal_flow.hpp in the core.
has_slow_flow <- function(linear) {
  rates <- linear$program$results[which(linear$rows == linear$columns)]
  max(linear$blocks) > 8 || any(diff(linear$blocks) > 3) ||
    any(linear$rows < linear$inputs) || anyDuplicated(rates) > 0
}

is_linear_level <- function(ladder, level) {
  level < ladder$linear_levels %||% 0
}

is_exact_level <- function(ladder, level) {
  level == 0 & isTRUE(ladder$is_exact)
}
