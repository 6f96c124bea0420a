# SUNDIALS CVODES as a peer, on a problem's own compiled model.

# Returns function(spec, points, settings), which gives a column of the solution
# for each column of `points`. Debian's own library is not `optimised`.
load_cvodes <- function(optimised) {
  name <- if (optimised) "cvodes_optimised" else "cvodes_debian"
  folder <- file.path(normalizePath(build_folder), "sundials")
  libraries <- if (optimised) {
    stopifnot(system2("bench/peers/build-sundials", shQuote(folder)) == 0)
    c(shQuote(file.path(folder, "libcvodes.a")), "-lklu", "-Wl,-Bsymbolic")
  } else {
    paste0("-lsundials_", c("cvodes", "sunlinsolklu", "sunmatrixsparse"))
  }
  # The linker takes from the package's own objects only what the peer calls.
  core <- file.path(withr::local_tempdir(), "core.a")
  objects <- list.files(
    list.dirs("src", recursive = FALSE), "[.]o$",
    full.names = TRUE, recursive = TRUE
  )
  stopifnot(system2("ar", shQuote(c("qcs", core, objects))) == 0)
  libraries <- c(shQuote(core), libraries)
  headers <- c(
    normalizePath(c("src", "inst/include")), "/usr/include/suitesparse",
    system.file("include", package = "Rcpp")
  )
  withr::local_envvar(
    PKG_CPPFLAGS = paste0("-I", shQuote(headers), collapse = " "),
    PKG_LIBS = paste(libraries, collapse = " ")
  )
  copy <- file.path(withr::local_tempdir(), paste0(name, ".cpp"))
  file.copy("bench/peers/cvodes.cpp", copy)
  entry <- getNativeSymbolInfo("solve_by_cvodes", load_compiled(copy))
  function(spec, points, settings) .Call(entry, spec$solver, points, settings)
}

# The relative and absolute tolerances, and whether to use KLU, at which `solve`
# is quickest, among those at which `is_accurate(solution)` holds.
best_cvodes <- function(solve, spec, points, is_accurate) {
  states <- spec$solver$model$states
  best <- list(seconds = Inf)
  for (share in 10^-c(0, 3, 6)) {
    for (relative in 10^-seq(3, 10, by = 1 / 3)) {
      settings <- c(relative, share * relative, states > 20)
      solution <- solve(spec, points, settings)
      took <- attr(solution, "seconds")
      if (!anyNA(solution) && took > 1.5 * best$seconds) break
      if (!is_accurate(solution)) next
      if (took < best$seconds) best <- list(seconds = took, settings = settings)
      break
    }
  }
  best$settings
}

# `settings`, with whichever linear solver is quicker.
better_linear_solver <- function(solve, spec, points, settings) {
  choices <- lapply(c(1, if (spec$solver$model$states < 200) 0), function(klu) {
    replace(settings, 3, klu)
  })
  took <- vapply(choices, function(choice) {
    min(replicate(3, attr(solve(spec, points, choice), "seconds")))
  }, 1)
  choices[[which.min(took)]]
}
