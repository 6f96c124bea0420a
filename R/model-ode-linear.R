# The levels at which an ODE's linear part is advanced exactly. They come first
# in its ladder: one for a wholly linear system, and otherwise nested meshes for
# the states that the linear part drives.

# The tolerance at which an exact path has reached a steady state.
exact_steady_tolerance <- 1e-13

# Past this many halvings, an error that stops falling is the linear part's
# rounding.
halvings_before_stall <- 6

has_linear_levels <- function(model) {
  !is.null(model$code$linear) && model$solver == "auto"
}

is_wholly_linear <- function(model) {
  length(model$code$linear$states) == length(model$states)
}

with_linear_levels <- function(ladder, model) {
  is_exact <- is_wholly_linear(model)
  count <- if (is_exact) 1 else sum(ladder$tolerance == 0)
  if (count == 0) {
    return(ladder)
  }
  own <- if (is_exact) exact_level(ladder) else driven_levels(ladder, count)
  ladder <- with_short_cuts(ladder, own, "linear")
  ladder$entries <- c(0, ladder$entries)
  if (is_exact || !has_slow_flow(model$code$linear)) ladder$usual_first <- 0
  replace(ladder, "is_exact", is_exact)
}

exact_level <- function(ladder) {
  onward <- 1 + ladder$usual_first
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
    adaptive_level(ladder)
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
