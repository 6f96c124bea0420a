# A PDE at a design, and its resolutions.

pde_settings <- list(
  # The elements of the first mesh and of the finest, in a fit and in a solve.
  first = c(fit = 4, solve = 8), finest = c(fit = 2048, solve = 16384),
  # The local tolerance in time at `first` elements. It falls as the error in
  # place does, so the two stay in balance.
  tolerance = 2e-3, least_tolerance = 1e-13,
  # A solution that is not finite on this many elements is given up.
  last_hope = 256,
  # As `forcing_reaches`. A cubic follows more than a step does.
  reaches = c(time = 1.5, space = 3),
  # Pulses and waves may cut an axis into this many pieces.
  most_pieces = c(time = 1e5, space = 1e4),
  # Elements times steps, in one solve.
  most_work = c(fit = 3e6, solve = 1e8)
)

#' @export
model_times.eabf_pde_model <- function(model, table, time, name) {
  values <- unclass(get_column(table, time, name))
  check_rows(
    is.double(values) & values %in% Inf, table, time, name,
    "A PDE cannot be solved at a steady state. Give a time late enough for it to
     settle. A later one should then change nothing."
  )
  NextMethod()
}

#' @export
model_core.eabf_pde_model <- function(model, design, available, outputs) {
  t0 <- start_time(model$t0)
  ends <- design$time[design$group_start[-1]]
  schedule <- function(forcings) list(forcings = forcings)
  profiles <- Map(function(input, name) {
    rows <- rows_by_group(input, input$extra, design, name)
    Map(
      group_profile, list(input), rows, name, list(model$domain), design$groups
    )
  }, model$profiles, sprintf("init$%s", names(model$profiles)))
  list(
    kind = "pde", outputs = outputs, ends = ends,
    place = read_place(model, design, any(model$is_placed[outputs + 1])),
    is_periodic = model$is_periodic,
    curvature = match(model$geometry, geometries) - 1L,
    schedules = lapply(
      forcings_by_group(model$forcings, design, t0, ends), schedule
    ),
    profiles = lapply(seq_along(ends), function(group) {
      schedule(lapply(profiles, `[[`, group))
    })
  )
}

read_place <- function(model, design, is_needed) {
  if (!is_needed && !"z" %in% names(design$table)) {
    return(rep(NaN, length(design$time)))
  }
  place <- numeric_column(
    design$table, "z", design$name,
    allow_missing = !all(model$is_placed)
  )
  domain <- model$domain
  # The slack forgives the rounding in seq().
  slack <- 1e-12 * max(abs(domain))
  check_rows(
    !is.na(place) & (place < domain[1] - slack | place > domain[2] + slack),
    design$table, "z", design$name,
    paste0(
      "That is outside the model's domain, ", domain[1], " to ", domain[2],
      ". Widen `domain`, or leave the row out."
    )
  )
  replace(pmin(pmax(place, domain[1]), domain[2]), is.na(place), NaN)
}

# It is flat before its first place and after its last.
group_profile <- function(input, rows, name, domain, group) {
  place <- input$time[rows]
  where <- if (nzchar(group)) paste(" in group", group) else ""
  if (length(rows) == 0 || anyDuplicated(place)) {
    abort_eabf("data", c(
      "{.arg {name}} must have one value at each place{where}.",
      i = if (length(rows) > 0) {
        "It has several at z = {place[anyDuplicated(place)]}. Average replicates
         first, as with {.fn aggregate}."
      }
    ))
  }
  is_short <- place[1] > domain[1]
  list(
    time = c(domain[1][is_short], place),
    value = input$value[c(rows[1][is_short], rows)], linear = input$linear
  )
}

#' @export
model_ladder.eabf_pde_model <- function(model, bound, control, purpose) {
  check_estimator(model, control)
  settings <- pde_settings
  use <- if (purpose == "solve") "solve" else "fit"
  for (elements in c(control$start, control$finest)) {
    check_whole(elements, 1, "A number of elements")
    check_limit(elements, "cells", "Choose a coarser mesh.")
  }
  start <- control$start %||% min(settings$first[[use]], control$finest)
  if (is.null(control$start) && !is.null(control$finest)) {
    start <- control$finest
    while (start %% 2 == 0 && start >= 2 * settings$first[[use]]) {
      start <- start / 2
    }
  }
  last <- check_finest(floor(log2(
    (control$finest %||% max(start, settings$finest[[use]])) / start
  )), control)
  if (purpose == "reference") last <- last + 2
  elements <- start * 2^(0:(last + 1))
  coarseness <- settings$first[["fit"]] / elements
  core <- bound$core
  t0 <- start_time(model$t0)
  list(
    elements = elements, last = last,
    tolerance = pmax(
      settings$tolerance * coarseness^model$order, settings$least_tolerance
    ),
    step_share = sqrt(coarseness),
    is_last_hope = elements >= settings$last_hope,
    most_work = settings$most_work[[if (purpose == "sample") use else "solve"]],
    most_elements = 4 * limits$cells$most,
    time = axis_spec(model, "time", t0, core$ends, core$schedules, 2),
    space = axis_spec(
      model, "space", model$domain[1], model$domain[2] + 0 * core$ends,
      core$profiles, start
    )
  )
}

# An axis as the core reads an ODE, with one uniform mesh of so many `parts`.
axis_spec <- function(model, name, from, ends, schedules, parts) {
  step <- (max(ends) - from) / parts
  c(
    model$code[[name]],
    list(
      t0 = from, ends = ends, schedules = schedules, outputs = 0,
      other_outputs = 0,
      ladder = list(
        short_cuts = 0,
        steppers = "cash_karp", stepper = 0, steady_stepper = 0,
        step = if (step > 0) step else 1, halvings = 0, tolerance = 0,
        steady_tolerance = 1, after_miss = -1, after_failure = -1,
        after_stall = -1, if_stiff = -1, embedded = FALSE,
        max_steps = pde_settings$most_pieces[[name]],
        max_pieces = pde_settings$most_pieces[[name]],
        forcing_reach = pde_settings$reaches[[name]]
      )
    )
  )
}

#' @export
level_labels.eabf_pde_model <- function(model, ladder) {
  sprintf("%d", as.integer(ladder$elements))
}
