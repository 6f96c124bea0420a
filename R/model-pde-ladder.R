# The resolutions of a PDE. Where a setting has two values, they are for one
# dimension and for two.

pde_settings <- list(
  degree = c(3, 4),
  # The elements along an axis in the first mesh and in the finest, in a fit and
  # in a solve.
  first = list(fit = c(4, 2), solve = c(8, 2)),
  finest = list(fit = c(2048, 64), solve = c(16384, 128)),
  # What each element of the first mesh is cut into at each level. In a plane
  # they grow by half, so a difference covers the error at order 1 only if it is
  # doubled.
  parts = list(2^(0:20), c(1, 2, 3, 5, 8, 12, 18, 27, 41, 62, 93, 140, 210)),
  margin = c(1, 2),
  # The local tolerance in time on a fit's first mesh. At each level it falls as
  # the error does when the steps are halved.
  tolerance = c(2e-4, 2e-4),
  # Below the second, no step may be short enough to cross a switch in a state.
  least_tolerance = c(1e-13, 2e-10),
  # A solution that is not finite on this many elements is given up.
  last_hope = c(256, 16),
  # The degrees of the layers toward a singular line at each level, and the
  # share of its element that the first takes. The last degree is that which
  # src/model/pde/scheme/corner.hpp is made for.
  layers = list(
    2, c(3, 2), c(4, 4, 2), c(5, 5, 5, 5, 2), c(6, 6, 6, 6, 6, 6, 2),
    c(7, 7, 7, 7, 7, 7, 7, 2)
  ),
  first_layer_shares = c(0.1, 0.18, 0.25, 0.32, 0.39, 0.45),
  # That of each later one in the one before. Thinner ones would lose digits.
  layer_share = 0.18,
  # As `forcing_reaches`. An element follows more than a step does.
  reaches = c(time = 1.5, space = 3),
  # Pulses and waves may cut an axis into this many pieces.
  most_pieces = c(time = 1e5, space = 1e4),
  # Elements times steps, in one solve.
  most_work = list(fit = c(3e6, 3e6), solve = c(1e8, 3e7))
)

#' @export
model_ladder.eabf_pde_model <- function(model, bound, control, purpose) {
  check_estimator(model, control)
  settings <- pde_settings
  d <- length(model_places(model))
  use <- if (purpose == "solve") "solve" else "fit"
  start <- first_elements(control, settings$first[[use]][d], d)
  parts <- settings$parts[[d]]
  finest <- control$finest %||% max(start, settings$finest[[use]][d])
  last <- check_finest(sum(start * parts <= finest) - 1, control)
  if (purpose == "reference") last <- min(last + 2, length(parts) - 2)
  parts <- parts[seq_len(last + 2)]
  # The levels above a fit's first.
  ranks <- seq_along(parts) - 1 + mesh_rank(start / settings$first$fit[d], d)
  ends <- domain_ends(model)
  effort <- if (purpose == "sample") "fit" else "solve"
  list(
    elements = start * parts, parts = parts, last = last,
    margin = settings$margin[d],
    degree = rep(settings$degree[d], length(parts)),
    step_tolerance = pmax(
      settings$tolerance[d] / 16^ranks,
      settings$least_tolerance[1 + model$has_state_switches]
    ),
    step_share = pmin(2^-ranks, 1), layers = lapply(ranks, graded_layers),
    is_last_hope = start * parts >= settings$last_hope[d],
    most_work = settings$most_work[[effort]][d],
    most_elements = 4 * limits[[c("cells", "plane")[d]]]$most,
    time = axis_spec(
      model$code$time_axis, "time", start_time(model$t0), 1e100,
      time_marks(model, bound$design, bound$core$schedules),
      bound$core$schedules
    ),
    axes = lapply(seq_len(d), function(k) {
      groups <- length(bound$core$profiles)
      axis_spec(
        model$code$place_axes[[k]], "space", ends[[k]][1],
        diff(ends[[k]]) / start,
        list(times = rep(ends[[k]][2], groups), group_start = 0:groups),
        bound$core$profiles
      )
    })
  )
}

first_elements <- function(control, usual, dimensions) {
  for (elements in c(control$start, control$finest)) {
    check_whole(elements, 1, "A number of elements")
    check_limit(
      elements^dimensions, c("cells", "plane")[dimensions],
      "Choose a coarser mesh."
    )
  }
  if (!is.null(control$start) || is.null(control$finest)) {
    return(control$start %||% usual)
  }
  # The finest is one of the levels.
  starts <- control$finest / pde_settings$parts[[dimensions]]
  min(starts[starts %% 1 == 0 & starts >= usual], control$finest)
}

# The level of a fit's ladder that has so many `parts`, which need not be whole.
mesh_rank <- function(parts, dimensions) {
  own <- pde_settings$parts[[dimensions]]
  stats::approx(log(own), seq_along(own) - 1, log(parts), rule = 2)$y
}

graded_layers <- function(rank) {
  own <- min(round(rank) + 1, length(pde_settings$layers))
  degrees <- pde_settings$layers[[own]]
  shares <- rep(pde_settings$layer_share, length(degrees))
  shares[1] <- pde_settings$first_layer_shares[own]
  list(degrees = degrees, shares = shares)
}

# An axis as the core reads an ODE, with one uniform mesh of this `step`.
axis_spec <- function(programs, name, from, step, marks, schedules) {
  c(programs, marks, list(
    t0 = from, schedules = schedules, outputs = 0, other_outputs = 0,
    ladder = list(
      short_cuts = 0,
      steppers = "cash_karp", stepper = 0, steady_stepper = 0,
      step = step, halvings = 0, tolerance = 0,
      steady_tolerance = 1, after_miss = -1, after_failure = -1,
      after_stall = -1, if_stiff = -1, embedded = FALSE,
      max_steps = pde_settings$most_pieces[[name]],
      max_pieces = pde_settings$most_pieces[[name]],
      forcing_reach = pde_settings$reaches[[name]]
    )
  ))
}

#' @export
level_labels.eabf_pde_model <- function(model, ladder) {
  sprintf("%d", as.integer(ladder$elements))
}
