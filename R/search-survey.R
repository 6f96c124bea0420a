# Weighs the modes by importance sampling, since Laplace's rule is poor on a
# ridge. Each round improves the mixture that it draws from, and the last is the
# sampler's first proposal.

survey_step <- function(block, runner) {
  if (is.null(block$survey)) block <- begin_survey(block, runner)
  surveyed <- in_time(runner, "search_step", survey_round(block, runner))
  if (!is.null(surveyed)) {
    return(surveyed)
  }
  if (block$survey$round == 0) block$search$was_cut <- TRUE
  block$stage <- "found"
  block
}

survey_round <- function(block, runner) {
  survey <- block$survey
  components <- proposal_of(survey$fitted, block$modes)
  results <- probe(block, runner, components, survey$count, survey$round)
  block <- book(block, results, "survey")
  block$cost <- results$effort / survey$count
  probes <- weigh_probes(results)
  if (survey$round == 0 && reopens_search(block, runner, probes)) {
    block$search$kind <- "rugged"
    block$stage <- "search"
    block$survey <- NULL
    return(block)
  }
  if (is.null(survey$has_sought_sheets) && !is_plain(probes)) {
    block$survey$has_sought_sheets <- TRUE
    block <- add_sheets(block, runner)
    if (length(sheet_components(block$modes)) > 0) {
      return(block)
    }
  }
  block <- reweigh_modes(block, probes)
  block$survey$round <- survey$round + 1
  # Weights need more probes than a shape does.
  block$survey$count <- probe_count(
    block$cost,
    nrow(probes$points) * if (has_modes(block)) 2 + survey$round else 1
  )
  block$survey$fitted <- refit_to_probes(survey$fitted, probes, runner)
  if (is_surveyed(block, probes) || ends_survey_early(block, runner)) {
    block$stage <- "found"
    return(block)
  }
  covered <- cover(
    block, runner, block$survey$fitted, probes$points, probes$heights,
    probes$log_mass, survey$round
  )
  block <- book(block, covered$results, "survey")
  block$survey$fitted <- covered$fitted
  block
}

# Trajectories need no mixture, unless there are modes to jump between.
ends_survey_early <- function(block, runner) {
  is_late(runner, "survey") ||
    problem_property(runner$problem, "needs_trajectories") && !has_modes(block)
}

begin_survey <- function(block, runner) {
  problem <- runner$problem
  settings <- survey_settings
  summits <- block$search$summits
  modes <- modes_of(summits)
  weights <- field_of(modes, "weight")
  count <- min(settings$most_modes, max(
    sum(weights >= search_settings$weighty),
    min(settings$usual_modes, sum(weights >= search_settings$negligible))
  ))
  block$modes <- modes[seq_len(count)]
  block$search$left_out <- sum(weights[-seq_len(count)])
  fitted <- unlist(lapply(block$modes, function(mode) {
    own <- summits[field_of(summits, "mode") == mode$mode]
    own <- utils::head(own[order(-log_masses(own))], settings$most_summits)
    Map(summit_component, own, mode$weight * shares_of(log_masses(own)))
  }), recursive = FALSE)
  heaviest <- natural_summits(problem, block$modes[1])
  block$tuning$first <- in_time(runner, "search_step", first_level(
    problem, runner$control,
    block$tuning[intersect(c("ratios", "last"), names(block$tuning))], heaviest
  ))
  # A climb takes about this many evaluations for each parameter.
  d <- length(searched_of(block))
  block$cost <- effort_per_climb(block) / (20 * d)
  block$survey <- list(
    fitted = fitted, round = 0, count = probe_count(block$cost, d)
  )
  approximate_modes(block, runner)
}

is_plain <- function(probes) {
  probes$ess >= survey_settings$plain_efficiency * length(probes$weights)
}

# A posterior that is far from normal may well hide another mode.
reopens_search <- function(block, runner, probes) {
  if (block$search$kind == "rugged" || is_plain(probes) ||
    is_late(runner, "search")) {
    return(FALSE)
  }
  block$search$kind <- "rugged"
  climbs_wanted(block) > block$search$climbs
}

# The rounds after the first are pooled. The one that ends the survey is the
# likeliest to have missed a tail, as that is what makes its ESS look high.
reweigh_modes <- function(block, probes) {
  if (length(block$modes) == 1 || probes$ess == 0) {
    return(block)
  }
  labels <- modes_at(block, probes$points, fitted = block$survey$fitted)
  earlier <- if (block$survey$round > 1) block$survey$log_masses
  masses <- vapply(seq_along(block$modes), function(i) {
    own <- probes$logs[labels == block$modes[[i]]$mode]
    log_sum_exp(c(own, earlier[i], -Inf))
  }, 1)
  block$survey$log_masses <- masses
  block$modes <- Map(replace, block$modes, "weight", shares_of(masses))
  block
}

has_modes <- function(block) {
  sum(field_of(block$modes, "weight") > search_settings$weighty) > 1
}

is_surveyed <- function(block, probes) {
  has_one <- length(block$modes) == 1 ||
    (block$survey$round > 1 && !has_modes(block))
  is_known <- probes$ess >= survey_settings$enough
  (is_plain(probes) && (has_one || is_known)) ||
    block$survey$round >= survey_settings$most_rounds
}
