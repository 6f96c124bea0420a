# Plots what the priors predict, against the data.

#' Check the priors against the data
#'
#' A prior predictive check. Parameters are drawn from the priors, and the plot
#' shows the data that the model would then give, beside the real data. Good
#' priors cover the data without allowing much that is absurd.
#'
#' The bands hold 50% and 90% of the simulated observations, and the line is
#' their median. The thin curves are the centres of the response at 20 of the
#' draws. Bands and curves that run far beyond the data are cut off.
#'
#' @param object,x A problem from [inverse_problem()].
#' @param draws The number of draws from the priors.
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @inheritParams plot.eabf_fit
#' @return A ggplot; invisibly from `plot()`.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' plot(problem)
plot.eabf_problem <- function(x, ...) {
  invisible(print(autoplot.eabf_problem(x, ...)))
}

prior_plot_settings <- list(
  curves = 20,
  # A panel reaches this many of its data's sizes beyond them.
  reach = 2
)

#' @rdname plot.eabf_problem
#' @exportS3Method ggplot2::autoplot
autoplot.eabf_problem <- function(object, ..., groups = NULL, page = 1,
                                  draws = 400, seed = 1) {
  problem <- open_problem(object)
  check_no_dots(...)
  check_limit(check_whole(draws) * length(problem$priors), "stored")
  panels <- data_panels(problem, groups, page)
  observed <- observed_points(problem, panels)
  drawn <- with_optional_seed(seed, {
    spec <- posterior_spec(problem, error_control(), list())
    pars <- solvable_draws(problem, spec, draws)
    panel_draws(unfitted(problem, error_control(), pars), panels)
  })
  tables <- lapply(drawn, function(panel) {
    prior_tables(panel, observed$y[observed$panel == panel$label])
  })
  bands <- stack_tables(lapply(tables, `[[`, "bands"))
  curves <- stack_tables(lapply(tables, `[[`, "curves"))
  curves$panel <- in_order(curves$panel)
  is_cut <- any(vapply(tables, `[[`, TRUE, "is_cut"))
  plot <- plot_bands(
    problem, panels, bands, if (is_cut) "The bands run on beyond the plot."
  )
  plot$layers <- append(plot$layers, after = 1, ggplot2::geom_line(
    ggplot2::aes(y = .data$y, group = .data$draw), curves,
    colour = band_colours$line, alpha = 0.3, linewidth = 0.2, na.rm = TRUE
  ))
  plot + plot_theme()
}

# The `bands` and the `curves` of a panel whose data are `y`.
prior_tables <- function(panel, y) {
  settings <- prior_plot_settings
  size <- max(abs(y))
  window <- range(y) + c(-1, 1) * settings$reach * if (size > 0) size else Inf
  within <- function(x) pmin(pmax(x, window[1]), window[2])
  bands <- stack_tables(lapply(c(0.9, 0.5), function(level) {
    data.frame(
      x = panel$x, panel = panel$label,
      band = sprintf("%d%% prior predictive", round(100 * level)),
      estimate = within(apply(panel$noisy, 1, stats::median)),
      interval_of(panel$noisy, level)
    )
  }))
  ends <- bands[c("lower", "upper")]
  bands[names(ends)] <- lapply(ends, within)
  kept <- seq_len(min(settings$curves, ncol(panel$centre)))
  curves <- c(panel$centre[, kept])
  list(
    bands = bands, is_cut = !identical(bands[names(ends)], ends),
    curves = data.frame(
      x = panel$x, panel = panel$label,
      draw = rep(kept, each = length(panel$x)),
      y = replace(curves, curves != within(curves), NA)
    )
  )
}
