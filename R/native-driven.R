# Writes C++ for the steps of the states that a linear part drives. It reads the
# linear states from a table, and the compiler drops their own slopes.

# The states of each kind, or NULL where the package's own loop must do.
driven_parts <- function(code) {
  linear <- code$linear
  states <- length(code$derivatives$results)
  driven <- setdiff(seq_len(states) - 1L, linear$states)
  if (!is.null(linear) && length(driven) %in% seq_len(unrolled_states)) {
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
  driven <- as.integer(parts$driven)
  own <- seq_along(driven) - 1L
  c(
    "extern \"C\" void eabf_advance_driven(double* __restrict r,",
    "    const eabf::Steps* steps, double* table) {",
    "  const auto f = [r, &table](double t, const double* z, double* out) {",
    sprintf("    double y[%1$d] = {}, all[%1$d];", as.integer(states)),
    sprintf("    y[%d] = *table++;", as.integer(parts$drivers)),
    sprintf("    y[%d] = z[%d];", driven, own),
    "    derivatives(r, t, y, all);",
    sprintf("    out[%d] = all[%d];", own, driven), "  };",
    sprintf("  eabf::cash_karp_fixed<%d>(f, *steps);", length(driven)), "}"
  )
}
