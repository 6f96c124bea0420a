# Burgers' equation from a step, as a kind of model.

#' Burgers' equation from a step
#'
#' The viscous Burgers equation \eqn{u_t + u u_z = \nu u_{zz}}, starting from
#' `u_left` to the left of `z0` and `u_right` to its right. The model's output
#' is `u`, observed at the columns `time` and `z`. `burgers_exact()` is the
#' closed-form solution on the whole line.
#'
#' The solver takes second-order finite volumes with the MC limiter and
#' Godunov's flux, Crank-Nicolson for the viscosity, two ghost cells and outflow
#' boundaries. It starts from exact averages of the step, smoothed over two
#' cells so that the error does not depend on where `z0` falls in one. Its steps
#' land on the observation times and are at most `cfl` cells over the fastest
#' speed; the first few are shorter, or Crank-Nicolson would ring at the jump. A
#' resolution is a number of cells, and error control doubles it from 64 up to
#' 4,096 (16,384 in [solve_model()]). Multiples of 8 are fastest.
#'
#' Refining cannot see the error of cutting the line to `domain`, so a front
#' that changes a boundary cell by 1e-4 of the jump gets a warning.
#'
#' @param u_left,u_right,z0,viscosity For `burgers_model()`, each is a number or
#'   a one-sided formula in parameters and covariates, such as `~ 1 + jump`. For
#'   `burgers_exact()`, numeric vectors. The viscosity must be positive.
#' @param domain The two ends of the grid.
#' @param cfl The Courant number, above 0 and at most 0.9.
#' @param z,time Numeric vectors of places and of times from 0.
#' @return `burgers_model()` returns a model of class `eabf_burgers_model`, and
#'   `burgers_exact()` a numeric vector.
#' @seealso [cockburn_bound()], `vignette("burgers")`.
#' @export
#' @examples
#' shock <- burgers_model(~ 1 + jump, 1, z0 = ~z0, viscosity = 0.1)
#' at <- data.frame(time = c(0.3, 0.5), z = 2)
#' solve_model(shock, c(jump = 1, z0 = 1), at, tolerance = 1e-3)
#' burgers_exact(2, c(0.3, 0.5), 2, 1, z0 = 1, viscosity = 0.1)
burgers_model <- function(u_left, u_right, z0, viscosity, domain = c(0, 4),
                          cfl = 0.1) {
  quantities <- list(
    u_left = number_or_formula(u_left, "u_left"),
    u_right = number_or_formula(u_right, "u_right"),
    z0 = number_or_formula(z0, "z0"),
    viscosity = number_or_formula(viscosity, "viscosity")
  )
  if (length(all.vars(quantities$viscosity)) == 0) {
    check_positive(evaluate_known(quantities$viscosity, list()), "viscosity")
  }
  domain <- read_domain(domain)
  stable <- function(x) is_number(x) && x > 0 && x <= 0.9
  check_that(cfl, stable, "above 0 and at most 0.9")
  graph <- new_graph()
  inputs <- new_inputs(graph)
  nodes <- mapply(
    parse_expression, quantities, list(new_scope(graph, inputs$node)),
    paste0(names(quantities), " = ~", vapply(quantities, code_text, ""))
  )
  new_model(list(
    quantities = quantities, domain = domain, cfl = cfl, order = 2,
    code = list(registers = graph$value, setup = program_for(graph, nodes)),
    input_registers = inputs$nodes - 1L, sources = inputs$sources
  ), "eabf_burgers_model")
}

#' @rdname burgers_model
#' @export
burgers_exact <- function(z, time, u_left, u_right, z0, viscosity) {
  finite <- function(x, name) {
    all_finite <- function(x) is.numeric(x) && all(is.finite(x))
    as.double(check_that(x, all_finite, "finite numbers", name))
  }
  values <- list(
    finite(z, "z"), finite(time, "time"), finite(u_left, "u_left"),
    finite(u_right, "u_right"), finite(z0, "z0"), finite(viscosity, "viscosity")
  )
  check_that(time, function(x) all(x >= 0), "zero or more")
  check_that(viscosity, function(x) all(x > 0), "positive")
  sizes <- setdiff(lengths(values), 1)
  if (length(sizes) > 1) {
    abort_eabf("argument", "The arguments must have one length, or length 1.")
  }
  if (0 %in% sizes) numeric() else cpp_burgers_exact(do.call(cbind, values))
}

burgers_properties <- list(
  title = "Burgers' equation",
  defining_fields = c("quantities", "domain", "cfl", "shapes"),
  changeable = character(),
  is_symbolic = FALSE,
  recompiles = FALSE,
  calls_r = FALSE,
  is_cheap = FALSE,
  prints_in_part = FALSE,
  is_path = FALSE,
  is_field = FALSE,
  is_by_row = FALSE,
  separates_groups = FALSE,
  traces_parameters = FALSE,
  has_changing_covariates = FALSE,
  has_delays = FALSE,
  has_adjoint = FALSE,
  can_batch = FALSE,
  locates_failures = FALSE,
  estimators = c("richardson", "cockburn"),
  solve_tolerance = 1e-4,
  prediction_eabf = 1e-3,
  cross_check = "the closed form",
  has_second_method = FALSE,
  cross_check_draws = 3
)

#' @export
model_properties.eabf_burgers_model <- function(model) {
  burgers_properties
}

#' @export
model_outputs.eabf_burgers_model <- function(model, design, pars) {
  "u"
}

#' @export
model_core.eabf_burgers_model <- function(model, design, available, outputs) {
  place <- numeric_column(design$table, "z", design$name)
  domain <- model$domain
  check_rows(
    place < domain[1] | place > domain[2], design$table, "z", design$name,
    paste0(
      "That is outside the model's domain, ", domain[1], " to ", domain[2], "."
    )
  )
  list(
    kind = "burgers", place = place, domain = domain, cfl = model$cfl,
    outputs = outputs
  )
}

#' @export
model_ladder.eabf_burgers_model <- function(model, bound, control, purpose) {
  check_estimator(model, control)
  for (cells in c(control$start, control$finest)) {
    check_whole(cells, 8, "A number of cells")
    check_limit(cells, "cells", "Choose a coarser grid.")
  }
  start <- control$start %||% coarsest_grid(control$finest %||% 64)
  finest <- control$finest %||%
    max(start, if (purpose == "solve") 16384 else 4096)
  last <- check_finest(floor(log2(finest / start)), control)
  list(
    cells = start * 2^(0:(last + 1)), last = last,
    max_cell_steps = limits$cell_steps$most, exact = purpose == "reference",
    max_width = vector_width()
  )
}

coarsest_grid <- function(cells) {
  while (cells %% 2 == 0 && cells >= 128) cells <- cells / 2
  cells
}

#' @export
level_labels.eabf_burgers_model <- function(model, ladder) {
  sprintf("%d", as.integer(ladder$cells))
}

#' @export
describe_failure.eabf_burgers_model <- function(model, status, failure) {
  switch(status,
    bad_parameters =
      "The viscosity must be positive, and the other quantities finite.",
    too_large = paste(
      "The grid is too large to finish: it passes the limit of",
      format_count(limits$cell_steps$most), "cells times steps."
    ),
    NextMethod()
  )
}

#' @export
print.eabf_burgers_model <- function(x, ...) {
  warn_unused_dots(...)
  check_object(x, "model")
  say(
    "<eabf Burgers model> on [", toString(x$domain), "], Courant number ", x$cfl
  )
  for (name in names(x$quantities)) {
    say(name, " = ", code_text(x$quantities[[name]]), indent = 2)
  }
  invisible(x)
}
