# Small computations on numbers.

field_of <- function(items, name) {
  vapply(items, `[[`, 1, name)
}

# At most `most` of the indices 1 to `n`, evenly spaced.
spread_evenly <- function(n, most) {
  if (n <= most) seq_len(n) else round(seq(1, n, length.out = most))
}

log_sum_exp <- function(x) {
  if (max(x) == -Inf) -Inf else max(x) + log(sum(exp(x - max(x))))
}

# Evenly spread points of the unit cube, a column each, the same every time.
unit_spread <- function(dimension, count) {
  shuffles <- matrix(cpp_uniform(count * dimension, 1L, 0L), count)
  t(matrix(apply(shuffles, 2, order) - 0.5, count) / count)
}
