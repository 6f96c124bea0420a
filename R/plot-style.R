# The colours and the theme that all plots share.

in_order <- function(x) {
  factor(x, unique(x))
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
      strip.background = ggplot2::element_rect(fill = "grey95"),
      strip.text = ggplot2::element_text(margin = ggplot2::margin(2, 2, 2, 2)),
      panel.spacing.x = ggplot2::unit(10, "pt"),
      legend.margin = ggplot2::margin(),
      legend.box.spacing = ggplot2::unit(4, "pt")
    )
}

band_colours <- list(line = "#003B5C", inner = "#7DB8DE", outer = "#CFE6F5")
