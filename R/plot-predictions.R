# The data, with the fit and its bands.

plot_predictions <- function(fit) {
  problem <- fit$problem
  axis <- plot_axis(problem)
  grid <- smooth_grid(problem, axis)
  parts <- predicted_draws(
    fit, grid, "response", if (has_formulas(problem)) 1000 else 200, 1
  )
  bands <- withr::with_seed(1, stack_tables(lapply(parts, function(part) {
    # Several noisy copies of each draw keep the outer band smooth.
    noisy <- do.call(cbind, replicate(4, part$observe(), simplify = FALSE))
    band <- function(label, values) {
      data.frame(
        plot_position(
          problem, grid %||% problem$data, part$rows, part$name, axis
        ),
        band = label, estimate = rowMeans(part$centre), interval_of(values, 0.9)
      )
    }
    rbind(band("90% predictive", noisy), band("90% credible", part$centre))
  })))
  if (length(problem$model$functions) > 0) {
    if (nlevels(bands$panel) == 1) levels(bands$panel) <- names(problem$terms)
    bands <- rbind(bands, function_bands(fit))
  }
  bands$band <- in_order(bands$band)
  observed <- stack_tables(lapply(problem$terms, function(term) {
    rows <- problem$bound$design$rows[term$points]
    data.frame(
      plot_position(problem, problem$data, rows, term$response, axis),
      y = term$y, shape = ifelse(term$censored %||% FALSE, 6, 16)
    )
  }))
  if (nlevels(observed$panel) == 1) {
    levels(observed$panel) <- levels(bands$panel)[1]
  }
  ggplot2::ggplot(bands, ggplot2::aes(.data$x)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$band),
      na.rm = TRUE
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$estimate),
      colour = "#003B5C", na.rm = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$y, shape = .data$shape), observed
    ) +
    ggplot2::scale_shape_identity() +
    ggplot2::scale_fill_manual(values = c("#CFE6F5", "#7DB8DE")) +
    (if (nlevels(bands$panel) > 1) {
      ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free_y")
    }) +
    ggplot2::labs(
      x = axis[1],
      y = if (length(problem$model$functions) == 0) {
        toString(names(problem$terms))
      },
      fill = NULL,
      caption = if (any(observed$shape == 6)) {
        "Triangles are at or below the detection limit."
      }
    )
}

# The column along the plot, and then any that make panels. A field is drawn
# along whichever of time and place has more values.
plot_axis <- function(problem) {
  axis <- problem$time
  if (!inherits(problem$model, "eabf_ode_model")) {
    table <- problem$bound$design$table
    axis <- intersect(c(axis, "z"), names(table))
    if (length(axis) == 0) {
      axis <- utils::head(setdiff(names(table), names(problem$terms)), 1)
    }
    if (length(axis) == 0) {
      abort_eabf(
        "data", "The data have no column to plot the responses against."
      )
    }
    axis <- axis[order(-lengths(lapply(table[axis], unique)))]
  }
  # Data in long form tell their series apart by a column of text.
  tests <- if (length(problem$terms) == 1) {
    text_tests_in(problem$terms[[1]]$arguments)
  }
  indices <- intersect(
    noise_indices(problem$likelihood),
    setdiff(names(problem$data), names(problem$terms))
  )
  unique(c(axis, problem$group, vapply(tests, `[[`, "", "column"), indices))
}

plot_position <- function(problem, table, rows, response, axis) {
  table <- table[rows, , drop = FALSE]
  panel <- panel_labels(table, axis, if (length(problem$terms) > 1) response)
  sorted <- do.call(order, c(unname(as.list(table[axis[-1]])), list(rows)))
  x <- table[[axis[1]]]
  if (inherits(x, c("difftime", "units", "integer64"))) x <- as.double(x)
  data.frame(x = x, panel = factor(panel, unique(panel[sorted])))
}

panel_labels <- function(table, axis, response = NULL) {
  parts <- c(response, lapply(axis[-1], function(x) paste(x, table[[x]])))
  if (length(parts) == 0) parts <- list("all")
  rep_len(do.call(paste, c(parts, sep = ", ")), nrow(table))
}

# Closely spaced copies of each panel's first row, or NULL where the fit is
# defined only at the data's own rows.
smooth_grid <- function(problem, axis) {
  design <- problem$bound$design
  by_row <- intersect(
    noise_symbols(problem$likelihood),
    setdiff(names(design$table), c(axis, problem$bound$outputs))
  )
  varies <- vapply(
    design$table[by_row],
    function(x) !isFALSE(any(varies_within_group(x, design))), TRUE
  )
  if (uses_diff(problem$likelihood) || any(varies) || any(design$time == Inf) ||
    inherits(problem$model, "eabf_custom_model")) {
    return(NULL)
  }
  # Without its column, a covariate that changes follows the fitted rows.
  changing <- lapply(
    names(problem$model$varying), covariate_column,
    model = problem$model
  )
  panels <- split(
    design$table[!names(design$table) %in% changing],
    panel_labels(design$table, axis)
  )
  count <- if (length(panels) > 16) 40 else 120
  as_plain_table(stack_tables(lapply(panels, function(panel) {
    along <- panel[[axis[1]]]
    grid <- panel[rep(1, count), , drop = FALSE]
    grid[[axis[1]]] <- pmin(
      min(along) + (max(along) - min(along)) * seq(0, 1, length.out = count),
      max(along)
    )
    grid
  })), "newdata")
}
