# Writes the adjoint pass of a structured model's derivatives as loops. It makes
# the same sums in the same order as native-adjoint.R does.
#
# The forward pass leaves in `kept` the values that the backward pass reads. The
# weights of what the program computes are in `g`.

# Those two are on the stack, where a whole step has six of the first.
most_stacked_numbers <- 16384

# More sums than this would not stay in the registers.
most_fused <- 8

# The runs of the derivatives, with the places of their values and weights. NULL
# if loops cannot be had.
adjoint_runs <- function(program, states, is_fixed) {
  runs <- program_runs(program, states)
  if (length(runs$count) > most_optimised_operations) {
    return(NULL)
  }
  is_made <- runs$operation != "result"
  runs$owner <- replace(
    rep(NA, length(is_fixed)),
    sequence(runs$count[is_made], runs$target[is_made]) + 1,
    rep(which(is_made), runs$count[is_made])
  )
  arity <- ifelse(is_made, operand_counts()[runs$operation], 1)
  runs$spans <- ifelse(runs$strides, rep(runs$count, each = 3), 1L) *
    (row(runs$operands) <= rep(arity, each = 3))
  share_where <- function(is_so) {
    totals <- c(0, cumsum(is_so))
    (totals[runs$operands + runs$spans + 1] - totals[runs$operands + 1]) /
      pmax(runs$spans, 1)
  }
  if (!all(share_where(!is.na(runs$owner)) %in% 0:1)) {
    return(NULL)
  }
  runs$gains <- runs$spans > 0 & share_where(is_fixed) < 1
  runs <- with_weight_places(with_kept_places(runs))
  if (sum(runs$sizes * c(6, 1)) <= most_stacked_numbers) runs
}

# The registers that the operands `marked` read.
read_registers <- function(runs, marked) {
  sequence(runs$spans[marked], runs$operands[marked])
}

# For each register, its place among those of the `chosen` runs.
packed_places <- function(runs, chosen) {
  is_chosen <- runs$owner %in% chosen
  ifelse(is_chosen, cumsum(is_chosen) - 1L, NA)
}

with_kept_places <- function(runs) {
  is_sum <- runs$operation %in% c("add", "subtract", "negate", "result")
  is_read <- runs$spans > 0 & rep(!is_sum, each = 3)
  is_product <- runs$operation == "multiply"
  is_read[1:2, is_product] <- runs$gains[2:1, is_product]
  chosen <- c(
    runs$owner[read_registers(runs, is_read) + 1], which(!is_sum & !is_product)
  )
  runs$kept <- packed_places(runs, chosen[!is.na(chosen)])
  runs$sizes <- sum(!is.na(runs$kept))
  runs
}

# A term that only one sum reads has that sum's weight, and needs no place.
with_weight_places <- function(runs) {
  reads <- tabulate(read_registers(runs, TRUE) + 1, length(runs$owner))
  is_term <- runs$spans > 0 & rep(
    runs$operation %in% c("add", "subtract", "result"), each = 3
  )
  is_term[2, runs$operation == "subtract"] <- FALSE
  term <- runs$owner[runs$operands + 1]
  is_shared <- is_term & !is.na(term) & runs$operands == runs$target[term] &
    runs$spans == runs$count[term] & runs$spans == rep(runs$count, each = 3) &
    !term %in% runs$owner[reads > 1]
  runs$gains[is_shared] <- FALSE
  is_made <- runs$operation != "result"
  runs$places <- packed_places(runs, setdiff(which(is_made), term[is_shared]))
  runs$weight <- ifelse(
    is_made, sprintf("g[%d + i]", runs$places[runs$target + 1]),
    sprintf("seeds[%d + i]", runs$target)
  )
  for (slot in rev(which(is_shared))) {
    runs$weight[term[slot]] <- runs$weight[(slot + 2) %/% 3]
  }
  runs$sizes <- c(runs$sizes, sum(!is.na(runs$places)))
  runs
}

# The text of each operand, from that of the registers outside the program, and
# the `array` that has the others at their `places`.
run_operands <- function(runs, outside, array, places) {
  text <- ifelse(
    is.na(runs$owner[runs$operands + 1]), outside,
    sprintf("%s[%d]", array, places[runs$operands + 1])
  )
  moves <- c(runs$strides)
  text[moves] <- sub("]", " + i]", text[moves], fixed = TRUE)
  matrix(text, 3)
}

