# From a run's searches to a table of modes.

interrupted_modes <- function(run, runner, what) {
  found <- lapply(run$blocks, function(x) c(x$search$summits, x$modes))
  if (any(lengths(found) == 0)) {
    abort_eabf("interrupt", "{what}, and before any mode was found.")
  }
  run$blocks <- lapply(run$blocks, function(block) {
    block$modes <- block$modes %||%
      utils::head(modes_of(block$search$summits), survey_settings$most_modes)
    block
  })
  new_modes(run, runner, function(block, runner) block$modes)
}

# `finish(block, runner)` gives a summit for each of the block's modes.
new_modes <- function(run, runner, finish) {
  problem <- runner$problem
  runners <- block_runners(run, runner)
  tops <- Map(finish, run$blocks, runners)
  points <- Map(function(own, runner) {
    natural_summits(runner$problem, own)
  }, tops, runners)
  tables <- Map(function(block, runner, pars, own) {
    cbind(
      mode_counts(block$modes),
      weight = field_of(block$modes, "weight"),
      height = unlist(lapply(own, `[[`, "log_posterior")) %||%
        map_heights(runner, block$tuning, pars)
    )
  }, run$blocks, runners, points, tops)
  chosen <- best_combinations(lapply(tables, `[[`, "height"))
  names <- names(problem$priors)
  best <- Map(`[[`, tops, chosen[1, ])
  doubts <- Map(function(block, table) {
    table$weight[which.max(table$height)] <- 1
    may_have_missed(block, table)
  }, run$blocks, tables)
  new_object(c(joint_modes(run$blocks, tables, points, chosen, names), list(
    covariance = joint_covariance(problem, run$blocks, best),
    marginal = best[[1]][["marginal"]], may_have_missed = any(unlist(doubts)),
    climbs = sum(vapply(run$blocks, function(x) x$search$climbs, 1)),
    problem = problem, control = runner$control
  )), "eabf_modes")
}

# The log posterior, with the densities of some priors on the log scale.
map_heights <- function(runner, tuning, pars) {
  problem <- runner$problem
  spec <- posterior_spec(problem, runner$control, tuning)
  logarithmic <- pars[free_space(problem)$is_logarithmic, , drop = FALSE]
  evaluate_at(spec, pars)$log_density + colSums(log(logarithmic))
}

# Of the parameters that each block's summit was maximised over.
joint_covariance <- function(problem, blocks, summits) {
  owns <- Map(function(block, summit) {
    if (is.null(summit[["point"]])) block$parameters else searched_of(block)
  }, blocks, summits)
  all <- sort(unlist(owns))
  names <- names(problem$priors)[all]
  covariance <- matrix(
    0, length(names), length(names), dimnames = list(names, names)
  )
  for (i in seq_along(summits)) {
    own <- match(owns[[i]], all)
    covariance[own, own] <- natural_covariance(
      problem$coordinates[owns[[i]]], summits[[i]]
    )
  }
  covariance
}

natural_covariance <- function(coordinates, summit) {
  step <- 1e-5
  ends <- to_natural(coordinates, summit$centre + cbind(
    rep(step, length(coordinates)), -step
  ))$points
  tcrossprod((ends[, 1] - ends[, 2]) / (2 * step) * summit$factor)
}

# What is left when time runs out before `goal`: the modes so far, or else one
# row without values.
modes_in_time <- function(run, runner, goal, advice) {
  has_modes <- all(vapply(run$blocks, function(x) {
    length(c(x$search$summits, x$modes)) > 0
  }, TRUE))
  warn_eabf("time", c(
    if (has_modes) {
      "{.arg max_seconds} ran out before {goal}; returning the modes found so
       far, which are rough."
    } else {
      "{.arg max_seconds} ran out before any mode was found, so the result has
       no values."
    },
    compile_remark(runner), i = advice
  ))
  if (has_modes) {
    return(interrupted_modes(run, runner, "Time ran out"))
  }
  names <- names(runner$problem$priors)
  new_object(list(
    table = data.frame(
      height = NA_real_, weight = NA_real_, reached = 0, searches = 0
    ),
    pars = matrix(NA_real_, 1, length(names), dimnames = list(NULL, names)),
    covariance = matrix(NA_real_), may_have_missed = TRUE, climbs = 0,
    problem = runner$problem, control = runner$control
  ), "eabf_modes")
}
