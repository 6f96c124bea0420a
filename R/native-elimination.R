# Writes C++ for the two loops of SparseLu in src/support/sparse_lu.hpp,
# unrolled for one pattern.

# The core refuses a damaged plan, but only after its code has been written, and
# that could be of any length.
is_sound_plan <- function(plan) {
  all(c(plan$starts, plan$pivots) %in% c(0, seq_along(plan$columns)))
}

# For each row, the positions from 0 of its entries `below` and `above` the
# `pivot`.
elimination_rows <- function(plan) {
  between <- function(from, to) {
    as.integer(from + seq_len(max(to - from, 0)) - 1)
  }
  lapply(seq_along(plan$order), function(i) {
    list(
      below = between(plan$starts[i], plan$pivots[i]),
      pivot = as.integer(plan$pivots[i]),
      above = between(plan$pivots[i] + 1, plan$starts[i + 1])
    )
  })
}

# These two give `blocks` of lines, and their `sizes` in operations.
factorise_blocks <- function(plan) {
  rows <- elimination_rows(plan)
  column <- function(positions) as.integer(plan$columns[positions + 1])
  blocks <- lapply(rows, function(row) {
    own <- c(row$below, row$pivot, row$above)
    steps <- lapply(row$below, function(position) {
      earlier <- rows[[match(column(position), plan$order)]]
      c(
        sprintf("  w%1$d = w%1$d * a[%2$d];", column(position), earlier$pivot),
        sprintf(
          "  w%1$d = w%1$d - w%2$d * a[%3$d];", column(earlier$above),
          column(position), earlier$above
        )
      )
    })
    changed <- if (length(row$below) > 0) setdiff(own, row$pivot)
    c(
      "  {", sprintf("  auto w%d = a[%d];", column(own), own), unlist(steps),
      sprintf("  a[%d] = w%d;", changed, column(changed)),
      sprintf("  a[%d] = 1 / w%d;", row$pivot, column(row$pivot)), "  }"
    )
  })
  list(blocks = blocks, sizes = lengths(blocks))
}

substitute_blocks <- function(plan) {
  rows <- elimination_rows(plan)
  own <- sprintf("x[%d]", as.integer(plan$order))
  terms <- function(positions) {
    columns <- as.integer(plan$columns[positions + 1])
    paste(sprintf(" - a[%d] * x[%d]", positions, columns), collapse = "")
  }
  below <- lapply(rows, `[[`, "below")
  above <- lapply(rows, function(row) rev(row$above))
  forward <- sprintf("  %s = %s%s;", own, own, vapply(below, terms, ""))
  backward <- sprintf(
    "  %s = (%s%s) * a[%d];", own, own, vapply(above, terms, ""),
    as.integer(plan$pivots)
  )
  list(
    blocks = as.list(c(forward, rev(backward))),
    sizes = 2 * c(lengths(below), rev(lengths(above))) + 1
  )
}
