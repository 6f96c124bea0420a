# Decides whether a problem's groups are solved in batches.

# With fewer groups, the lanes would not repay the compile.
fewest_groups_in_batch <- 4

# Only the steps of the first levels are compiled, unless `compiles` is FALSE.
# The others give the same numbers one after another.
with_batches <- function(spec, problem, compiles = TRUE) {
  model <- problem$model
  states <- length(model$states)
  can_batch <- model_property(model, "can_batch") &&
    fits_batch(model$code$derivatives, states) &&
    length(spec$solver$model$schedules) >= fewest_groups_in_batch &&
    call_core(cpp_can_batch(spec$solver, length(spec$priors)))
  if (!can_batch) {
    return(spec)
  }
  spec$solver$model$batch <- TRUE
  steppers <- level_stepper(spec$solver$model$ladder, spec$solver$control$first)
  if (length(model$code$roots$results) > 0) {
    steppers <- setdiff(steppers, "cash_karp")
  }
  for (stepper in if (compiles) unique(steppers)) {
    spec$solver$model$native <- c(
      spec$solver$model$native, native_batch(stepper, model$code, states)
    )
  }
  spec
}
