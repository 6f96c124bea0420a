#' @rdname find_modes
#' @export
coef.eabf_modes <- function(object, ...) {
  warn_unused_dots(...)
  check_object(object, "modes")
  stats::setNames(object$pars[1, ], colnames(object$pars))
}

#' @rdname find_modes
#' @export
vcov.eabf_modes <- function(object, ...) {
  warn_unused_dots(...)
  check_object(object, "modes")
  object$covariance
}

#' @export
as.data.frame.eabf_modes <- function(x, ...) {
  check_object(x, "modes")
  as.data.frame(cbind(x$table, x$pars), ...)
}

#' @export
summary.eabf_modes <- function(object, ...) {
  warn_unused_dots(...)
  as.data.frame(object)
}

#' @rdname find_modes
#' @export
print.eabf_modes <- function(x, ...) {
  warn_unused_dots(...)
  check_object(x, "modes")
  say(
    "<eabf modes> ", cli::pluralize("{nrow(x$table)} mode{?s}"), " from ",
    format_count(x$climbs), " climbs"
  )
  print_modes(x$table, x$pars)
  if (x$may_have_missed) {
    say_verdict(FALSE, "The search may have missed a mode.")
  }
  if (!is.null(x$run)) {
    say_verdict(FALSE, "Sampling was interrupted; continue_sampling() goes on.")
  }
  invisible(x)
}

# A column for each of the first few modes.
print_modes <- function(table, pars) {
  most_shown <- 5
  shown <- seq_len(min(nrow(table), most_shown))
  cells <- rbind(
    height = sprintf("%.2f", table$height),
    weight = sprintf("%.3f", table$weight), reached = table$reached,
    searches = table$searches, formatC(t(pars), digits = 4, format = "g")
  )[, shown, drop = FALSE]
  colnames(cells) <- paste("mode", shown)
  print(cells, right = TRUE, quote = FALSE)
  if (nrow(table) > most_shown) {
    say("... and ", nrow(table) - most_shown, " more.")
  }
}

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
  priors <- object$problem$priors
  if (any(is_conditional(priors))) {
    abort_eabf(
      "unsupported", "This plot needs priors whose arguments are numbers."
    )
  }
  labels <- sprintf(
    "%d: weight %.2f", seq_len(nrow(object$pars)), object$table$weight
  )
  table <- expand.grid(
    mode = in_order(labels),
    parameter = factor(names(priors), rev(names(priors)))
  )
  table$place <- unlist(lapply(seq_along(priors), function(i) {
    quantiles <- sort(prior_quantile(priors[[i]], levels))
    findInterval(object$pars[, i], quantiles) / length(levels)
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
