# Installs CRAN's current peers into a library of their own, and puts it first.

local({
  library <- file.path("_build", "peers")
  dir.create(library, showWarnings = FALSE, recursive = TRUE)
  .libPaths(c(library, .libPaths()))
  wanted <- c("FME", "Rtwalk", "ReacTran")
  absent <- function() setdiff(wanted, rownames(installed.packages(library)))
  withr::local_envvar(MAKEFLAGS = paste0("-j", parallel::detectCores()))
  if (length(absent()) > 0) install.packages(absent(), library, quiet = TRUE)
  if (length(absent()) > 0) stop("Could not install ", toString(absent()), ".")
})
