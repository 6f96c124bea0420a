# Where an unknown function has its values: at knots along one coordinate, or on
# the grid of a field, whose first coordinate runs fastest.

# From the inside out, so that no long sequence is ever made.
check_knot_count <- function(expr, constants, source, limit = "parameters") {
  if (!rlang::is_call(expr, fixed_functions, ns = "")) {
    return()
  }
  parts <- as.list(expr)[-1]
  lapply(parts, check_knot_count, constants, source, "terms")
  count <- planned_length(
    as.character(expr[[1]]), lapply(parts, evaluate_fixed, constants, source)
  )
  check_limit(count, limit, "Use fewer knots.")
}

read_knots <- function(knots, model, source) {
  if (is.object(knots) && length(knots) > 0 && !anyNA(knots)) {
    table <- as_plain_table(data.frame(knots = knots), "knots")
    knots <- time_column(table, "knots", "knots", model$t0)
  }
  if (!is.numeric(knots) ||
    !all(length(knots) > 1, is.finite(knots), diff(knots) > 0)) {
    abort_eabf("prior", "The knots in {.code {source}} must be two or more
                         finite numbers or times, in increasing order.")
  }
  check_limit(length(knots), "parameters", "Use fewer knots.")
  as.double(knots)
}

# The parts of a `process` that say where its values lie. `knots` has the first
# coordinate of each. A cell is known by its lower edges, and the `edges` are
# kept for plots.
grid_process <- function(grid, is_linear) {
  arguments <- names(grid)
  edges <- grid
  if (!is_linear) grid <- lapply(grid, utils::head, -1)
  check_limit(prod(lengths(grid)), "parameters", "Use fewer knots.")
  list(
    argument = toString(arguments), linear = is_linear, grid = grid,
    edges = edges, knots = rep_len(grid[[1]], prod(lengths(grid)))
  )
}

# `given` has an expression for each of the `arguments`, by name.
read_grid <- function(given, arguments, model, source) {
  if (!setequal(rlang::names2(given), arguments) ||
    anyDuplicated(names(given))) {
    abort_eabf("prior", "{.code {source}} must name the places along
      {.code {arguments}}, as in {.code {arguments[1]} = 0:8 / 8}.")
  }
  lapply(given[arguments], function(expr) {
    check_knot_count(expr, model$constants, source)
    read_knots(evaluate_fixed(expr, model$constants, source), model, source)
  })
}

read_cells <- function(call, arguments, model, source) {
  given <- as.list(call)[-1]
  is_prior <- !rlang::names2(given) %in% model_coordinates(model)
  if (sum(is_prior) != 1 || "t" %in% arguments) {
    abort_eabf("prior", c(
      "{.code {source}} needs the edges of the cells along each place, and then
       one prior for all of them.",
      i = "Write it as {.code a(x, y) ~ cells(x = 0:4, y = 0:2, dnorm(0, 1))}."
    ))
  }
  c(
    list(kind = "cells", given = list(each = given[is_prior][[1]])),
    grid_process(read_grid(given[!is_prior], arguments, model, source), FALSE)
  )
}

# For knots that are written as a list, with those along each coordinate.
read_knot_grid <- function(knots, arguments, method, model, source) {
  if (!rlang::is_call(knots, "list")) {
    abort_eabf("prior", "The knots in {.code {source}} must be a list, as in
      {.code list({paste(arguments, '= 0:8 / 8', collapse = ', ')})}.")
  }
  grid <- read_grid(as.list(knots)[-1], arguments, model, source)
  if (length(arguments) > 1 && (method != "linear" || "t" %in% arguments)) {
    abort_eabf("unsupported", "A Gaussian process of two coordinates must be of
                               {.code x} and {.code y}, and joined by lines.")
  }
  if (length(arguments) > 1) {
    return(grid_process(grid, TRUE))
  }
  list(knots = grid[[1]])
}

# Each coordinate of each knot, one coordinate after the other.
knot_places <- function(process) {
  if (length(process$grid) < 2) {
    return(process$knots)
  }
  unlist(expand.grid(process$grid), use.names = FALSE)
}

# Whether a function of place stops short of some side of the domain.
falls_short <- function(shape, model) {
  spans <- shape$edges %||% stats::setNames(list(shape$knots), shape$argument)
  ends <- domain_ends(model)
  any(vapply(intersect(names(spans), names(ends)), function(axis) {
    slack <- 1e-9 * diff(ends[[axis]])
    min(spans[[axis]]) > ends[[axis]][1] + slack ||
      max(spans[[axis]]) < ends[[axis]][2] - slack
  }, TRUE))
}
