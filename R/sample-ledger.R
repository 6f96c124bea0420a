# The ledger of a run and of its blocks: how far each has come, and at what
# cost.

# As in src/likelihood/posterior.hpp and src/r_posterior.h.
note_names <- c("log_posterior", "bound", "level", "flags")
count_names <- c("proposals", "failed", "unmet", "screened", "work")

named_count <- function(counts, name) {
  counts[[match(name, count_names)]]
}

# Enters what some tasks cost. Users see the survey as part of the search.
book <- function(block, results, phase) {
  block$effort[phase] <- block$effort[phase] + results$effort
  if (phase == "survey") phase <- "search"
  block$counts[[phase]] <- block$counts[[phase]] + results$counts
  block$cpu[phase] <- block$cpu[phase] + results$cpu
  block
}

stages_of <- function(run) {
  vapply(run$blocks, `[[`, "", "stage")
}

is_sampling <- function(run) {
  !is.null(run[["iter"]])
}

total_effort <- function(run) {
  sum(vapply(run$blocks, function(block) sum(block$effort), 1))
}

sampling_effort <- function(run) {
  sum(vapply(run$blocks, function(block) block$effort[["sampling"]], 1))
}

# The effort of one iteration of all the chains.
block_pace <- function(block) {
  each <- if (block$done > 0 && !identical(block$moves, 0)) {
    iteration_effort(block)
  } else if (has_gradient_moves(block$kernel)) {
    # The weights have just changed, and a few trajectories can take seconds.
    20 * (block$sweep_cost %||% block$cost)
  } else {
    block$sweep_cost %||% block$cost
  }
  length(block$states) * max(each, 1, na.rm = TRUE)
}

# Of one chain, in the round so far. The kernel's moves are among the updates,
# if there are any.
iteration_effort <- function(block) {
  if (length(block$kernel$updates) == 0) {
    return(sum(block$moves[, 3]) / sum(block$moves[, 1]))
  }
  sum(block$updates[, 3]) / (block$done * length(block$states))
}
