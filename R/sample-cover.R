# Adds components to the mixture where it misses some of the posterior.

# Adds components where the target, whose whole mass is exp(log_mass), is far
# above the proposal at one of `points`. The lightest make room.
cover <- function(block, runner, fitted, points, heights, log_mass, round) {
  settings <- proposal_settings
  d <- nrow(points)
  room <- component_room(block, d)
  items <- Map(function(own, i) {
    list(
      points = points[, own, drop = FALSE], heights = heights[own],
      stream = random_stream("cover", 4 * round + i)
    )
  }, share_out(ncol(points)), seq_len(min(4, ncol(points))))
  results <- run_tasks(runner, "cover", items, block$tuning, list(
    components = proposal_of(fitted, block$modes), seed = block$seed,
    most = ceiling(min(
      room * settings$round_room, 1 + length(fitted) * settings$round_growth
    )),
    df = fitted[[1]]$df,
    probes = settings$probes_each * d, log_mass = log_mass,
    tolerated = log(settings$tolerated_excess),
    least_weight = settings$least_weight, most_weight = settings$most_weight,
    longest_axis = search_settings$longest_axis,
    floor = first_floor(block$modes, d)
  ))
  added <- unlist(parts_of(results, "components"), recursive = FALSE)
  if (length(added) > 0) {
    added <- Map(replace, added, "mode", mode_labels(fitted, centres_of(added)))
  }
  list(
    fitted = c(heaviest_components(fitted, room - length(added)), added),
    added = length(added), results = results
  )
}

# Each mode keeps its heaviest.
heaviest_components <- function(fitted, count) {
  ranked <- order(-field_of(fitted, "weight"))
  is_first <- !duplicated(field_of(fitted, "mode")[ranked])
  fitted[sort(ranked[is_first | cumsum(!is_first) <= count - sum(is_first)])]
}
