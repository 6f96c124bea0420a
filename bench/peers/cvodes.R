# SUNDIALS CVODES as a peer, on a problem's own compiled model.

load_cvodes <- function() {
  folders <- c(
    normalizePath(c("src", "inst/include")), "/usr/include/suitesparse",
    system.file("include", package = "Rcpp")
  )
  libraries <- c("cvodes", "nvecserial", "sunlinsolklu", "sunmatrixsparse")
  withr::local_envvar(
    PKG_CPPFLAGS = paste0("-I", shQuote(folders), collapse = " "),
    PKG_LIBS = paste0("-lsundials_", libraries, collapse = " ")
  )
  loadNamespace("Rcpp")
  load_compiled("bench/peers/cvodes.cpp")
}

# A column of the solution for each column of `points`.
cvodes_solutions <- function(spec, points, relative, absolute, sparse) {
  .Call("solve_by_cvodes", spec$solver, points, c(relative, absolute, sparse))
}

# The settings at which CVODES is quickest, among those whose `error_of()` a
# solution is at most `allowed`.
best_cvodes <- function(spec, points, error_of, allowed) {
  states <- spec$solver$model$states
  tried <- lapply(10^-c(0, 2, 4, 6, 9), function(share) {
    for (relative in 10^-seq(2, 11, by = 0.25)) {
      settings <- list(relative, share * relative, sparse = states > 20)
      solve <- function() do.call(cvodes_solutions, c(list(spec, points), settings))
      if (isTRUE(error_of(solve()) <= allowed)) {
        return(lapply(c(TRUE, if (states < 200) FALSE), function(sparse) {
          settings$sparse <- sparse
          c(settings, seconds = min(replicate(2, attr(
            do.call(cvodes_solutions, c(list(spec, points), settings)), "seconds"
          ))))
        }))
      }
    }
  })
  tried <- unlist(tried, recursive = FALSE)
  tried[[which.min(vapply(tried, `[[`, 1, "seconds"))]][1:3]
}
