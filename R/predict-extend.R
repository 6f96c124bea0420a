# A prediction may need parameters that the fit lacks: those of a new subject or
# the typical one, and an unknown function's values past its last knot.

typical_label <- "(typical)"

# The `fit` with draws for all that `newdata` needs, and `newdata` with every
# index. A new parameter is drawn from its prior at each draw. A missing label
# is typical, and takes that prior's median.
extended_fit <- function(fit, newdata) {
  problem <- fit$problem
  functions <- problem$model$functions
  if (length(functions) > 0) {
    problem$stated <- with_knots_until(
      problem$stated, last_time(problem$model, newdata, problem$time, "newdata")
    )
    problem$model <- with_parameters(
      problem$model, problem$model$shapes,
      prior_functions(problem$stated)[names(functions)]
    )
  }
  columns <- unique(vapply(problem$indices, `[[`, "", "column"))
  for (column in columns) {
    values <- newdata[[column]] %||% rep(NA, nrow(newdata))
    if (!any(is_blank(values))) next
    newdata[[column]] <- replace(
      column_keys(values), is_blank(values), typical_label
    )
  }
  fitted <- draw_columns(fit)
  rownames(fitted) <- keyed_names(fit$problem)
  problem <- expand_priors(problem, newdata, "newdata", rownames(fitted))
  names <- keyed_names(problem)
  points <- fitted[match(names, rownames(fitted)), , drop = FALSE]
  is_drawn <- !names %in% rownames(fitted) &
    !endsWith(names, paste0("[", typical_label, "]"))
  shares <- array(0.5, dim(points))
  shares[is_drawn, ] <- stats::runif(sum(is_drawn) * ncol(points))
  points <- prior_points(problem, shares, points)
  remark_on_new_levels(problem, is_drawn)
  # The fit's own coordinates are for other labels.
  problem$typical <- apply(points, 1, stats::median, na.rm = TRUE)
  fit$problem <- problem
  fit$draws <- array(
    t(points), c(dim(fit$draws)[1:2], nrow(points)),
    list(NULL, NULL, rownames(points))
  )
  list(fit = fit, newdata = newdata)
}

may_need_more <- function(problem) {
  length(problem$indices) + length(problem$model$functions) > 0
}

keyed_names <- function(problem) {
  names <- names(problem$priors)
  for (base in names(problem$indices)) {
    index <- problem$indices[[base]]
    names[index$first + seq_along(index$labels)] <- sprintf(
      "%s[%s]", base, label_key(index$labels)
    )
  }
  names
}

remark_on_new_levels <- function(problem, is_drawn) {
  columns <- vapply(problem$indices, `[[`, "", "column")
  for (index in problem$indices[!duplicated(columns)]) {
    new <- index$labels[is_drawn[index$first + seq_along(index$labels)]]
    if (length(new) > 0) {
      inform_eabf("new_subject", "{.val {new}} in {.field {index$column}}
        {?is/are} not in the data, and {?is/are} drawn from the population.")
    }
  }
}
