# An output of a PDE over its coordinates: as maps of its posterior mean and sd,
# or along a slice as a band.

field_settings <- list(
  # The points along each axis and the draws, for a band and for a map.
  points = c(120, 70), draws = c(200, 100),
  # No eye tells colours apart within this share of their range.
  map_error = 0.02, groups = 3
)

check_is_field <- function(problem, type) {
  if (!model_property(problem$model, "is_field")) {
    abort_eabf("argument", "The plot {.val {type}} needs a {.fn pde_model}.")
  }
}

plot_field <- function(fit, variable, groups, page, slice = NULL) {
  problem <- fit$problem
  check_is_field(problem, "field")
  model <- problem$model
  design <- problem$bound$design
  placed <- problem$bound$available[model$is_placed]
  variable <- check_choice(variable %||% placed[1], placed, "variable")
  slice <- read_slice(slice, problem)
  axes <- setdiff(c(model_places(model), problem$time), names(slice))
  chosen <- on_page(
    which(is_chosen_group(design$groups, groups)), page, "groups",
    field_settings$groups
  )
  grid <- as_plain_table(
    stack_tables(lapply(chosen, field_grid, problem, axes, slice)), "newdata"
  )
  if (length(axes) > 1) fit$prediction_eabf <- field_settings$map_error
  part <- predicted_draws(
    fit, grid, "outputs", field_settings$draws[length(axes)], 1
  )[[variable]]
  position <- function(table) {
    places <- lapply(axes, function(axis) as_drawn(table[[axis]] %||% NA_real_))
    data.frame(
      stats::setNames(places, replace(axes, axes == problem$time, "time")),
      panel = panel_labels(table, problem$group)
    )
  }
  field <- cbind(position(grid[part$rows, ]), value = rowMeans(part$centre))
  field$panel <- in_order(field$panel)
  where <- if (length(slice) > 0) {
    paste0(
      "At ", toString(paste(names(slice), "=", lapply(slice, format))), "."
    )
  }
  if (length(axes) == 1) {
    band <- field_band(cbind(field, interval_of(part$centre, 0.9)), variable)
    return(band + ggplot2::labs(x = axes) + page_caption(chosen, where))
  }
  field$sd <- apply(part$centre, 1, stats::sd)
  seen <- position(design$table[!is.na(design$rows), , drop = FALSE])
  seen$panel <- factor(seen$panel, levels(field$panel))
  seen <- unique(stats::na.omit(seen[is.finite(seen[[2]]), ]))
  field_maps(field, seen, variable) + ggplot2::labs(x = axes[1], y = axes[2]) +
    page_caption(chosen, c(where, "The points are where there are data."))
}

# The coordinates that are held. The time is held at the data's last if that is
# needed to leave two, or if the data are all at rest.
read_slice <- function(slice, problem) {
  coordinates <- c(model_places(problem$model), problem$time)
  slice <- check_slice(slice, coordinates, domain_ends(problem$model))
  design <- problem$bound$design
  if (length(coordinates) - length(slice) > 2 || all(design$time == Inf)) {
    last <- design$table[[problem$time]][which.max(design$time)]
    slice[[problem$time]] <- slice[[problem$time]] %||% last
  }
  if (length(slice) == length(coordinates)) {
    abort_eabf("argument", "{.arg slice} leaves no coordinate to draw along.")
  }
  slice
}

check_slice <- function(slice, coordinates, ends) {
  check_that(
    slice, function(x) {
      is.null(x) || (is.list(x) || is.numeric(x)) && all(lengths(x) == 1)
    },
    "a list with one value for each coordinate that is held"
  )
  slice <- as.list(slice)
  for (name in setdiff(check_unique_names(slice, "slice"), coordinates)) {
    abort_eabf("argument", "{.arg slice} names {.code {name}}, but the
                            coordinates are {.code {coordinates}}.")
  }
  for (name in intersect(names(slice), names(ends))) {
    at <- slice[[name]]
    if (!isTRUE(at >= ends[[name]][1] && at <= ends[[name]][2])) {
      abort_eabf("argument", "{.arg slice} has {.code {name} = {at}}, which is
                              outside the domain.")
    }
  }
  slice
}

field_grid <- function(group, problem, axes, slice) {
  design <- problem$bound$design
  last <- design$group_start[group + 1]
  times <- design$time[design$time < Inf]
  own <- design$time[last]
  ends <- domain_ends(problem$model)
  ends[[problem$time]] <- c(
    start_time(problem$model$t0), if (own < Inf) own else max(times, -Inf)
  )
  count <- field_settings$points[length(axes)]
  at <- expand.grid(lapply(ends[axes], function(x) {
    x[1] + diff(x) * (seq_len(count) - 0.5) / count
  }))
  rows <- design$table[rep(last, nrow(at)), , drop = FALSE]
  if (problem$time %in% axes) {
    at[[problem$time]] <- time_values(at[[problem$time]], problem)
  }
  rows[axes] <- at
  for (name in names(slice)) rows[[name]] <- rep(slice[[name]], nrow(rows))
  rows
}

field_band <- function(field, variable) {
  ggplot2::ggplot(field, ggplot2::aes(.data[[names(field)[1]]])) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = band_colours$inner
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$value), colour = band_colours$line
    ) +
    (if (nlevels(field$panel) > 1) ggplot2::facet_wrap("panel")) +
    ggplot2::labs(y = paste(variable, "(posterior mean and 90% credible band)"))
}

# A plot has one scale of fill, so the sd is drawn by that of colour.
field_maps <- function(field, seen, variable) {
  shown <- function(label) {
    function(table) cbind(table, shown = factor(label, c("mean", "sd")))
  }
  axes <- names(field)[1:2]
  ggplot2::ggplot(field, ggplot2::aes(.data[[axes[1]]], .data[[axes[2]]])) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$value), shown("mean")) +
    ggplot2::geom_tile(
      ggplot2::aes(
        colour = .data$sd, fill = ggplot2::after_scale(.data$colour)
      ),
      shown("sd"), linewidth = 0.1
    ) +
    ggplot2::geom_point(
      data = seen, shape = 21, fill = "white", size = 1, stroke = 0.3
    ) +
    ggplot2::scale_fill_viridis_c(n.breaks = 3) +
    ggplot2::scale_colour_viridis_c(n.breaks = 3, option = "magma") +
    ggplot2::guides(
      fill = ggplot2::guide_colourbar(order = 1),
      colour = ggplot2::guide_colourbar(order = 2)
    ) +
    ggplot2::facet_grid(
      if (nlevels(field$panel) > 1) ggplot2::vars(.data$panel),
      ggplot2::vars(.data$shown)
    ) +
    ggplot2::labs(fill = paste("mean of", variable), colour = "sd")
}

# Data that are scattered over a plane, with few times at each place, make no
# curves.
is_scattered <- function(problem) {
  places <- model_places(problem$model)
  table <- problem$bound$design$table
  if (length(places) < 2 || !all(places %in% names(table)) ||
    anyNA(table[places])) {
    return(FALSE)
  }
  table <- table[c(places, problem$time, problem$group)]
  curves <- vapply(1:3, function(k) nrow(unique(table[-k])), 1L)
  nrow(unique(table)) < 3 * min(curves)
}
