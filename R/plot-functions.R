# The unknown functions of a fit, with their bands.

# Points between each two knots, as a band is narrower there.
points_between_knots <- 4

# Of those whose argument is among `arguments`.
function_bands <- function(fit, arguments = c("t", "x", "y", "z")) {
  functions <- Filter(
    function(shape) shape$argument %in% arguments, fit$problem$model$functions
  )
  if (length(functions) == 0) {
    return(NULL)
  }
  draws <- draw_columns(fit, 2000)
  stack_tables(Map(function(name, shape) {
    knots <- shape$knots
    count <- length(knots)
    # A step is drawn up to the next knot, and the last one as long again.
    if (!shape$linear) {
      knots <- shape$edges[[1]] %||% c(
        knots, 2 * knots[count] - knots[count - 1]
      )
    }
    share <- if (shape$linear) seq(0, 1, 1 / points_between_knots) else c(0, 1)
    piece <- rep(seq_along(knots[-1]), each = length(share))
    values <- draws[knot_names(name, shape$knots), , drop = FALSE]
    curves <- values[piece, , drop = FALSE]
    if (shape$linear) {
      curves <- curves + share * (values[piece + 1, , drop = FALSE] - curves)
    }
    x <- knots[piece] + share * diff(knots)[piece]
    table <- data.frame(
      x = if (shape$argument == "t") {
        as_drawn(time_values(x, fit$problem))
      } else {
        x
      },
      panel = sprintf("%s(%s)", name, shape$argument),
      band = "90% credible", estimate = rowMeans(curves),
      interval_of(curves, 0.9)
    )
    is_new <- !duplicated(table[c("x", "estimate")])
    table[is_new & (!shape$linear | !duplicated(x)), ]
  }, names(functions), functions))
}

plot_functions <- function(fit) {
  if (length(fit$problem$model$functions) == 0) {
    abort_eabf("argument", "This fit has no unknown function to plot.")
  }
  bands <- function_bands(fit)
  if (is.null(bands)) {
    return(plot_field(fit, names(fit$problem$model$functions)[1], NULL, 1))
  }
  ggplot2::ggplot(bands, ggplot2::aes(.data$x)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = band_colours$inner
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$estimate),
      colour = band_colours$line
    ) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free") +
    ggplot2::labs(x = NULL, y = "posterior mean and 90% credible band")
}
