# The peers in two dimensions. Each returns the seconds of its quickest setting,
# found with hindsight, whose true error in a `case` is at most `error`.

first_enough <- function(settings, error, error_of) {
  Find(function(setting) error_of(setting) <= error, settings)
}

# The seconds of one solve, and its error.
run_freefem <- function(case, degree, cells, steps, repeats = 1) {
  script <- normalizePath("bench/peers/plane.edp")
  withr::local_dir(withr::local_tempdir())
  writeLines(c(nrow(case$at), paste(case$at$x, case$at$y)), "places")
  settings <- c(
    ELEMENT = paste0("P", degree), ORDER = 2 * degree + 1, CELLS = cells,
    STEPS = steps, REPEATS = repeats
  )
  writeLines(
    c(sprintf("macro %s()%s//", names(settings), settings), readLines(script)),
    "own.edp"
  )
  printed <- as.double(system2(
    "FreeFem++-nw", "-v 0 -ns own.edp", stdout = TRUE,
    env = "FF_LOADPATH=/usr/lib/freefem++"
  ))
  c(seconds = printed[1], error = max(abs(printed[-1] - case$exact)))
}

quickest_freefem <- function(case, error) {
  choices <- if (case$is_steady) 0 else round(2^seq(2, 7, 0.5))
  min(unlist(lapply(2:4, function(degree) {
    error_of <- function(cells, steps) {
      run_freefem(case, degree, cells, steps)[["error"]]
    }
    fewest <- first_enough(round(2^seq(2, 7, 0.25)), error, function(cells) {
      error_of(cells, max(choices))
    })
    lapply(round(fewest * c(1, 1.2)), function(cells) {
      steps <- first_enough(choices, error, function(n) error_of(cells, n))
      if (is.null(steps)) {
        return(NULL)
      }
      min(replicate(3, run_freefem(case, degree, cells, steps, 3)[["seconds"]]))
    })
  })))
}

reactran_plane <- function(case, cells, method, tolerance) {
  ends <- case$model$domain$x
  line <- ReacTran::setup.grid.1D(ends[1], ends[2], N = cells)
  grid <- ReacTran::setup.grid.2D(line, line)
  on_faces <- function(x, y = x) {
    ReacTran::setup.prop.2D(x, y.func = y, grid = grid)
  }
  level <- function(value) function(x, y) value + 0 * x
  diffusion <- on_faces(case$diffusion)
  speed <- on_faces(level(case$speed[1]), level(case$speed[2]))
  centred <- on_faces(level(0.5))
  source <- outer(line$x.mid, line$x.mid, case$source)
  init <- c(outer(line$x.mid, line$x.mid, case$init))
  zero <- numeric(cells)
  slopes <- function(t, u, parms) {
    list(source + ReacTran::tran.2D(
      matrix(u, cells), zero, zero, zero, zero,
      D.grid = diffusion, v.grid = speed, AFDW.grid = centred, grid = grid
    )$dC)
  }
  solve <- function() {
    if (case$is_steady) {
      return(rootSolve::steady.2D(
        init, 0, slopes, NULL,
        nspec = 1, dimens = c(cells, cells), lrw = 400 * cells^2
      )$y)
    }
    path <- do.call(deSolve::ode.2D, c(list(
      init, c(0, case$at$time[1]), slopes, NULL,
      nspec = 1, dimens = c(cells, cells), method = method,
      rtol = tolerance, atol = tolerance
    ), if (method == "lsodes") list(lrw = 400 * cells^2)))
    path[2, -1]
  }
  took <- seconds(u <- matrix(solve(), cells))
  along <- function(u, x) stats::spline(line$x.mid, u, xout = x)$y
  at_x <- apply(u, 2, along, case$at$x)
  values <- vapply(seq_along(case$at$y), function(k) {
    along(at_x[k, ], case$at$y[k])
  }, 1)
  c(seconds = took, error = max(abs(values - case$exact)))
}

# A coarse mesh picks the method. The error falls at order 2, so that mesh also
# says where to start looking.
quickest_reactran <- function(case, error) {
  methods <- if (case$is_steady) "stodes" else c("lsodes", "adams", "ode45")
  trials <- sapply(methods, reactran_plane, case = case, cells = 64, error / 30)
  method <- methods[which.min(trials["seconds", ])]
  for (cells in round(64 * sqrt(trials["error", 1] / error) * 1.05^(0:12))) {
    run <- reactran_plane(case, cells, method, error / 30)
    if (run[["error"]] <= error) {
      return(run[["seconds"]])
    }
  }
}
