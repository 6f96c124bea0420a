# A prediction may need parameters that the fit lacks: those of a new subject or
# the typical one, and an unknown function's values past its last knot.

typical_label <- "(typical)"

# Cells with plain priors are no statement, and never need more.
may_need_more <- function(problem) {
  !is.null(problem[["stated"]]) &&
    length(problem$indices) + length(problem$model$functions) > 0
}

# The `problem` with all the parameters that `table` needs, their draws as
# `points`, and that `table` with every index. A new parameter is at its
# `shares` of its prior. A missing label is typical, and takes that prior's
# median.
extended_draws <- function(scenario, table) {
  problem <- scenario$fit$problem
  fitted <- draw_columns(scenario$fit)
  if (!may_need_more(problem)) {
    return(list(problem = problem, points = fitted, table = table))
  }
  problem <- with_later_knots(problem, table)
  table <- with_fitted_columns(
    table, problem, c(parent_columns(problem, table), measured_names(problem))
  )
  occasions <- sole_occasion_columns(problem)
  for (column in setdiff(index_columns(problem), occasions)) {
    values <- table[[column]] %||% rep(NA, nrow(table))
    if (!any(is_blank(values))) next
    table[[column]] <- replace(
      column_keys(values), is_blank(values), typical_label
    )
  }
  table <- with_some_occasion(table, problem)
  rownames(fitted) <- keyed_names(scenario$fit$problem)
  # A change of constants comes later, like any other.
  unchanged <- problem
  unchanged$model$constants <- scenario$fitted$problem$model$constants
  unchanged$fixed <- scenario$fitted$problem[["fixed"]]
  changed <- problem[intersect(c("model", "fixed"), names(problem))]
  problem <- expand_priors(unchanged, table, "newdata", rownames(fitted))
  problem <- with_occasions(replace(problem, names(changed), changed))
  names <- keyed_names(problem)
  points <- fitted[match(names, rownames(fitted)), , drop = FALSE]
  is_drawn <- !names %in% rownames(fitted) &
    !grepl(typical_label, names, fixed = TRUE)
  shares <- array(0.5, dim(points))
  shares[is_drawn, ] <- named_shares(
    names[is_drawn], ncol(points), scenario$seed
  )
  remark_on_new_levels(problem, is_drawn)
  list(
    problem = problem, points = prior_points(problem, shares, points),
    table = table, shares = shares,
    changed_columns = changed_columns(table, scenario$fitted$problem)
  )
}

# Those that are only ever the last of several in an index.
sole_occasion_columns <- function(problem) {
  columns <- lapply(problem$indices, `[[`, "column")
  firsts <- lapply(columns, function(x) x[seq_len(max(length(x) - 1, 1))])
  setdiff(unlist(columns), unlist(firsts))
}

# A subject that has no occasion from the fit, the records or `table` is on one
# throughout.
with_some_occasion <- function(table, problem) {
  for (index in Filter(function(x) !is.null(x$slots), problem$indices)) {
    column <- index$column[length(index$column)]
    subjects <- joined_keys(table, setdiff(index$column, column), "newdata")
    values <- table[[column]] %||% rep(NA, nrow(table))
    is_open <- !subjects %in% c(index$subjects, subjects[!is_blank(values)])
    if (any(is_open) && !column %in% names(problem$model$events$extra)) {
      table[[column]] <- replace(column_keys(values), is_open, index$slots[1])
    }
  }
  table
}

with_later_knots <- function(problem, table) {
  functions <- problem$model$functions
  if (length(functions) == 0) {
    return(problem)
  }
  problem$stated <- with_knots_until(
    problem$stated, last_time(problem$model, table, problem$time, "newdata")
  )
  problem$model <- with_parameters(
    problem$model, problem$model$shapes,
    prior_functions(problem$stated)[names(functions)]
  )
  problem
}

# A row of uniform numbers for each name, which depend on nothing else but the
# seed. So two scenarios are paired, whatever else each of them needs.
named_shares <- function(names, count, seed) {
  t(vapply(names, function(name) {
    digest <- cli::hash_md5(paste(sprintf("%.0f", seed), enc2utf8(name)))
    keys <- strtoi(substring(digest, c(1, 8), c(7, 14)), 16L)
    cpp_uniform(count, keys[1], keys[2])
  }, numeric(count), USE.NAMES = FALSE))
}

# The indices that `table` lacks, and whose parameters only priors read. A
# fitted subject is still of its own study.
parent_columns <- function(problem, table) {
  is_read <- names(problem$indices) %in% c(
    problem$bound$design$inputs, noise_symbols(problem$likelihood),
    problem$model$added
  )
  columns <- lapply(problem$indices, `[[`, "column")
  setdiff(unlist(columns[!is_read]), c(unlist(columns[is_read]), names(table)))
}

# For each row of `table`, the value of `column` that the data have for one of
# its labels; NA if they have none, or several.
fitted_values <- function(table, problem, column) {
  data <- problem$data
  values <- data[[column]][rep(NA_integer_, nrow(table))]
  given <- data[!is_blank(data[[column]]), , drop = FALSE]
  for (index in setdiff(
    intersect(index_columns(problem), names(table)),
    c(column, sole_occasion_columns(problem))
  )) {
    labels <- column_keys(given[[index]])
    if (changes_within(given[[column]], labels)) {
      next
    }
    rows <- match(column_keys(table[[index]]), labels)
    values <- filled_in(values, given[[column]][rows])
  }
  values
}

# `table`, in which a fitted subject has its own value of each of `columns`
# unless one of its rows gives another.
with_fitted_columns <- function(table, problem, columns) {
  for (column in intersect(columns, names(problem$data))) {
    values <- fitted_values(table, problem, column)
    if (!is.null(table[[column]])) {
      labels <- row_keys(table[index_columns(problem)])
      values[labels %in% labels[!is_blank(table[[column]])]] <- NA
      values <- filled_in(table[[column]], values)
    }
    if (!all(is.na(values))) table[[column]] <- values
  }
  table
}

# The covariates in priors, and the parameters with an index, of which `table`
# gives a fitted subject another value than it had.
changed_columns <- function(table, problem) {
  columns <- c(
    prior_columns(problem),
    setdiff(index_columns(problem), sole_occasion_columns(problem))
  )
  changed <- Filter(function(column) {
    fitted <- fitted_values(table, problem, column)
    is_given <- !is_blank(table[[column]]) & !is.na(fitted)
    # A value may take the place of one that was estimated.
    is_filled <- !is_blank(table[[column]]) & is.na(fitted) &
      column %in% measured_names(problem)
    any(
      is_filled,
      column_keys(table[[column]][is_given]) != column_keys(fitted[is_given])
    )
  }, Reduce(intersect, list(columns, names(table), names(problem$data))))
  moved <- Filter(function(x) any(x$column %in% changed), problem$indices)
  c(changed, names(moved))
}

remark_on_new_levels <- function(problem, is_drawn) {
  indices <- problem$indices[order(
    names(problem$indices) %in% measured_names(problem)
  )]
  for (index in indices[!duplicated(lapply(indices, `[[`, "column"))]) {
    new <- index$labels[
      is_drawn[index$first + seq_along(index$labels)] & (index$is_met %||% TRUE)
    ]
    if (length(new) > 0) {
      inform_eabf("new_subject", "{.val {new}} in {.field {index$column}}
        {cli::qty(new)}{?is/are} not in the data, and {?is/are} drawn from the
        population.")
    }
  }
}
