# The method of lines on a uniform grid, compiled and by ReacTran. Both have the
# same scheme. A `case` has its coefficients, as in bench/peers/lines.c.

load_compiled("bench/peers/lines.c")

lay_grid <- function(case, cells) {
  faces <- seq(case$domain[1], case$domain[2], length.out = cells + 1)
  width <- diff(case$domain) / cells
  centres <- faces[-1] - width / 2
  within <- outer(centres, width * (1:200 - 100.5) / 200, `+`)
  list(
    width = width, centres = centres, area = faces^case$power,
    volume = diff(faces^(case$power + 1)) / (case$power + 1),
    init = rowMeans(matrix(case$init(within), cells)),
    times = unique(c(0, case$at$time))
  )
}

compiled_lines <- function(case, cells, tolerance, method) {
  grid <- lay_grid(case, cells)
  settings <- c(
    unlist(case[c("D", "drift", "steepening", "r", "K")]), grid$width,
    case$left, case$right, grid$area, 1 / grid$volume
  )
  function() {
    deSolve::ode(
      grid$init, grid$times, "lines", NULL, method,
      dllname = "lines", initfunc = NULL, rpar = settings, nout = 1,
      jactype = "bandint", bandup = 1, banddown = 1, rtol = tolerance,
      atol = tolerance * case$size, maxsteps = 1e5
    )
  }
}

reactran_lines <- function(case, cells, tolerance) {
  grid <- lay_grid(case, cells)
  dx <- ReacTran::setup.grid.1D(case$domain[1], case$domain[2], N = cells)
  area <- list(int = grid$area, mid = grid$volume / grid$width)
  centred <- c(1, rep(0.5, cells))
  slopes <- function(t, u, parms) {
    left <- if (case$left < 0) u[1] else case$left
    right <- if (case$right < 0) u[cells] else case$right
    speed <- case$drift
    if (case$steepening > 0) {
      speed <- c(2 * left, u[-1] + u[-cells], 2 * right) / 4
    }
    moved <- ReacTran::tran.1D(
      u, left, right,
      D = case$D, v = speed, AFDW = centred, A = area, dx = dx
    )
    list(moved$dC + case$r * u * (1 - u / case$K))
  }
  function() {
    deSolve::ode.1D(
      grid$init, grid$times, slopes, NULL,
      nspec = 1, rtol = tolerance, atol = tolerance * case$size, maxsteps = 1e5
    )
  }
}

lines_error <- function(case, cells, run) {
  grid <- lay_grid(case, cells)
  values <- apply(run()[-1, 1 + seq_len(cells), drop = FALSE], 1, function(u) {
    stats::spline(grid$centres, u, xout = unique(case$at$z))$y
  })
  max(abs(values - case$exact))
}

# With hindsight, the quickest of `runner(case, cells, tolerance)` whose true
# error is at most `error`.
quickest_lines <- function(case, error, runner) {
  is_enough <- function(cells, tolerance, run = runner) {
    lines_error(case, cells, run(case, cells, tolerance)) <= error
  }
  fewest <- Find(function(cells) {
    is_enough(cells, error / case$size / 100, function(...) {
      compiled_lines(..., "lsode")
    })
  }, round(2^seq(3, 16, 0.25)))
  runs <- unlist(lapply(round(fewest * c(1, 1.2, 1.5)), function(cells) {
    tolerance <- Find(
      function(x) is_enough(cells, x), error / case$size * 10^(3:-6 / 2)
    )
    if (!is.null(tolerance)) runner(case, cells, tolerance)
  }))
  runs[[which.min(do.call(race, c(runs, rounds = 3, least = 0.02)))]]
}