backward_pieces <- function(runs, states) {
  values <- run_operands(
    runs, register_text(runs$operands, states, FALSE), "kept", runs$kept
  )
  weights <- run_operands(
    runs, sprintf("w[%d]", as.integer(runs$operands)), "g", runs$places
  )
  is_result <- runs$operation == "result"
  shares <- do.call(rbind, operand_shares(list(
    operation = replace(runs$operation, is_result, "add"), a = values[1, ],
    b = values[2, ],
    target = sprintf("kept[%d + i]", runs$kept[runs$target + 1])
  ), identity, runs$weight))
  lines <- matrix(sprintf("    %s += %s;", weights, shares), 3)
  gains <- runs$gains & !is.na(shares)
  sorted <- c(which(is_result), rev(which(!is_result)))
  slots <- lapply(sorted, function(k) 3 * (k - 1) + which(gains[, k]))
  sorted <- sorted[lengths(slots) > 0]
  slots <- slots[lengths(slots) > 0]
  loop <- fuse_terms(
    paste(runs$weight, runs$count)[sorted],
    lapply(slots, read_registers, runs = runs)
  )
  loops <- lapply(unname(split(seq_along(loop), loop)), function(members) {
    own <- unlist(slots[members])
    run_loops(
      lines[own], runs$count[sorted[members[1]]], runs$operands[own],
      runs$spans[own]
    )
  })
  in_pieces(list(blocks = loops, sizes = lengths(loops)))
}

# Numbers the loops. The terms of one sum share one if they add to different
# `places`, so that no sum waits for another.
fuse_terms <- function(weights, places) {
  start <- rep(1L, length(weights))
  for (k in seq_along(weights)[-1]) {
    joins <- weights[k] == weights[k - 1] && k - start[k - 1] < most_fused &&
      !anyDuplicated(unlist(places[start[k - 1]:k]))
    start[k] <- if (joins) start[k - 1] else k
  }
  start
}

# Only a loop in which no two elements add to one place can run forwards, and so
# in vector instructions.
run_loops <- function(lines, count, starts, spans) {
  loop <- function(head, body) {
    if (length(body) > 0) c(sprintf(head, count), body, "  }")
  }
  is_own <- spans == count
  touched <- sequence(spans, starts)
  is_repeat <- duplicated(starts) & is_own & all(is_own)
  if (anyDuplicated(touched[!rep(is_repeat, spans)]) > 0) is_own[] <- FALSE
  c(
    loop("  for (int i = 0; i < %d; ++i) {", lines[is_own]),
    loop("  for (int i = %d - 1; i >= 0; --i) {", lines[!is_own])
  )
}

loop_adjoint_source <- function(runs, states) {
  kept <- runs$kept[runs$target + 1]
  kept[runs$operation == "result"] <- NA
  copies <- ifelse(is.na(kept), "", sprintf("kept[%d + i] = ", kept))
  inputs <- "double* __restrict r, double t, const double* __restrict y,"
  c(
    native_headers(c("loops.hpp", "operations.hpp", "stage_adjoint.hpp")),
    "using namespace eabf;",
    sprintf(
      "constexpr int %s = %d;", c("kStates", "kKept", "kWeights"),
      as.integer(c(states, runs$sizes + 1))
    ),
    native_function(
      "forward", loop_pieces(runs, states, copies),
      paste(inputs, "double* __restrict kept, double* __restrict out"),
      "r, t, y, kept, out", FALSE
    ),
    native_function(
      "backward", backward_pieces(runs, states),
      paste(
        inputs,
        "const double* __restrict kept, const double* __restrict seeds,",
        "double* __restrict g, double* __restrict w"
      ),
      "r, t, y, kept, seeds, g, w", FALSE
    ),
    "extern \"C\" void eabf_adjoint_derivatives(double* r, double t,",
    "    const double* y, const double* seeds, double* w) {",
    "  alignas(64) double kept[kKept], g[kWeights] = {}, out[kStates];",
    "  forward(r, t, y, kept, out);",
    "  backward(r, t, y, kept, seeds, g, w);", "}",
    "extern \"C\" void eabf_adjoint_step(double* r, const ScaledStages* step,",
    "    const double* y, const double* on_change, double* on_state,",
    "    double* w, double* scratch) {",
    "  looped_adjoint_stages<kStates, kKept, kWeights>(",
    "      forward, backward, r, *step, y, on_change, on_state, w, scratch);",
    "}"
  )
}
