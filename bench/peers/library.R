# Installs CRAN's current peers into a library of their own, and puts it first.
# rstan needs a newer RcppEigen than Debian's, which eabf is built with.

local({
  library <- file.path("_build", "peers")
  dir.create(library, showWarnings = FALSE, recursive = TRUE)
  .libPaths(c(library, .libPaths()))
  wanted <- c(
    "Rcpp", "RcppEigen", "BH", "RcppParallel", "StanHeaders", "rstan", "FME",
    "Rtwalk", "ReacTran"
  )
  absent <- function() setdiff(wanted, rownames(installed.packages(library)))
  withr::local_envvar(MAKEFLAGS = paste0("-j", parallel::detectCores()))
  if (length(absent()) > 0) install.packages(absent(), library, quiet = TRUE)
  if (length(absent()) > 0) stop("Could not install ", toString(absent()), ".")
})
