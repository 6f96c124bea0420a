# Survival curves, on a grid of times.

# For each of `rows`, which are of different groups, the `time` at the ends of
# so many `parts` from the group's start until its `end`, and a column of the
# `survival` there for each draw. `table` has the groups' other rows.
survival_curves <- function(scenario, noise, rows, ends, parts, table) {
  problem <- scenario$fit$problem
  model <- problem$model
  starts <- filled_in(
    fitted_starts(rows, problem), rep(start_time(model$t0), nrow(rows))
  )
  times <- outer(0:parts / parts, ends - starts) + rep(starts, each = parts + 1)
  grid <- rows[rep(seq_len(nrow(rows)), each = parts + 1), , drop = FALSE]
  grid[[problem$time]] <- time_values(c(times), problem)
  # A covariate that changes follows the groups' own rows.
  grid[intersect(changing_columns(model), names(grid))] <- NA
  others <- if (!is.null(scenario$newdata)) table
  scenario$newdata <- as_plain_table(rbind(grid, others), "newdata")
  scenario$responses <- noise$response
  part <- suppressMessages(
    scenario_draws(scenario, "response", 1, seq_len(nrow(grid))),
    classes = "eabf_message"
  )[[noise$label]]
  cells <- matrix(match(seq_len(nrow(grid)), part$rows), parts + 1)
  lapply(seq_len(nrow(rows)), function(k) {
    list(time = times[, k], survival = part$centre[cells[, k], , drop = FALSE])
  })
}

# The start of each row's group in the fit, or NA.
fitted_starts <- function(rows, problem) {
  design <- problem$bound$design
  group <- intersect(problem$group, names(rows))
  group_starts(problem$model, design)[match(
    row_group_keys(problem$model, rows, if (length(group) > 0) group, "data"),
    paste(design$groups, design$occasions %||% 1)
  )]
}

changing_columns <- function(model) {
  c(
    vapply(names(model$varying), covariate_column, "", model = model),
    model$dose_columns
  )
}

# Values of `t`, in the class and the units of the data's column of times.
time_values <- function(times, problem) {
  design <- problem$bound$design
  column <- design$table[[problem$time]]
  last <- which.max(replace(design$time, design$time == Inf, -Inf))
  if (inherits(column, "Date")) {
    column[last] + (times - design$time[last])
  } else if (inherits(column, "POSIXct")) {
    column[last] + (times - design$time[last]) * 86400
  } else if (is.object(column) && design$time[last] != 0) {
    column[last] * (times / design$time[last])
  } else {
    times
  }
}
