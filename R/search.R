# The search for modes: batches of climbs by independent searches, until every
# mode of any weight has been reached by several and no new one has turned up.

# `given` has a column for each of the user's starting values, or is NULL.
# `climbs` fixes the number of climbs.
new_search <- function(given, climbs = NULL) {
  list(
    summits = list(), bests = vector("list", search_settings$searches),
    climbs = 0, turns = 0, batches = 0, labels = 0, given = given,
    fixed = climbs, kind = "plain",
    budget = search_settings$most_effort
  )
}

search_step <- function(block, runner) {
  block <- climb_batch(block, runner, batch_size(block))
  search <- block$search
  if (length(search$summits) == 0) {
    if (search$batches >= 3) abort_no_density(block, runner)
    return(block)
  }
  if (isTRUE(search$misses_pattern) || climbs_wanted(block) <= search$climbs) {
    block$search$misses_pattern <- misses_pattern(block, runner)
  }
  if (climbs_wanted(block) <= search$climbs) {
    block$stage <- "survey"
  } else if (is_late(runner, "search")) {
    block$stage <- "survey"
    block$search$was_cut <- TRUE
  }
  block
}

# The climbs of each search in the next batch.
batch_size <- function(block) {
  search <- block$search
  if (length(search$summits) == 0) {
    return(1 + 2 * search$batches)
  }
  affordable <- search_settings$batch_effort / effort_per_climb(block)
  wanted <- min(
    climbs_wanted(block) - search$climbs, affordable, 4 * search$climbs
  )
  max(1, ceiling(wanted / search_settings$searches))
}

climb_batch <- function(block, runner, count) {
  problem <- runner$problem
  search <- block$search
  searched <- searched_parameters(problem)
  items <- lapply(seq_len(search_settings$searches), function(origin) {
    climb_candidates(problem, search, origin, count, block$seed)
  })
  if (wants_windows(block, problem)) {
    opened <- in_time(runner, "search_step", climb_windows(block, runner))
    block <- opened$block %||% block
    search$windowed_at <- search$climbs
    for (origin in which(lengths(opened$ends) > 0)) {
      items[[origin]][[1]] <- opened$ends[[origin]]
    }
  }
  if (search$batches == 0 && !is.null(search$given)) {
    given <- given_centres(search, problem)
    items <- c(items, list(lapply(asplit(given, 2), c)))
  }
  plan <- batch_plan(search, runner)
  results <- run_tasks(runner, "climb", items, block$tuning, plan)
  for (origin in seq_along(items)) {
    result <- results$items[[origin]]
    is_search <- origin <= search_settings$searches
    hops <- is_search & is_hop(search$turns + seq_along(result$reached))
    search <- add_climbs(search, result, origin, length(plan$summits), hops)
    if (is_search &&
      result$best$height > max(search$bests[[origin]]$height, -Inf)) {
      search$bests[[origin]] <- result$best
    }
  }
  search$climbs <- search$climbs + length(unlist(parts_of(results, "reached")))
  search$spikes <- union(
    search[["spikes"]],
    names(problem$priors)[searched[unlist(parts_of(results, "spikes"))]]
  )
  search$turns <- search$turns + count
  search$batches <- search$batches + 1
  block$search <- search
  block <- book(block, results, "search")
  if (length(search$summits) > 0) {
    block <- in_time(runner, "search_step", join_summits(block, runner)) %||%
      block
    block$search$summits <- forget_low_summits(block$search$summits)
  }
  block
}

batch_plan <- function(search, runner) {
  plan <- climb_settings(length(searched_parameters(runner$problem)))
  plan$summits <- search$summits
  # A spike is climbed only if nothing else is found.
  if (length(search$summits) > 0 || search$batches < 2) {
    plan$floors <- spike_floors(runner$problem)
  }
  plan$all_seconds <- seconds_left(runner, "search")
  plan$seconds <- plan$all_seconds * min(1, runner$cores / 4)
  plan
}

# The climbs in all that the search should make, on what it knows so far.
climbs_wanted <- function(block) {
  search <- block$search
  if (!is.null(search$fixed)) {
    return(search$fixed)
  }
  settings <- search_settings
  within <- function(effort) {
    max(settings$affordable_climbs, effort / effort_per_climb(block))
  }
  modes <- modes_of(search$summits)
  is_unfinished <- keeps_finding(modes, search$climbs) ||
    isTRUE(search$misses_pattern)
  heights <- field_of(modes, "height")
  modes <- modes[
    field_of(modes, "weight") >= settings$weighty | heights == max(heights)
  ]
  is_plain <- search$kind == "plain" && length(modes) == 1 &&
    sum(modes[[1]]$reached) >= settings$plain_share * fresh_climbs(search)
  kind <- if (is_plain) "plain" else "rugged"
  least <- min(
    settings$least_climbs[[kind]], within(settings$least_effort[[kind]])
  )
  confirmed <- vapply(modes, searches_reaching, 1) >= settings$confirmations
  wanted <- max(
    least, 2 * max(field_of(modes, "first")),
    if (is_unfinished || !all(confirmed)) settings$growth * search$climbs
  )
  floor(min(wanted, within(search$budget), settings$most_climbs))
}

# Where modes of nearly the best height are still turning up, a higher one may
# be next, whatever their weights.
keeps_finding <- function(modes, climbs) {
  sum(is_near_best(modes) & is_recent(modes, climbs)) >=
    search_settings$recent_modes
}

is_recent <- function(modes, climbs) {
  field_of(modes, "first") > max(climbs / 2, search_settings$searches)
}

# Those that began at a draw of the prior.
fresh_climbs <- function(search) {
  search$climbs * mean(!is_hop(seq_len(search$turns)))
}

abort_no_density <- function(block, runner) {
  problem <- runner$problem
  spec <- posterior_spec(problem, runner$control, block$tuning)
  pars <- prior_medians(problem)
  tried <- named_count(block$counts$search, "proposals")
  abort_eabf("init", c(
    "The posterior density is zero at all {tried} points tried from the prior.",
    x = "At {format_values(pars)}: {explain_failure(problem, spec, pars)}",
    i = "Check the model with {.fn solve_model}, or give starting values."
  ))
}
