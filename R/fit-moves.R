# What the sampler did: the moves that the problem's structure gave it, and the
# units that gave it trouble.

# By the names in a kernel's `moves` and `updates`. The t-walk's keep their own.
move_labels <- c(
  independence = "independent draws", random_walk = "random walk",
  redraw = "one parameter", subset = "related parameters",
  langevin = "Langevin steps", nuts = "NUTS", split_hmc = "split HMC",
  ridge = "steps along a ridge",
  units = "each subject", common = "shared effects and knots",
  priors = "means and sds, with no solve", noise = "noise, with no solve",
  leaps = "jumps between the modes of shared effects and knots",
  pools = "means and sds, with the subjects summed out"
)

# A row for each kind of move, with its share of the effort since warm-up.
move_table <- function(blocks) {
  records <- do.call(rbind, lapply(blocks, function(block) {
    if (!is.matrix(block$moves)) {
      return(NULL)
    }
    kernel <- block$kernel
    rows <- rbind(if (length(kernel$updates) > 0) block$updates, block$moves)
    rownames(rows) <- c(kernel$updates, kernel$moves)
    rows[rownames(rows) != "carried", 1:3, drop = FALSE]
  }))
  if (is.null(records)) {
    return(NULL)
  }
  sums <- rowsum(records, rownames(records), reorder = FALSE)
  labels <- unname(move_labels[rownames(sums)])
  data.frame(
    move = ifelse(is.na(labels), rownames(sums), labels), tried = sums[, 1],
    acceptance = sums[, 2] / sums[, 1], effort = sums[, 3] / sum(sums[, 3]),
    row.names = NULL
  )
}

add_moves <- function(fit) {
  blocks <- fit$run$blocks
  fit$moves <- move_table(blocks)
  fit$divergences <- sum(unlist(lapply(blocks, `[[`, "divergences")))
  labels <- unit_labels(fit$problem)
  other_modes <- blocks[[1]]$tuning$atlas$other_modes
  if (!is.null(labels) && !is.null(other_modes)) {
    fit$subjects <- cbind(
      labels,
      acceptance = unit_acceptance(blocks[[1]]), other_modes = other_modes
    )
  }
  fit
}

say_moves <- function(fit) {
  if (is.null(fit$moves) || !has_latent(fit$problem)) {
    return(say_divergences(fit))
  }
  is_carried <- fit$moves$move %in%
    move_labels[c("independence", "random_walk", "redraw", "subset")]
  own <- fit$moves$move[!is_carried & fit$moves$tried > 0]
  own <- c(own, "the shared parameters, carrying the rest")
  say("Moves: ", paste(own, collapse = "; "), ".")
  several <- fit$subjects$other_modes >= mode_settings$weighty
  if (any(several)) {
    say(
      "The chains jumped between the modes of ",
      name_units(fit$subjects, which(several)), "; see `$subjects`."
    )
  }
  say_divergences(fit)
}

# A trajectory only proposes, and other moves stand beside it. So a divergence
# wastes effort, and matters only to chains that have not converged.
say_divergences <- function(fit) {
  if (isTRUE(fit$divergences > 0)) say(describe_divergences(fit))
}

describe_divergences <- function(fit) {
  trees <- sum(fit$moves$tried[fit$moves$move == move_labels[["nuts"]]])
  paste0(
    format_count(fit$divergences), " of ", format_count(trees),
    " NUTS trajectories diverged."
  )
}

# As "id 3, 8 and 5 more".
name_units <- function(labels, units) {
  shown <- utils::head(units, most_labels_shown + 1)
  paste0(
    names(labels)[1], " ", toString(labels[[1]][shown]),
    if (length(units) > length(shown)) {
      paste(" and", format_count(length(units) - length(shown)), "more")
    }
  )
}

# The subjects that alone keep the chains from converging, in words; or NULL.
slow_units <- function(fit, wanted) {
  diagnostics <- fit$diagnostics
  sizes <- pmin(diagnostics$ess_bulk, diagnostics$ess_tail)
  units <- fit$problem$population$of_parameter + 1
  if (is.null(fit$subjects) || anyNA(sizes)) {
    return(NULL)
  }
  is_slow <- sizes < min(wanted, sizes[units == 0] / 2)
  slow <- unique(units[is_slow][order(sizes[is_slow])])
  if (length(slow) > 0) name_units(fit$subjects, slow)
}
