# How the data are divided among panels, and where each panel's curve is drawn.

panel_settings <- list(
  # The points on a curve; and those after each dose, as shares of the time to
  # the next.
  points = 120, after_dose = c(0, 1e-6, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7),
  most_doses = 200,
  # A column with more values than this is a covariate, and names no series.
  most_series = 12, most_arms = 4
)

# The panels on a page. Each has its `label`, its `series`, the design's
# `points` in it, the column that it is drawn `along`, and its `kind`.
data_panels <- function(problem, groups, page, along = NULL,
                        pools_groups = FALSE) {
  design <- problem$bound$design
  is_chosen <- is_chosen_group(design$groups, groups)[group_of_point(design)]
  all <- all_series(predictable(problem$terms))
  panels <- do.call(c, unname(Map(function(series, key) {
    noise <- problem$likelihood[[series$term]]
    kind <- panel_kind(problem$terms[[series$term]], problem)
    table <- design$table[series$points, , drop = FALSE]
    axis <- plot_axis(problem, table, along)
    grouping <- c(problem$group, intersect(occasion_column, names(table)))
    by <- setdiff(
      c(axis, grouping, series_columns(problem, noise, table, axis)),
      c(axis[1], if (pools_groups || kind != "curve") grouping)
    )
    if (kind != "curve") by <- union(by, arm_columns(problem, table))
    labels <- panel_labels(table, by, if (length(all) > 1) key)
    sorted <- do.call(order, c(unname(as.list(table[by])), list(series$points)))
    sorted <- sorted[is_chosen[series$points[sorted]]]
    each <- lapply(split(sorted, in_order(labels[sorted])), function(rows) {
      list(
        label = labels[rows[1]], series = key, term = series$term,
        response = series$response, along = axis[1], kind = kind,
        points = series$points[rows], cells = series$cells[rows]
      )
    })
    if (kind == "share" && !pools_groups) by_level(each, problem) else each
  }, all, names(all))))
  # A pooled panel would otherwise come after pages of subjects.
  is_curve <- vapply(panels, function(panel) panel$kind == "curve", TRUE)
  on_page(panels[order(is_curve)], page, if (!pools_groups) "groups")
}

# Scores and yes-or-no answers are drawn as the shares of bins, and events as
# survival. Both pool the groups.
panel_kind <- function(term, problem) {
  if (term$family == "dhazard") {
    return("survival")
  }
  is_binary <- term$family == "dbinom" &&
    all(known_arguments(term, problem)[[2]] == 1)
  if (is_binary || term$family == "dordered") "share" else "curve"
}

# The first covariate, if any, that divides the groups into a few arms.
arm_columns <- function(problem, table) {
  columns <- intersect(
    c(input_names(problem$model), prior_columns(problem)), names(table)
  )
  is_arm <- vapply(table[columns], function(values) {
    length(unique(values)) %in% 2:panel_settings$most_arms && !anyNA(values) &&
      !changes_within(values, row_keys(table[problem$group]))
  }, TRUE)
  utils::head(columns[is_arm], 1)
}

# The responses that a share is of having reached, named for the reader.
share_levels <- function(term) {
  if (term$family == "dbinom") {
    return(c("share of 1" = 1))
  }
  levels <- seq_len(term$law$scores)[-1]
  stats::setNames(levels, paste("share >=", term$levels[levels] %||% levels))
}

by_level <- function(panels, problem) {
  unlist(recursive = FALSE, lapply(unname(panels), function(panel) {
    levels <- share_levels(problem$terms[[panel$term]])
    unname(Map(function(level, text) {
      label <- paste(c(setdiff(panel$label, "all"), text), collapse = ", ")
      c(replace(panel, "label", label), list(level = level))
    }, levels, names(levels)))
  }))
}

# The column along the plot, and then any other that is a coordinate. A field is
# drawn along whichever of time and place has more values.
plot_axis <- function(problem, table, along) {
  if (model_property(problem$model, "is_path")) {
    return(problem$time)
  }
  axis <- intersect(
    c(problem$time, union(model_places(problem$model), "z")), names(table)
  )
  axis <- axis[!vapply(table[axis], anyNA, TRUE)]
  if (length(axis) == 0) {
    axis <- utils::head(setdiff(names(table), response_names(problem$terms)), 1)
  }
  if (length(axis) == 0) {
    abort_eabf("data", "The data have no column to plot the responses against.")
  }
  axis[order(!axis %in% along, -lengths(lapply(table[axis], unique)))]
}

