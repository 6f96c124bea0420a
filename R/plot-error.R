# The bound on the EABF at each draw, against the budget.

plot_error <- function(fit) {
  kept <- spread_evenly(
    draw_count(fit), length(fit$spot_check %||% numeric(2000))
  )
  if (is.null(fit$spot_check)) {
    kept <- union(kept, which.max(fit$notes[, , "bound"]))
  }
  level <- fit$notes[, , "level"][kept]
  table <- data.frame(
    draw = kept,
    bound = pmin(
      pmax(fit$spot_check %||% fit$notes[, , "bound"][kept], 1e-16), 1
    ),
    resolution = factor(
      fit$level_labels[level + 1], fit$level_labels[sort(unique(level)) + 1]
    )
  )
  allowed <- allowed_eabf(fit$control)
  count <- nlevels(table$resolution)
  ggplot2::ggplot(table, ggplot2::aes(.data$draw, .data$bound)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$resolution, shape = .data$resolution),
      size = 1
    ) +
    ggplot2::geom_hline(yintercept = allowed, linetype = "dashed") +
    ggplot2::scale_y_log10() +
    ggplot2::scale_colour_manual(values = plot_colours(count)) +
    ggplot2::scale_shape_manual(values = rep_len(c(16, 17, 15, 3, 4), count)) +
    ggplot2::guides(
      colour = ggplot2::guide_legend(override.aes = list(size = 3))
    ) +
    ggplot2::labs(
      x = "kept draw", y = "bound on the EABF",
      subtitle = paste0("The dashed line is the budget, ", allowed)
    )
}
