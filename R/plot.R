#' Plot a fit or a comparison
#'
#' `autoplot()` returns a ggplot, and `plot()` draws it.
#'
#' @param object,x A fit from [sample_posterior()], or a comparison from
#'   [compare_posteriors()], whose marginals are overlaid.
#' @param type `"fit"`: the data, the posterior mean, and 90% credible and
#'   predictive bands. `"marginals"`, `"trace"` and `"pairs"`: the draws.
#'   `"error"`: the bound on the EABF at each draw against the budget, and the
#'   resolution that each used. For a population, `"effects"`: each subject's
#'   parameters; and `"vpc"`: a visual predictive check, which compares the
#'   data's quantiles over time with those of simulated studies. `"functions"`:
#'   each [unknown function][random_walk] with its band, which `"fit"` also
#'   shows.
#' @param ... For `plot()`, passed to `autoplot()`. Otherwise unused.
#' @return A ggplot; invisibly from `plot()`.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' fit <- sample_posterior(problem, seed = 1)
#' plot(fit)
#' ggplot2::autoplot(fit, "error")
plot.eabf_fit <- function(x, type = "fit", ...) {
  invisible(print(autoplot.eabf_fit(x, type, ...)))
}

#' @rdname plot.eabf_fit
#' @exportS3Method ggplot2::autoplot
autoplot.eabf_fit <- function(object, type = "fit", ...) {
  object <- open_object(object, "fit")
  check_no_dots(...)
  shown <- object
  shown$draws <- object$draws[, , is_shown(object$problem), drop = FALSE]
  types <- c(
    "fit", "marginals", "trace", "pairs", "error", "effects", "vpc", "functions"
  )
  switch(check_choice(type, types),
    fit = plot_predictions(object),
    marginals = plot_marginals(list(draw_columns(shown, 20000))),
    trace = plot_trace(shown),
    pairs = plot_pairs(draw_columns(shown, 1500)),
    effects = plot_effects(object),
    vpc = plot_vpc(object),
    functions = plot_functions(object),
    error = plot_error(object)
  ) + plot_theme()
}

#' @rdname plot.eabf_fit
#' @export
plot.eabf_comparison <- function(x, ...) {
  invisible(print(autoplot.eabf_comparison(x, ...)))
}

#' @rdname plot.eabf_fit
#' @exportS3Method ggplot2::autoplot
autoplot.eabf_comparison <- function(object, ...) {
  check_no_dots(...)
  labels <- paste0(names(object$controls), ": ", object$controls)
  plot_marginals(stats::setNames(object$draws, labels)) + plot_theme() +
    ggplot2::theme(legend.direction = "vertical")
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
plot_colours <- function(n) {
  rep_len(
    c(
      "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
      "#000000"
    ),
    n
  )
}

plot_theme <- function() {
  ggplot2::theme_bw(base_size = 12) +
    ggplot2::theme(
      strip.placement = "outside",
      legend.position = "bottom", panel.grid.minor = ggplot2::element_blank(),
      strip.background = ggplot2::element_rect(fill = "grey95")
    )
}

in_order <- function(x) {
  factor(x, unique(x))
}

# `sets` is a list of matrices, each with a column for each draw.
plot_marginals <- function(sets) {
  labels <- names(sets) %||% "posterior"
  table <- stack_tables(Map(function(pars, label) {
    data.frame(parameter = rownames(pars), value = c(pars), fit = label)
  }, sets, labels))
  ggplot2::ggplot(table, ggplot2::aes(
    .data$value,
    colour = in_order(.data$fit), fill = in_order(.data$fit),
    linetype = in_order(.data$fit)
  )) +
    ggplot2::geom_density(
      alpha = 0.15, linewidth = 0.7, show.legend = length(sets) > 1
    ) +
    ggplot2::facet_wrap(
      ggplot2::vars(in_order(.data$parameter)),
      scales = "free"
    ) +
    ggplot2::scale_colour_manual(
      values = plot_colours(2), aesthetics = c("colour", "fill")
    ) +
    ggplot2::labs(
      x = "value", y = "posterior density", colour = NULL, fill = NULL,
      linetype = NULL
    )
}

plot_trace <- function(fit) {
  kept <- spread_evenly(nrow(fit$draws), 1000)
  table <- expand.grid(
    iteration = kept * fit$run$thin, chain = factor(seq_len(ncol(fit$draws))),
    parameter = dimnames(fit$draws)[[3]]
  )
  table$value <- c(fit$draws[kept, , ])
  ggplot2::ggplot(
    table, ggplot2::aes(.data$iteration, .data$value, colour = .data$chain)
  ) +
    ggplot2::geom_line(linewidth = 0.25, alpha = 0.8) +
    ggplot2::facet_wrap(ggplot2::vars(.data$parameter), scales = "free_y") +
    ggplot2::scale_colour_manual(values = plot_colours(ncol(fit$draws))) +
    ggplot2::guides(
      colour = ggplot2::guide_legend(override.aes = list(linewidth = 2))
    ) +
    ggplot2::labs(x = "iteration after warm-up")
}

plot_pairs <- function(pars) {
  if (nrow(pars) == 1) {
    return(plot_marginals(list(pars)))
  }
  names <- in_order(rownames(pars))
  table <- stack_tables(utils::combn(nrow(pars), 2, function(pair) {
    data.frame(
      across = names[pair[1]], down = names[pair[2]], x = pars[pair[1], ],
      y = pars[pair[2], ]
    )
  }, simplify = FALSE))
  ggplot2::ggplot(table, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(size = 0.5, alpha = 0.3, colour = plot_colours(1)) +
    ggplot2::facet_grid(
      ggplot2::vars(.data$down), ggplot2::vars(.data$across),
      scales = "free", switch = "both"
    ) +
    ggplot2::scale_x_continuous(
      guide = ggplot2::guide_axis(check.overlap = TRUE), n.breaks = 4
    ) +
    ggplot2::labs(x = NULL, y = NULL)
}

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
