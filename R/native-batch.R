# Writes C++ for steps that several groups take side by side. Each stepper has a
# library of its own, for this processor's widest registers.

fits_batch <- function(program, states) {
  states <= unrolled_states && length(program$target) <= operations_per_function
}

# The address of a stepper's steps, or NULL where the scalar ones must do.
native_batch <- function(stepper, code, states) {
  kernel <- batch_kernels[[stepper]]
  parts <- if (!is.null(kernel) && vector_width() > 1) kernel$parts(code)
  if (is.null(parts)) {
    return(NULL)
  }
  parts <- c(parts, list(
    derivatives = code$derivatives, states = as.integer(states),
    stepper = stepper, flags = vector_flags(), effort = "usual"
  ))
  native_addresses(parts, batch_source(parts, kernel), kernel$symbol)
}

# For each stepper: its `symbol`, the `parts` of a model's code that it needs
# beside the derivatives, and the `body` and any `helpers` of its source.
batch_kernels <- list(
  cash_karp = list(
    symbol = "eabf_advance_batch", parts = function(code) list(),
    body = function(parts) kernel_call("cash_karp_batch", parts$states)
  ),
  cash_karp_adaptive = list(
    symbol = "eabf_explicit_trial", parts = function(code) list(),
    body = function(parts) kernel_call("cash_karp_trial", parts$states)
  ),
  linear = list(
    symbol = "eabf_driven_batch",
    parts = function(code) driven_parts(code, unrolled_states),
    body = function(parts) {
      kernel_call(
        "cash_karp_batch", length(parts$driven),
        driven_slopes(parts, parts$states, "Pack", "eabf::read_tables(*steps)")
      )
    }
  ),
  stiff_adaptive = list(
    symbol = "eabf_stiff_trial",
    parts = function(code) {
      if (length(code$elimination$order) > 0 &&
        is_sound_plan(code$elimination) &&
        length(code$jacobian$target) <= 4 * operations_per_function) {
        code[c("jacobian", "jacobian_cells", "elimination")]
      }
    },
    helpers = function(parts) batch_matrix_source(parts),
    body = function(parts) {
      kernel_call("rodas_trial", paste0(parts$states, ", Matrix"))
    }
  )
)

batch_source <- function(parts, kernel) {
  c(
    native_headers(c(
      "loops.hpp", "operations.hpp", "cash_karp.hpp", "rodas.hpp", "batch.hpp",
      "pack.hpp", "batch_steps.hpp"
    )),
    "using eabf::Pack;", "namespace op = eabf::pack_op;",
    pack_function("derivatives", parts$derivatives, parts$states),
    if (!is.null(kernel$helpers)) kernel$helpers(parts),
    sprintf("extern \"C\" void %s(eabf::LaneSteps* steps) {", kernel$symbol),
    kernel$body(parts), "}"
  )
}

pack_function <- function(name, program, states) {
  c(
    if (!is_inlined(program)) "EABF_NOINLINE",
    sprintf("static void %s(", name),
    "    Pack* r, const Pack& t, const Pack* y, Pack* out) {",
    unlist(program_pieces(program, states), use.names = FALSE), "}"
  )
}

kernel_call <- function(name, arguments,
                        slopes = "    derivatives(r, t, z, out);") {
  c(
    "  const auto f = [&](Pack* r, const Pack& t, const Pack* z, Pack* out) {",
    slopes, "  };", sprintf("  eabf::%s<%s>(f, *steps);", name, arguments)
  )
}

# As SparseStepMatrix in the core.
batch_matrix_source <- function(parts) {
  plan <- parts$elimination
  n <- parts$states
  size <- length(plan$columns)
  cells <- as.integer(parts$jacobian_cells)
  rows <- rep(plan$order, diff(plan$starts))
  is_drift <- cells >= n * n
  places <- ifelse(
    is_drift, size + cells %% n, match(cells, rows + n * plan$columns) - 1L
  )
  pivots <- as.integer(plan$pivots[order(plan$order)])
  c(
    pack_function("jacobian", parts$jacobian, n), "struct Matrix {",
    sprintf("static constexpr int kCells = %d;", size),
    sprintf("static constexpr int kPivots[] = {%s};", toString(pivots)),
    sprintf("static constexpr bool kDrifts = %d;", any(is_drift)),
    "static void factorise(Pack* r, const Pack& t, const Pack* y,",
    "    const Pack& shift, Pack* a) {",
    sprintf("  Pack entries[%d];", length(cells) + 1L),
    "  jacobian(r, t, y, entries);",
    sprintf("  a[%d] = Pack{};", setdiff(seq_len(size + n) - 1L, places)),
    sprintf(
      "  a[%d] = %s(finite_or_zero(entries[%d]));", as.integer(places),
      ifelse(is_drift, "", "op::negate"), seq_along(cells) - 1L
    ),
    sprintf("  a[%1$d] = a[%1$d] + shift;", pivots),
    unlist(factorise_blocks(plan)$blocks), "}",
    "EABF_NOINLINE static void substitute(",
    "    const Pack* __restrict a, Pack* __restrict x) {",
    unlist(substitute_blocks(plan)$blocks), "}", "};"
  )
}
