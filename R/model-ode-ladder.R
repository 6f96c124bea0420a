# The resolutions of an ODE model: uniform meshes that halve, then, where
# allowed, adaptive meshes with ever tighter tolerances.

# How far a forcing term may move in one step, in radians or factors of e. A
# tolerance can be far tighter than data are, so it gets the finer mesh.
forcing_reaches <- c(fit = 1.5, solve = 0.75)

# The errors on the two sides of a pulse, from a forcing term or a linear part,
# can cancel in the difference between two meshes. Against a tolerance, that
# difference counts this many times.
pulse_margin <- 8

# A forcing term may cut a group into this many pieces for each step that it may
# take.
pieces_per_step <- 4

# The cross-check starts at a tight tolerance, so it may take this many times
# the steps that a fit may.
check_step_allowance <- 20

# A function whose error has stopped falling by this many steps has a jump.
steps_before_stall <- 1024

# Each purpose takes `every` so many tolerances. A solve has no warm-up to find
# its level, and each near miss costs it another.
tolerance_ranges <- list(
  sample = c(from = 3e-2, to = 1e-11, every = 1),
  reference = c(from = 3e-2, to = 1e-13, every = 1),
  solve = c(from = 1e-3, to = 1e-13, every = 2),
  check = c(from = 1e-6, to = 1e-12, every = 1),
  exposure = c(from = 3e-6, to = 1e-13, every = 1)
)

# After a failure, the tolerance falls by two decades.
failure_leap <- 4

# The local tolerance on the way to a steady state: at most `fitted`, and beside
# a uniform mesh `uniform`, falling with each halving as the mesh's error does.
steady_tolerances <- c(adaptive = 1e-4, uniform = 1e-8, least = 1e-13)

#' @export
model_ladder.eabf_ode_model <- function(model, bound, control, purpose) {
  check_estimator(model, control)
  for (step in c(control$start, control$finest)) check_positive(step, "A step")
  adaptive <- adaptive_method(model, bound$core, control)
  uniform <- uniform_levels(model, bound$core, control, purpose, adaptive)
  if (purpose %in% c("check", "exposure") ||
    is_adaptive_only(model, bound, adaptive)) {
    uniform <- lapply(uniform, `[`, 0)
  }
  levels <- uniform
  if (!is.null(adaptive)) {
    levels <- add_adaptive_levels(uniform, control, purpose)
  }
  last <- length(levels$step) - 1
  # The controller may bisect the last level to check it.
  levels <- lapply(levels, function(values) c(values, values[last + 1]))
  levels$halvings[last + 2] <- levels$halvings[last + 2] + 1
  steppers <- ladder_steppers(model, adaptive)
  max_steps <- step_limit(bound$core, control, purpose)
  first <- if (length(uniform$step) == 0) adaptive_level(levels) else 0
  ladder <- c(
    levels,
    list(
      steppers = steppers, steady_stepper = length(steppers) - 1,
      steady_tolerance = steady_tolerance(levels, model$order), last = last,
      usual_first = first, entries = first,
      embedded = purpose != "reference" && control$estimator == "embedded",
      max_steps = max_steps, max_pieces = pieces_per_step * max_steps,
      forcing_reach = forcing_reaches[[
        if (purpose == "solve") "solve" else "fit"
      ]],
      short_cuts = 0
    )
  )
  ladder <- add_short_cuts(ladder, model, bound$core, control, purpose)
  c(ladder, margin = difference_margin(ladder, model, control, purpose))
}

# A user who names a step or an estimator gets just that.
add_short_cuts <- function(ladder, model, core, control, purpose) {
  chosen <- unlist(control[c("start", "finest", "stepper")])
  if (!is.null(chosen) || control$estimator != "richardson") {
    return(ladder)
  }
  if (has_implicit_values(model, core)) {
    return(with_explicit_levels(ladder, model, control, purpose))
  }
  is_explicit <- model$solver != "stiff" && any(ladder$tolerance == 0)
  if (has_linear_levels(model)) ladder <- with_linear_levels(ladder, model)
  if (is_explicit && !is_exact_level(ladder, 0) &&
    has_dense_output(model, core)) {
    ladder <- with_dense_levels(ladder, core, purpose)
  }
  ladder
}

# The last is an implicit one on an adaptive mesh, for steady states.
ladder_steppers <- function(model, adaptive) {
  steppers <- c(if (model$solver == "stiff") "stiff" else "cash_karp", adaptive)
  union(steppers, if (!"kennedy_carpenter" %in% steppers) "stiff_adaptive")
}

step_limit <- function(core, control, purpose) {
  steps <- (if (purpose %in% c("solve", "exposure")) 1e6 else 5e4) +
    100 * max(core$intervals, lengths(lapply(core$schedules, function(own) {
      own$events$time
    })))
  if (purpose != "check") {
    return(steps)
  }
  check_step_allowance * (steps + max(core$spans) / control$start)
}

steady_tolerance <- function(levels, order) {
  uniform <- steady_tolerances[["uniform"]] / 2^(order * levels$halvings)
  ifelse(
    levels$tolerance > 0,
    pmin(levels$tolerance, steady_tolerances[["adaptive"]]),
    pmax(uniform, steady_tolerances[["least"]])
  )
}

# A uniform mesh gives way to the usual tolerance, not to the loosest.
add_adaptive_levels <- function(uniform, control, purpose) {
  offset <- length(uniform$step)
  levels <- Map(c, uniform, adaptive_levels(control, purpose, offset))
  for (name in onward_fields) {
    levels[[name]][levels[[name]] == offset] <- adaptive_level(levels)
  }
  levels
}

