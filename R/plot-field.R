# The posterior mean of a PDE's output over place and time.

field_settings <- list(places = 100, times = 60, draws = 50)

check_is_field <- function(problem, type) {
  if (!model_property(problem$model, "is_field")) {
    abort_eabf("argument", "The plot {.val {type}} needs a {.fn pde_model}.")
  }
}

plot_field <- function(fit, variable, groups, page) {
  problem <- fit$problem
  check_is_field(problem, "field")
  model <- problem$model
  design <- problem$bound$design
  variable <- check_choice(
    variable %||% model$states[1], problem$bound$available[model$is_placed],
    "variable"
  )
  chosen <- on_page(
    which(is_chosen_group(design$groups, groups)), page, "groups"
  )
  middles <- function(from, to, count) {
    from + (to - from) * (1:count - 0.5) / count
  }
  grid <- stack_tables(lapply(chosen, function(group) {
    last <- design$group_start[group + 1]
    at <- expand.grid(
      z = middles(model$domain[1], model$domain[2], field_settings$places),
      time = middles(
        start_time(model$t0), design$time[last], field_settings$times
      )
    )
    rows <- design$table[rep(last, nrow(at)), , drop = FALSE]
    rows$z <- at$z
    rows[[problem$time]] <- time_values(at$time, problem)
    rows
  }))
  grid <- as_plain_table(grid, "newdata")
  part <- predicted_draws(
    fit, grid, "outputs", field_settings$draws, 1
  )[[variable]]
  position <- function(table) {
    data.frame(
      z = table[["z"]] %||% NA_real_, time = as_drawn(table[[problem$time]]),
      panel = panel_labels(table, problem$group)
    )
  }
  field <- cbind(position(grid[part$rows, ]), value = rowMeans(part$centre))
  field$panel <- in_order(field$panel)
  seen <- position(design$table)
  seen$panel <- factor(seen$panel, levels(field$panel))
  ggplot2::ggplot(field, ggplot2::aes(.data$z, .data$time)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$value)) +
    ggplot2::geom_point(
      data = unique(stats::na.omit(seen)),
      shape = 21, fill = "white", size = 1, stroke = 0.3
    ) +
    ggplot2::scale_fill_viridis_c(n.breaks = 4) +
    (if (length(chosen) > 1) ggplot2::facet_wrap(ggplot2::vars(.data$panel))) +
    ggplot2::labs(
      y = problem$time, fill = paste("posterior mean of", variable)
    ) +
    page_caption(chosen, "The points are where there are data.")
}
