# Writes the runs of a program (see expression-layout.R) as loops, which the
# compiler turns into vector instructions. Each element rounds as if alone.

# From the `runs` of the derivatives, and perhaps of the outputs.
loop_source <- function(runs, states) {
  pieces <- lapply(runs, loop_pieces, states)
  inline <- length(runs$derivatives$count) <= inlined_operations
  c(
    source_opening(), explicit_source(pieces$derivatives, states, inline),
    evaluation_function("observe", pieces$observe, FALSE)
  )
}

# The runs of a program, and then of its results: each with its first
# `operation`, `target` and `operands`, its `count` and its operands' `strides`.
program_runs <- function(program, states) {
  results <- program$results
  if (length(results) == 0) {
    return(NULL)
  }
  operation <- c(program$operation, rep("result", length(results)))
  target <- as.integer(c(program$target, seq_along(results) - 1L))
  operands <- rbind(
    c(program$a, results), c(program$b, results), c(program$c, results)
  )
  # The time and the states are not read from registers.
  places <- operands + 2 * findInterval(operands, c(1, 2, 2 + states))
  run <- find_runs(operation, rbind(places, target))
  first <- match(run, run)
  is_chained <- operation != "result" &
    colSums(operands >= rep(target[first], each = 3)) > 0
  is_alone <- tabulate(run)[run] < shortest_run | run %in% run[is_chained]
  first <- which(is_alone | first == seq_along(run))
  count <- diff(c(first, length(run) + 1L))
  list(
    operation = operation[first], target = target[first], count = count,
    operands = operands[, first, drop = FALSE],
    strides = operands[, first + (count > 1), drop = FALSE] !=
      operands[, first, drop = FALSE]
  )
}

# Numbers the loops. Runs share one where each element needs only its own. An
# operation that is not vectorised stays out, as it would hold the others back.
fuse_runs <- function(runs) {
  vectorised <- c(operations_with("is_vectorised"), "result")
  kind <- paste(runs$count, runs$count == 1 | runs$operation %in% vectorised)
  is_result <- runs$operation == "result"
  start <- rep(1L, length(kind))
  for (k in seq_along(kind)[-1]) {
    members <- start[k - 1]:(k - 1)
    made <- runs$target[members[!is_result[members]]]
    read <- runs$operands[, k]
    moves <- runs$strides[, k]
    is_ready <- read + moves * (runs$count[k] - 1) < min(made, Inf) |
      (read %in% made & (moves | runs$count[k] == 1))
    joins <- kind[k] == kind[k - 1] && all(is_ready) &&
      length(members) < operations_per_function
    start[k] <- if (joins) start[k - 1] else k
  }
  match(start, unique(start))
}

# As program_pieces(). A value passes to a later loop in its register. `copies`
# may give each run another place to be assigned to.
loop_pieces <- function(runs, states, copies = "") {
  if (is.null(runs)) {
    return(list())
  }
  loop <- fuse_runs(runs)
  is_result <- runs$operation == "result"
  made <- which(!is_result)
  home <- matrix(made[match(runs$operands, runs$target[made])], 3)
  is_local <- !is.na(home) & loop[home] == loop[col(home)]
  operands <- register_text(runs$operands, states, is_local)
  moves <- runs$strides & !is_local
  operands[moves] <- sub("]", " + i]", operands[moves], fixed = TRUE)
  dim(operands) <- dim(home)
  is_passed <- is_read_elsewhere(runs, made, !is_local)
  lines <- sprintf("  out[%d + i] = %s;", runs$target, operands[1, ])
  lines[made] <- sprintf(
    "  const auto v%d = %s%s%s;", runs$target[made],
    rep_len(copies, length(loop))[made],
    ifelse(is_passed, sprintf("r[%d + i] = ", runs$target[made]), ""),
    operation_text(list(
      operation = runs$operation[made], a = operands[1, made],
      b = operands[2, made], c = operands[3, made]
    ), identity)
  )
  loops <- Map(function(count, body) {
    c(sprintf("  for (int i = 0; i < %d; ++i) {", count), body, "  }")
  }, runs$count[!duplicated(loop)], split(lines, loop))
  piece <- (match(unique(loop), loop) - 1) %/% operations_per_function
  lapply(split(loops, piece), unlist, use.names = FALSE)
}

# For each of the runs `made`, whether one of the operands `marked` reads it.
is_read_elsewhere <- function(runs, made, marked) {
  counts <- ifelse(runs$strides, rep(runs$count, each = 3), 1L)
  read <- sequence(counts[marked], runs$operands[marked])
  owner <- rep(seq_along(made), runs$count[made])
  written <- sequence(runs$count[made], runs$target[made])
  seq_along(made) %in% owner[written %in% read]
}
