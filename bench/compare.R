# The checkout against an earlier commit, on one problem of each kind: whether a
# seed gives the same draws, and how the CPU times compare. The commit is the
# one that EABF_COMMIT names, or else the last. The two versions take turns, in
# processes of their own. The table is only printed.

source("bench/common.R")

# Built on first use.
library_of <- function(commit) {
  hash <- system2("git", c("rev-parse", shQuote(commit)), stdout = TRUE)
  library <- file.path(build_folder, hash)
  if (!dir.exists(file.path(library, "eabf"))) {
    folder <- withr::local_tempdir()
    dir.create(library, showWarnings = FALSE)
    system(paste("git archive", hash, "| tar -x -C", shQuote(folder)))
    install.packages(folder, library, NULL, type = "source", quiet = TRUE)
  }
  stopifnot(dir.exists(file.path(library, "eabf")))
  library
}

make_problems <- function() {
  source("bench/common.R")
  source("tests/testthat/helper-pde.R")
  problems <- list(
    plain = lynx_hare_problem(), "plain, short" = flu_problem(),
    stiff = published_problem("Boehm"), population = phenobarb_population(),
    structured = two_waves_problem(), PDE = scratch_problem()
  )
  assign("problems", problems, globalenv())
  names(problems)
}

timed_fit <- function(name) {
  problem <- get("problems", globalenv())[[name]]
  took <- system.time(fit <- eabf::sample_posterior(problem, seed = 1))
  list(seconds = sum(took[1:2]), draws = fit$draws)
}

libraries <- list(
  then = library_of(Sys.getenv("EABF_COMMIT", "HEAD")), now = NULL
)
sessions <- lapply(libraries, function(library) {
  callr::r_session$new(
    callr::r_session_options(libpath = c(library, .libPaths()))
  )
})
for (session in sessions) kinds <- session$run(make_problems)

# The least of several times is the one that other work disturbed least.
compare <- function(name) {
  fit_both <- function() {
    lapply(sessions, function(session) session$run(timed_fit, list(name)))
  }
  first <- fit_both()
  rounds <- if (first$now$seconds < 2) 25 else 5
  seconds <- apply(
    replicate(rounds, vapply(fit_both(), `[[`, 1, "seconds")), 1, min
  )
  list(
    problem = name, "same draws" = identical(first$then$draws, first$now$draws),
    "then, s" = figure(seconds[["then"]]),
    "now / then" = figure(seconds[["now"]] / seconds[["then"]])
  )
}

print(stack(lapply(kinds, compare)))
