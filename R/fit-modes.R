# The modes of a fit: the share of the draws in each, and what is in doubt.

# A row for each of a block's modes as the natural `draws` show them, with its
# `region` (see drawn_regions()).
visited_modes <- function(block, problem, draws, cores) {
  first <- block$modes[[1]]
  regions <- list(c(first, list(
    labels = first$mode, draws = seq_len(prod(dim(draws)[1:2]))
  )))
  if (length(block$modes) > 1 || length(summits_in(block, first$mode)) > 1) {
    points <- searched_draws(block, problem, draws)
    regions <- drawn_regions(block, points, modes_at(block, points, cores))
  }
  table <- mode_counts(regions)
  table$weight <- 1
  table$error <- 0
  table$region <- regions
  if (nrow(table) == 1) {
    return(table)
  }
  for (i in seq_len(nrow(table))) {
    is_in <- replace(array(0, dim(draws)[1:2]), regions[[i]]$draws, 1)
    table$weight[i] <- mean(is_in)
    table$error[i] <- min(mean_error(is_in), 0.5, na.rm = TRUE)
  }
  table
}

# A column of free coordinates for each draw.
searched_draws <- function(block, problem, draws) {
  searched <- searched_of(block)
  points <- t(matrix(draws[, , searched], prod(dim(draws)[1:2])))
  to_free(problem$coordinates[searched], points)
}

mode_counts <- function(modes) {
  data.frame(
    reached = vapply(modes, function(mode) sum(mode$reached), 1),
    searches = vapply(modes, searches_reaching, 1)
  )
}

# Weighs each mode that no draw is in, by fresh probes. An old weight would not
# do, as warm-up may have shown the other modes to be far larger than they
# looked.
unvisited_weights <- function(block, runner, table, fit) {
  absent <- table$weight == 0 &
    hoped_weights(table$region) >= mode_settings$negligible
  if (!any(absent)) {
    return(numeric(nrow(table)))
  }
  problem <- runner$problem
  components <- proposal_of(latest_mixture(block), block$modes)
  count <- probe_count(block$cost, length(searched_of(block)))
  probes <- weigh_probes(probe(block, runner, components, count, 0, "check"))
  labels <- modes_at(block, probes$points)
  is_in <- vapply(table$region, function(x) labels %in% x$labels, labels > 0)
  draws <- to_free(
    problem$coordinates[searched_parameters(problem)],
    draw_columns(fit, count)[searched_of(block), , drop = FALSE]
  )
  at_draws <- surveyed_heights(block, runner, draws) -
    cpp_mixture_at(components, draws, 1)$log_density
  is_visited <- rowSums(is_in[, table$weight > 0, drop = FALSE]) > 0
  visited <- bridge_log_mass(replace(probes$logs, !is_visited, -Inf), at_draws)
  masses <- apply(is_in, 2, function(own) {
    log_sum_exp(c(probes$logs[own], -Inf)) - log(count)
  })
  shares_of(c(visited, ifelse(absent, masses, -Inf)))[-1]
}

# The log of a target's mass (Meng and Wong 1996), from the log of the target
# over the proposal at draws of each.
bridge_log_mass <- function(at_probes, at_draws) {
  balance <- function(mass) {
    mean(stats::plogis(at_probes - mass)) - mean(stats::plogis(mass - at_draws))
  }
  ends <- range(at_probes, at_draws, finite = TRUE) + c(-50, 50)
  if (balance(ends[1]) <= 0) {
    return(stats::median(at_draws))
  }
  stats::uniroot(balance, ends)$root
}

# Whether the search ended before it had good reason to, or found more modes
# than can be weighed.
may_have_missed <- function(block, table) {
  search <- block$search
  # Windows come late, and then take every search to the same mode at once.
  is_doubtful <- table$searches < 2 | is_recent(block$modes, search$climbs) &
    table$searches < search_settings$searches
  max(sum(table$weight[is_doubtful]), search$left_out) >=
    mode_settings$weighty || isTRUE(search$misses_pattern) ||
    (length(search$summits) > 0 &&
      keeps_finding(modes_of(search$summits), search$climbs))
}

# A doubt stands only if the draws do not settle it.
doubts_search <- function(block, table, fit) {
  may_have_missed(replace(block, "modes", list(table$region)), table) &&
    may_have_missed(revised_block(
      block, table$region, searched_draws(block, fit$problem, fit$draws)
    ), table)
}

# The modes of the whole problem are all the combinations of its blocks' modes.
# This has a row for each of the best by the sum of `scores`, and a column for
# each block.
best_combinations <- function(scores) {
  chosen <- matrix(0, 1, 0)
  totals <- 0
  for (own in scores) {
    pairs <- expand.grid(old = seq_along(totals), new = seq_along(own))
    sums <- totals[pairs$old] + own[pairs$new]
    best <- utils::head(order(-sums), mode_settings$most_listed)
    best <- best[sums[best] > -Inf]
    chosen <- cbind(chosen[pairs$old[best], , drop = FALSE], pairs$new[best])
    totals <- sums[best]
  }
  chosen
}

# `tables` has each block's weights and counts, and `points` its natural points.
joint_modes <- function(blocks, tables, points, chosen, names) {
  across <- function(name, combine) {
    Reduce(combine, Map(
      function(table, rows) table[[name]][rows], tables, asplit(chosen, 2)
    ))
  }
  pars <- matrix(0, nrow(chosen), length(names), dimnames = list(NULL, names))
  for (i in seq_along(blocks)) {
    pars[, blocks[[i]]$parameters] <- t(
      points[[i]][, chosen[, i], drop = FALSE]
    )
  }
  table <- data.frame(
    weight = across("weight", `*`), reached = across("reached", pmin),
    searches = across("searches", pmin)
  )
  if (!is.null(tables[[1]]$height)) {
    table <- cbind(height = across("height", `+`), table)
  }
  list(table = table, pars = pars)
}

add_modes <- function(fit, runner) {
  blocks <- fit$run$blocks
  runners <- block_runners(fit$run, runner)
  tables <- fit$block_modes
  probed <- in_time(
    runner, "end", Map(unvisited_weights, blocks, runners, tables, list(fit))
  )
  if (is.null(probed) && any(unlist(lapply(tables, `[[`, "weight")) == 0)) {
    fit$unchecked <- "modes"
  }
  fit$missed_modes <- sort(Filter(
    function(x) x >= mode_settings$weighty, unlist(probed)
  ), decreasing = TRUE)
  fit$mode_doubts <- list(
    search = any(unlist(Map(doubts_search, blocks, tables, list(fit)))),
    error = max(unlist(lapply(tables, `[[`, "error"))),
    common = in_time(runner, "end", other_common_share(
      blocks[[1]], runner,
      to_free(fit$problem$coordinates, draw_columns(fit, 1000))
    ))
  )
  points <- Map(function(table, own) {
    natural_summits(own$problem, table$region)
  }, tables, runners)
  chosen <- best_combinations(lapply(tables, function(x) log(x$weight)))
  modes <- joint_modes(
    blocks, tables, points, chosen, names(fit$problem$priors)
  )
  fit$modes <- cbind(modes$table, modes$pars)
  fit$block_modes <- NULL
  fit
}