# A steady state needs the stiff solver, whose two passes then cover its error.
# Only an adaptive mesh can shorten a step to follow a root, or a pulse that a
# delay brings back.
is_adaptive_only <- function(model, bound, adaptive) {
  if (has_implicit_values(model, bound$core)) {
    return(!is.null(adaptive))
  }
  rests <- !is.null(model$steady_start) || any(bound$design$time == Inf)
  identical(adaptive, "stiff_adaptive") && (model$solver == "stiff" || rests)
}

difference_margin <- function(ladder, model, control, purpose) {
  driven <- length(model$code$forcing_terms$results) > 0 ||
    ("linear" %in% ladder$steppers && !is_wholly_linear(model))
  if (driven && purpose == "solve" && !is_fixed(control)) pulse_margin else 1
}

# The stepper for adaptive meshes, or NULL if there are none. A function may
# hide a jump, which only an adaptive mesh passes cheaply.
adaptive_method <- function(model, core, control) {
  if (!is.null(control$stepper)) {
    control$stepper
  } else if (!is.null(control$finest) || control$estimator == "embedded") {
    NULL
  } else if (model$solver != "cash_karp") {
    "stiff_adaptive"
  } else if (model_property(model, "calls_r") ||
    has_implicit_values(model, core)) {
    "cash_karp_adaptive"
  }
}

uniform_levels <- function(model, core, control, purpose, adaptive) {
  step <- first_step(core, control, purpose)
  steps <- max(core$spans / step, core$intervals, 1)
  advice <- "Choose a longer step."
  check_limit(sum(core$spans) / min(step, control$finest), "steps", advice)
  has_stiff <- identical(adaptive, "stiff_adaptive")
  most <- (if (has_stiff) 2^13 else 2^16) * (if (purpose == "solve") 64 else 1)
  if (model_property(model, "calls_r")) most <- most / 8
  halvings <- max(floor(log2(most / steps)), if (steps < 2^17) 6 else 2)
  if (!is.null(control$finest)) {
    asked <- check_finest(floor(log2(step / control$finest) + 1e-9), control)
    halvings <- if (purpose == "reference") max(halvings, asked + 4) else asked
  }
  level <- 0:halvings
  # An explicit method that still overflows on this mesh has met stiffness.
  gives_way <- has_stiff & level >= 3 & steps * 2^level >= 256
  after_failure <- level + 1 + gives_way * (halvings - level)
  may_stall <- model_property(model, "calls_r") & !is.null(adaptive) &
    steps * 2^level >= steps_before_stall
  list(
    stepper = 0 * level, step = rep(step, halvings + 1), halvings = level,
    tolerance = 0 * level, after_miss = level + 1,
    after_failure = ifelse(has_stiff | level < halvings, after_failure, -1),
    after_stall = ifelse(may_stall, halvings + 1, -1),
    if_stiff = 0 * level + if (has_stiff) halvings + 1 else -1
  )
}

# About one step between observations, but never so few steps that two coarse
# meshes could agree by chance.
first_step <- function(core, control, purpose) {
  if (!is.null(control$start)) {
    return(control$start)
  }
  step <- max(
    core$spans / pmax(core$intervals, if (purpose == "solve") 32 else 8)
  )
  if (step == 0) step <- 1
  finest <- control$finest
  if (is.null(finest)) {
    step
  } else {
    finest * 2^max(0, floor(log2(step / finest) + 1e-9))
  }
}

adaptive_levels <- function(control, purpose, offset) {
  range <- as.list(tolerance_ranges[[purpose]])
  tolerance <- tolerances_between(range$from, range$to)
  tolerance <- tolerance[seq(1, length(tolerance), range$every)]
  level <- offset + seq_along(tolerance) - 1
  list(
    stepper = 1 + 0 * level, step = rep(control$start %||% Inf, length(level)),
    halvings = 0 * level, tolerance = tolerance, after_miss = level + 1,
    after_failure = ifelse(
      tolerance > 2e-7, level + failure_leap / range$every, -1
    ),
    after_stall = 0 * level - 1, if_stiff = 0 * level - 1
  )
}

#' @export
level_labels.eabf_ode_model <- function(model, ladder) {
  levels <- seq_along(ladder$step) - 1
  stiff <- is_stiff_level(ladder, levels)
  labels <- ifelse(
    ladder$tolerance > 0,
    sprintf("%s %.0e", ifelse(stiff, "stiff", "adaptive"), ladder$tolerance),
    sprintf(
      "%s%.4g", ifelse(is_linear_level(ladder, levels), "driven ", ""),
      level_step(ladder, levels)
    )
  )
  replace(labels, is_exact_level(ladder, levels), "exact")
}

#' @export
second_method.eabf_ode_model <- function(model, bound, ladder, levels, steps) {
  step <- min(
    first_step(bound$core, list(), "sample") / ceiling(steps),
    level_step(ladder, levels)
  )
  # A linear part may be as stiff as it likes.
  stiff <- any(is_stiff_level(ladder, levels) | is_linear_level(ladder, levels))
  list(
    # An irrational factor keeps it off the fit's mesh, and off any period.
    start = step * sqrt(pi) / 2,
    stepper = if (stiff) "kennedy_carpenter" else "dormand_prince"
  )
}
