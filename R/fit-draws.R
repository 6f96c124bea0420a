# Picks draws from a fit.

draw_count <- function(fit) {
  prod(dim(fit$draws)[1:2])
}

# A column for each of at most `most` evenly spaced draws.
draw_columns <- function(fit, most = Inf) {
  chosen_draws(fit, spread_evenly(draw_count(fit), most))
}

# A column for each of these positions, which count through the chains in turn.
chosen_draws <- function(fit, positions) {
  names <- dimnames(fit$draws)[[3]]
  cells <- outer(draw_count(fit) * (seq_along(names) - 1), positions, `+`)
  matrix(fit$draws[c(cells)], length(names), dimnames = list(names, NULL))
}

# The fit with at most `most` evenly spaced draws, still in chains.
thin_fit <- function(fit, most) {
  kept <- spread_evenly(nrow(fit$draws), max(1, most %/% ncol(fit$draws)))
  fit$draws <- fit$draws[kept, , , drop = FALSE]
  fit$notes <- fit$notes[kept, , , drop = FALSE]
  fit
}

# The same, with exactly that many, as one chain.
thin_draws <- function(fit, most) {
  if (draw_count(fit) > most) {
    kept <- t(draw_columns(fit, most))
    fit$draws <- array(
      kept, c(most, 1, ncol(kept)), list(NULL, NULL, colnames(kept))
    )
  }
  fit
}

# At most `most` of the indices 1 to `n`, evenly spaced.
spread_evenly <- function(n, most) {
  if (n <= most) seq_len(n) else round(seq(1, n, length.out = most))
}
