# Writes C++ for steps that several groups take side by side. It is a library of
# its own, for this processor's widest registers.

# With fewer groups, the lanes would not repay the compile.
fewest_groups_in_batch <- 4

# The spec, with groups solved abreast where the model allows it.
with_batches <- function(spec, problem) {
  model <- problem$model
  if (!model_property(model, "can_batch") ||
    length(model$states) > unrolled_states ||
    length(model$code$derivatives$target) > operations_per_function ||
    length(spec$solver$model$schedules) < fewest_groups_in_batch) {
    return(spec)
  }
  if (!call_core(cpp_can_batch(spec$solver, length(spec$priors)))) {
    return(spec)
  }
  spec$solver$model$batch <- TRUE
  if (vector_width() > 1) {
    code <- list(
      derivatives = model$code$derivatives, states = length(model$states),
      flags = vector_flags(), effort = "usual"
    )
    spec$solver$model$native <- c(
      spec$solver$model$native,
      native_addresses(code, batch_source(code), "eabf_advance_batch")
    )
  }
  spec
}

batch_source <- function(code) {
  states <- as.integer(code$states)
  c(
    native_headers(c(
      "loops.hpp", "operations.hpp", "cash_karp.hpp", "batch.hpp", "pack.hpp"
    )),
    "using eabf::Pack;", "namespace op = eabf::pack_op;",
    if (!is_inlined(code$derivatives)) "EABF_NOINLINE",
    "static void derivatives(",
    "    Pack* r, const Pack& t, const Pack* y, Pack* out) {",
    unlist(program_pieces(code$derivatives, states), use.names = FALSE), "}",
    "extern \"C\" void eabf_advance_batch(eabf::LaneSteps* steps) {",
    "  const auto f = [](auto&&... x) { derivatives(x...); };",
    sprintf("  eabf::cash_karp_batch<%d>(f, *steps);", states), "}"
  )
}
