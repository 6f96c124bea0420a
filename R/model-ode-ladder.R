# The resolutions of an ODE model: uniform meshes that halve, then, where
# allowed, the stiff solver's fitted meshes with ever tighter tolerances.

#' @export
model_ladder.eabf_ode_model <- function(model, bound, control, purpose) {
  check_estimator(control, c("richardson", "embedded"), "An ODE model")
  for (step in c(control$start, control$finest)) check_positive(step, "A step")
  uniform_only <- !is.null(control$finest) || control$estimator == "embedded"
  fitted <- model$solver != "cash_karp" && !uniform_only
  uniform <- uniform_rungs(model, bound$core, control, purpose, fitted)
  if (fitted && model$solver == "stiff") uniform <- lapply(uniform, `[`, 0)
  stiff <- if (fitted) fitted_rungs(control, purpose, length(uniform$step))
  rungs <- if (fitted) Map(c, uniform, stiff) else uniform
  last <- length(rungs$step) - 1
  # The controller may bisect the last level to check it.
  rungs <- lapply(rungs, function(values) c(values, values[last + 1]))
  rungs$halvings[last + 2] <- rungs$halvings[last + 2] + 1
  c(rungs, list(
    steppers = c(
      if (model$solver == "stiff") "stiff" else "cash_karp", "stiff_fitted"
    ),
    last = last, entries = unique(c(0, if (fitted) length(uniform$step))),
    embedded = purpose != "reference" && control$estimator == "embedded",
    max_steps = (if (purpose == "solve") 1e6 else 5e4) +
      100 * max(bound$core$intervals)
  ))
}

uniform_rungs <- function(model, core, control, purpose, fitted) {
  step <- first_step(core, control, purpose)
  steps <- max(core$spans / step, core$intervals, 1)
  advice <- "Choose a longer step."
  check_limit(sum(core$spans) / min(step, control$finest), "steps", advice)
  most <- (if (fitted) 2^13 else 2^16) * (if (purpose == "solve") 64 else 1)
  if (calls_r(model)) most <- most / 8
  halvings <- max(floor(log2(most / steps)), if (steps < 2^17) 6 else 2)
  if (!is.null(control$finest)) {
    asked <- check_finest(floor(log2(step / control$finest) + 1e-9), control)
    halvings <- if (purpose == "reference") max(halvings, asked + 4) else asked
  }
  level <- 0:halvings
  # An explicit method that still overflows on this mesh has met stiffness.
  gives_way <- fitted & level >= 3 & steps * 2^level >= 256
  list(
    stepper = 0 * level, step = rep(step, halvings + 1), halvings = level,
    tolerance = 0 * level,
    after_failure = level + 1 + gives_way * (halvings - level)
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

fitted_rungs <- function(control, purpose, offset) {
  tolerance <- 10^-(3:if (purpose == "sample") 11 else 13)
  level <- offset + seq_along(tolerance) - 1
  list(
    stepper = 1 + 0 * level, step = rep(control$start %||% Inf, length(level)),
    halvings = 0 * level, tolerance = tolerance,
    after_failure = ifelse(tolerance > 2e-7, level + 2, -1)
  )
}

#' @export
level_labels.eabf_ode_model <- function(model, ladder) {
  ifelse(
    ladder$tolerance > 0, sprintf("stiff %.0e", ladder$tolerance),
    sprintf("%.4g", ladder$step / 2^ladder$halvings)
  )
}
