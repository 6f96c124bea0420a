# Peers that conda-forge has built, each with an R of its own. They need
# micromamba.

# Returns a function that runs an R script there, with its output in a log.
conda_peer <- function(name, packages) {
  folder <- file.path(normalizePath(build_folder), name)
  if (!dir.exists(folder)) {
    stopifnot(system2("micromamba", c(
      "create -y -q -c conda-forge -p", shQuote(folder), packages
    )) == 0)
  }
  log <- paste0(folder, ".log")
  path <- paste0(file.path(folder, "bin"), ":", Sys.getenv("PATH"))
  function(script, arguments) {
    stopifnot(system2("env", c(
      "-i", paste0("PATH=", shQuote(path)), "LC_ALL=C.UTF-8",
      "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1", "Rscript", script, arguments
    ), stdout = log, stderr = log) == 0)
  }
}
