# The Burgers kernel against a plain version of its scheme, and against deSolve.

source("bench/common.R")
load_compiled("bench/peers/burgers_scalar.cpp")

model <- burgers_model(2, 1, 1.013, 0.1)
# Sensors across the front, so that no lucky cancellation decides the accuracy.
at <- expand.grid(z = seq(1.25, 2.25, by = 0.25), time = 1:5 / 10)
exact <- burgers_exact(at$z, at$time, 2, 1, 1.013, 0.1)

cell_averages <- function(cells) {
  1 + pmin(pmax(1.013 * cells / 4 - (seq_len(cells) - 1), 0), 1)
}
centres <- function(cells) (seq_len(cells) - 0.5) * 4 / cells

# One solve, with no error estimate.
ours <- function(cells, width = 4) {
  withr::local_options(eabf.vector_width = width)
  bound <- eabf:::bind_model(
    model, eabf:::new_design(model, at, "time", NULL, character(), "at"), "u"
  )
  spec <- eabf:::solver_spec(model, bound, fixed_control(cells), "sample")
  function() c(eabf:::solve_at(spec, matrix(0, 0, 1))$value)
}

scalar <- function(cells) {
  steps <- as.integer(2.5 * cells)
  function() {
    .C(
      "burgers_scalar", as.integer(cells), steps,
      c(0.5 / steps, 4 / cells, 0.1),
      u = cell_averages(cells)
    )$u
  }
}

# The method of lines in R, with central differences, as ode.1D's manual has it.
method_of_lines <- function(cells, tolerance) {
  dz <- 4 / cells
  slopes <- function(t, u, parms) {
    left <- c(u[1], u)
    right <- c(u, u[cells])
    flux <- (left * left + right * right) / 4 - 0.1 / dz * (right - left)
    list((flux[-(cells + 1)] - flux[-1]) / dz)
  }
  function() {
    out <- deSolve::ode.1D(
      cell_averages(cells), 0:5 / 10, slopes, NULL,
      nspec = 1, rtol = tolerance,
      atol = tolerance
    )
    c(apply(
      out[-1, -1], 1,
      function(u) stats::spline(centres(cells), u, xout = unique(at$z))$y
    ))
  }
}

publish("burgers", stack(lapply(c(128, 256, 512, 1024), function(cells) {
  error <- max(abs(ours(cells)() - exact))
  plain <- stats::spline(centres(cells), scalar(cells)(), xout = unique(at$z))$y
  stopifnot(
    "The plain version is another scheme." = max(abs(
      plain - exact[at$time == 0.5]
    )) < 5 * error
  )
  # The cheapest setting at which deSolve is as accurate, found with hindsight.
  settings <- expand.grid(
    tolerance = 10^-(3:7), cells = round(cells * 2^seq(-1, 2, by = 0.25))
  )
  best <- Position(function(i) {
    max(abs(
      method_of_lines(settings$cells[i], settings$tolerance[i])() - exact
    )) <= error
  }, seq_len(nrow(settings)))
  took <- race(
    ours = ours(cells), portable = ours(cells, 2), scalar = scalar(cells),
    desolve = method_of_lines(settings$cells[best], settings$tolerance[best])
  )
  list(
    cells = cells, "true error" = format(error, digits = 2),
    "eabf, ms" = figure(1e3 * took[["ours"]]),
    "scalar / eabf" = figure(took[["scalar"]] / took[["ours"]], 2),
    "scalar / eabf without AVX2" = figure(
      took[["scalar"]] / took[["portable"]], 2
    ),
    "ode.1D / eabf" = figure(took[["desolve"]] / took[["ours"]], 2)
  )
})))
