# Decides whether a problem's groups are solved in batches.

# With fewer groups, the lanes would not repay the compile.
fewest_groups_in_batch <- 4

with_batches <- function(spec, problem) {
  model <- problem$model
  states <- length(model$states)
  can_batch <- model_property(model, "can_batch") &&
    fits_batch(model$code$derivatives, states) &&
    length(spec$solver$model$schedules) >= fewest_groups_in_batch &&
    call_core(cpp_can_batch(spec$solver, length(spec$priors)))
  if (can_batch) {
    spec$solver$model$batch <- TRUE
    spec$solver$model$native <- c(
      spec$solver$model$native, native_batch(model$code$derivatives, states)
    )
  }
  spec
}
