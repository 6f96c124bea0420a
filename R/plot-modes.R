# Plots the modes that a search found.

#' @rdname find_modes
#' @export
plot.eabf_modes <- function(x, ...) {
  invisible(print(autoplot.eabf_modes(x, ...)))
}

#' @exportS3Method ggplot2::autoplot
autoplot.eabf_modes <- function(object, ...) {
  check_no_dots(...)
  check_object(object, "modes")
  levels <- seq(0.001, 0.999, length.out = 500)
  is_plotted <- !is_conditional(object$problem$priors)
  priors <- object$problem$priors[is_plotted]
  pars <- object$pars[, is_plotted, drop = FALSE]
  labels <- sprintf(
    "%d: weight %.2f", seq_len(nrow(object$pars)), object$table$weight
  )
  table <- expand.grid(
    mode = in_order(labels),
    parameter = factor(names(priors), rev(names(priors)))
  )
  table$place <- unlist(lapply(seq_along(priors), function(i) {
    quantiles <- sort(prior_quantile(priors[[i]], levels))
    findInterval(pars[, i], quantiles) / length(levels)
  }))
  ggplot2::ggplot(table, ggplot2::aes(
    .data$place, .data$parameter,
    colour = .data$mode, group = .data$mode
  )) +
    ggplot2::geom_point(
      size = 2.5, position = ggplot2::position_dodge(width = 0.4)
    ) +
    ggplot2::scale_colour_manual(values = plot_colours(length(labels))) +
    ggplot2::coord_cartesian(xlim = 0:1) +
    ggplot2::labs(x = "prior probability below the mode", y = NULL)
}
