# Writes C++ for steps that several groups take side by side. It is a library of
# its own, for this processor's widest registers.

fits_batch <- function(program, states) {
  states <= unrolled_states && length(program$target) <= operations_per_function
}

# The address of the steps, or NULL where the scalar ones must do.
native_batch <- function(program, states) {
  if (vector_width() > 1) {
    code <- list(
      derivatives = program, states = states, flags = vector_flags(),
      effort = "usual"
    )
    native_addresses(code, batch_source(code), "eabf_advance_batch")
  }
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
