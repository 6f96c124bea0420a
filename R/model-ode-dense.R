# The levels at which the explicit solver chooses its own steps, and reads the
# observations off a curve through each. Many observations then set no steps.

# In the longest group: the observations from which a fit weighs these levels
# against the others, and from which any solve starts with them.
dense_observations <- c(weighed = 32, usual = 256)

# Past the tightest, the curves would be the larger error.
dense_tolerances <- c(from = 3e-2, to = 3e-9)

# A solve has no warm-up to find its level, so it starts tighter.
dense_solve_tolerance <- 1e-5

# A change keeps its digits, and an event its time, only if steps end there.
has_dense_output <- function(model, core) {
  quantities <- length(model$states) + core$other_outputs
  max(core$intervals) >= dense_observations[["weighed"]] &&
    !model_property(model, "calls_r") && all(core$outputs < quantities) &&
    length(model$code$event_functions$registers) == 0
}

with_dense_levels <- function(ladder, core, purpose) {
  tolerance <- do.call(tolerances_between, as.list(dense_tolerances))
  count <- length(tolerance)
  each <- function(value) rep(value, count)
  onward <- count + ladder$usual_first
  ladder <- with_short_cuts(ladder, list(
    step = each(Inf), halvings = each(0), tolerance = tolerance,
    steady_tolerance = tolerance, after_miss = seq_len(count),
    after_failure = each(onward), after_stall = each(-1), if_stiff = each(-1)
  ), "cash_karp_adaptive")
  if (max(core$intervals) >= dense_observations[["usual"]]) {
    wanted <- if (purpose == "solve") dense_solve_tolerance else usual_tolerance
    ladder$usual_first <- sum(tolerance > 1.01 * wanted)
  }
  ladder
}

has_implicit_values <- function(model, core) {
  !is.null(model$code$implicit) || !is.null(core$has_delays)
}

# With delays or constraints, each of the stiff solver's levels has an explicit
# twin, which gives way to it on a failure or on meeting stiffness.
with_explicit_levels <- function(ladder, model, control, purpose) {
  if (model$solver == "auto" && ladder$tolerance[1] > 0) {
    levels <- 0:ladder$last
    own <- lapply(
      ladder[c(
        "step", "halvings", "tolerance", "steady_tolerance", onward_fields
      )],
      `[`, levels + 1
    )
    own$after_failure <- own$if_stiff <- length(levels) + levels
    ladder <- with_short_cuts(ladder, own, "cash_karp_adaptive")
  }
  if (ladder$tolerance[1] > 0) {
    wanted <- usual_tolerance
    if (purpose == "solve") wanted <- likely_tolerance(model, control$eabf)
    ladder$usual_first <- match(TRUE, ladder$tolerance < 1.01 * wanted) - 1
    ladder$entries <- ladder$usual_first
  }
  ladder
}

# The local tolerance that may meet this bound on the error of a solve, going by
# the sizes of the initial values.
likely_tolerance <- function(model, bound) {
  size <- max(abs(c(0, unlist(Filter(is.numeric, model$init)))))
  min(max(bound / if (size > 0) size else 1, 1e-8), 1e-4)
}
