# The data, with the fit and its bands.

plot_predictions <- function(fit, groups, page, along = NULL) {
  problem <- fit$problem
  panels <- data_panels(problem, groups, page, along)
  bands <- withr::with_seed(1, stack_tables(lapply(
    panel_draws(fit, panels), function(panel) {
      band <- function(label, values) {
        data.frame(
          x = panel$x, panel = panel$label, band = label,
          estimate = rowMeans(panel$centre), interval_of(values, 0.9)
        )
      }
      rbind(
        band("90% predictive", panel$noisy), band("90% credible", panel$centre)
      )
    }
  )))
  # An unknown function has a panel if it runs along the same axis.
  argument <- c(
    intersect(panels[[1]]$along, model_places(problem$model)), "t"
  )[1]
  functions <- if (length(panels) < panels_on_page) {
    function_bands(fit, argument)
  }
  plot_bands(problem, panels, rbind(bands, functions))
}

plot_profiles <- function(fit, groups, page) {
  check_is_field(fit$problem, "profiles")
  plot_predictions(fit, groups, page, model_places(fit$problem$model))
}

# Each panel with its `x`, and there the draws of the `centre` and of `noisy`
# observations.
panel_draws <- function(fit, panels) {
  keys <- vapply(panels, function(panel) panel$series, "")
  is_cheap <- model_property(fit$problem$model, "is_cheap")
  each <- lapply(split(panels, keys), function(own) {
    draws <- switch(own[[1]]$kind,
      curve = curve_draws,
      share = share_draws,
      survival = survival_draws
    )
    unname(draws(fit, own, if (is_cheap) 1000 else 200))
  })
  unname(unlist(each, recursive = FALSE)[order(order(factor(keys)))])
}

# The `panels` are of one series.
curve_draws <- function(fit, panels, most) {
  problem <- fit$problem
  design <- problem$bound$design
  if (has_curves(problem, panels)) {
    each <- lapply(panels, curve_rows, problem)
    table <- as_plain_table(stack_tables(each), "newdata")
    rows <- split(
      seq_len(nrow(table)), rep(seq_along(each), vapply(each, nrow, 1L))
    )
  } else {
    table <- NULL
    each <- lapply(panels, function(panel) design$table[panel$points, ])
    rows <- lapply(panels, function(panel) design$rows[panel$points])
  }
  part <- series_part(fit, panels[[1]], table, most)
  # Several noisy copies of each draw keep the outer band smooth.
  copies <- min(20, ceiling(4000 / ncol(part$centre)))
  noisy <- do.call(cbind, replicate(copies, part$observe(), simplify = FALSE))
  Map(function(panel, own, rows) {
    at <- match(rows, part$rows)
    list(
      label = panel$label, x = as_drawn(own[[panel$along]]),
      centre = part$centre[at, , drop = FALSE],
      noisy = noisy[at, , drop = FALSE]
    )
  }, panels, each, rows)
}

observed_points <- function(problem, panels) {
  stack_tables(lapply(panels, function(panel) {
    term <- problem$terms[[panel$term]]
    points <- switch(panel$kind,
      share = observed_shares(panel, problem),
      survival = observed_survival(panel, problem),
      curve = list(
        x = problem$bound$design$table[[panel$along]][panel$points],
        y = term$y[panel$cells]
      )
    )
    codes <- if (panel$kind == "curve") term$censored[panel$cells]
    data.frame(
      x = as_drawn(points$x), panel = panel$label, y = points$y,
      shape = c(2, 16, 6)[2 + (codes %||% 0)]
    )
  }))
}

# `bands` has each `band` around its `estimate`, along `x` in each `panel`.
plot_bands <- function(problem, panels, bands, note = NULL) {
  observed <- observed_points(problem, panels)
  bands$band <- in_order(bands$band)
  bands$panel <- in_order(bands$panel)
  observed$panel <- factor(observed$panel, levels(bands$panel))
  count <- nlevels(bands$panel)
  has_functions <- count > length(panels)
  if (has_functions && identical(levels(bands$panel)[1], "all")) {
    levels(bands$panel)[1] <- levels(observed$panel)[1] <- panels[[1]]$response
  }
  along <- unique(vapply(panels, `[[`, "", "along"))
  is_single <- length(all_series(problem$terms)) == 1 && !has_functions
  ggplot2::ggplot(bands, ggplot2::aes(.data$x)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$band),
      na.rm = TRUE
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$estimate),
      colour = band_colours$line, na.rm = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$y, shape = .data$shape), observed,
      size = if (max(count, nrow(observed) / 20) > 4) 0.9 else 1.5
    ) +
    ggplot2::scale_shape_identity() +
    ggplot2::scale_fill_manual(
      values = c(band_colours$outer, band_colours$inner)
    ) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    band_facets(bands, is_single && all(
      along %in% union(model_places(problem$model), "z")
    )) +
    ggplot2::labs(
      x = paste(along, collapse = " or "), fill = NULL,
      y = if (is_single) {
        if (panels[[1]]$kind == "survival") "survival" else panels[[1]]$response
      }
    ) +
    page_caption(panels, c(
      note, if (any(observed$shape == 2)) {
        "Triangles are at or beyond a limit."
      } else if (any(observed$shape == 6)) {
        "Triangles are at or below the detection limit."
      },
      if ("survival" %in% vapply(panels, `[[`, "", "kind")) {
        "Survival is Kaplan and Meier's, to the first event."
      }
    ))
}

# Profiles of one response are there to be compared, so they `share_scales`.
band_facets <- function(bands, share_scales) {
  count <- nlevels(bands$panel)
  if (count == 1) {
    return(NULL)
  }
  spans <- tapply(as.double(bands$x), bands$panel, function(x) diff(range(x)))
  scales <- if (min(spans) < max(spans) / 2) "free" else "free_y"
  list(ggplot2::scale_y_continuous(breaks = few_breaks), ggplot2::facet_wrap(
    ggplot2::vars(.data$panel),
    scales = if (share_scales) "fixed" else scales,
    labeller = ggplot2::label_wrap_gen(label_width / ceiling(sqrt(count)))
  ))
}