# Data in long form tell their series apart by a column that the likelihood
# uses: one of text, an index, or a code that it compares or that differs among
# rows at the same time.
series_columns <- function(problem, noise, table, axis) {
  columns <- function(names) {
    taken <- c(axis, response_names(problem$terms))
    intersect(setdiff(names, taken), names(table))
  }
  centre <- noise$arguments[[1]]
  compared <- lapply(calls_to(calls_within(centre), c("==", "!=")), all.vars)
  places <- table[c(axis, problem$group)]
  is_series <- function(column) {
    values <- table[[column]]
    length(unique(values)) %in% 2:panel_settings$most_series &&
      (column %in% unlist(compared) ||
        nrow(unique(cbind(places, values))) > nrow(unique(places)))
  }
  tests <- vapply(text_tests_in(noise$arguments), `[[`, "", "column")
  unique(c(
    columns(c(tests, noise_indices(list(noise)))),
    Filter(is_series, columns(all.vars(centre)))
  ))
}

panel_labels <- function(table, by, response = NULL) {
  parts <- c(response, lapply(by, function(column) {
    values <- table[[column]]
    is_coordinate <- column %in% c("time", "x", "y", "z")
    if (is_coordinate && is.double(values) && !is.object(values)) {
      short <- signif(values, 4)
      if (length(unique(short)) == length(unique(values))) values <- short
    }
    paste(if (column == occasion_column) "occasion" else column, values)
  }))
  if (length(parts) == 0) parts <- list("all")
  rep_len(do.call(paste, c(parts, sep = ", ")), nrow(table))
}

# Whether the fit is defined between the data's own rows.
has_curves <- function(problem, panels) {
  design <- problem$bound$design
  is_steady <- vapply(panels, function(panel) {
    noise <- problem$likelihood[[panel$term]]
    used <- c(
      noise_symbols(list(noise)),
      if (noise$family == "dmultinom") noise$response
    )
    if (any(c("t", problem$time) %in% all.vars(noise$where))) {
      return(FALSE)
    }
    columns <- setdiff(
      intersect(used, names(design$table)),
      c(panel$along, problem$bound$outputs)
    )
    values <- design$table[panel$points, columns, drop = FALSE]
    !anyNA(values) && nrow(unique(values)) <= 1 &&
      (noise$family == "dsurvivors" || !uses_diff(list(noise)))
  }, TRUE)
  is_along_place <- vapply(panels, `[[`, "", "along") %in%
    model_places(problem$model)
  all(is_steady) && (all(design$time < Inf) || all(is_along_place)) &&
    !model_property(problem$model, "is_by_row")
}

# Closely spaced copies of a panel's first row.
curve_rows <- function(panel, problem) {
  design <- problem$bound$design
  # Without its column, a covariate that changes follows the fitted rows.
  noise <- problem$likelihood[[panel$term]]
  changing <- c(
    setdiff(changing_columns(problem$model), noise_symbols(list(noise))),
    if (noise$family == "dsurvivors") noise$response
  )
  table <- design$table[
    panel$points, !names(design$table) %in% changing,
    drop = FALSE
  ]
  values <- table[[panel$along]]
  shares <- seq(0, 1, length.out = panel_settings$points)
  ends <- domain_ends(problem$model)[[panel$along]]
  along <- if (!is.null(ends)) {
    ends[1] + shares * diff(ends)
  } else if (model_property(problem$model, "is_path")) {
    time_values(curve_times(panel, problem), problem)
  } else {
    pmin(min(values) + (max(values) - min(values)) * shares, max(values))
  }
  rows <- table[rep(1, length(along)), , drop = FALSE]
  rows[[panel$along]] <- along
  rows
}

# From the first dose or observation to the last observation, with both sides
# of each dose.
curve_times <- function(panel, problem) {
  settings <- panel_settings
  design <- problem$bound$design
  seen <- design$time[panel$points]
  group <- group_of_point(design)[panel$points[1]]
  doses <- unique(problem$bound$core$schedules[[group]]$events$time)
  doses <- doses[doses < max(seen)]
  noise <- problem$likelihood[[panel$term]]
  cohorts <- window_of(design, history_windows[["row"]], noise)$cohorts
  from <- min(doses, seen, cohorts$time[group])
  if (from == max(seen)) from <- group_starts(problem$model, design)[group]
  if (length(doses) > settings$most_doses) doses <- NULL
  times <- c(
    seq(from, max(seen), length.out = settings$points),
    doses + outer(diff(c(doses, max(seen))), settings$after_dose),
    doses[doses > from] - 1e-6 * (max(seen) - from)
  )
  sort(unique(times[times >= from]))
}

as_drawn <- function(x) {
  if (inherits(x, c("difftime", "units", "integer64"))) as.double(x) else x
}
