# Writes C++ for the steps of the states that a linear part drives. It reads the
# linear states from a table, and the compiler drops their own slopes.

# The states of each kind, or NULL unless from one to `most` are driven.
driven_parts <- function(code, most) {
  linear <- code$linear
  states <- length(code$derivatives$results)
  driven <- setdiff(seq_len(states) - 1L, linear$states)
  if (!is.null(linear) && length(driven) %in% seq_len(most)) {
    list(
      driven = driven,
      drivers = linear$states[linear$drivers - linear$inputs + 1]
    )
  }
}

driven_source <- function(parts, states) {
  if (is.null(parts)) {
    return(NULL)
  }
  c(
    "extern \"C\" void eabf_advance_driven(double* __restrict r,",
    "    const eabf::Steps* steps, double* table) {",
    "  const auto f = [r, &table](double t, const double* z, double* out) {",
    driven_slopes(parts, states, "double", "*table++"), "  };",
    sprintf("  eabf::cash_karp_fixed<%d>(f, *steps);", length(parts$driven)),
    "}"
  )
}

# From the driven states `z` to their slopes `out`, with numbers of a `type`.
driven_slopes <- function(parts, states, type, next_driver) {
  driven <- as.integer(parts$driven)
  own <- seq_along(driven) - 1L
  c(
    sprintf("    %1$s y[%2$d] = {}, all[%2$d];", type, as.integer(states)),
    sprintf("    y[%d] = %s;", as.integer(parts$drivers), next_driver),
    sprintf("    y[%d] = z[%d];", driven, own),
    "    derivatives(r, t, y, all);",
    sprintf("    out[%d] = all[%d];", own, driven)
  )
}
