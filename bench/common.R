# What the benchmarks share. They run from the top of the checkout.

library(eabf)
source("tests/testthat/helper-problems.R")
source("tests/testthat/helper-expectations.R")

# Compiled peers are kept here between runs.
build_folder <- file.path("_build", "bench")
dir.create(build_folder, showWarnings = FALSE, recursive = TRUE)

seconds <- function(code) {
  started <- Sys.time()
  force(code)
  as.double(Sys.time() - started, units = "secs")
}

cpu_seconds <- function(code) {
  sum(system.time(code)[1:2])
}

# For studies that report counts or CPU time, and so need no idle core.
on_both_cores <- function(items, work) {
  results <- parallel::mclapply(
    items, work, mc.cores = 2, mc.preschedule = FALSE
  )
  for (result in results) if (inherits(result, "try-error")) stop(result)
  results
}

# The median time of each function. They take turns, so that a busy moment on
# the machine slows all of them.
race <- function(..., rounds = 7, least = 0.1) {
  runners <- list(...)
  repeats <- vapply(runners, function(run) {
    run()
    ceiling(least / max(seconds(run()), 1e-6))
  }, 1)
  times <- replicate(rounds, mapply(function(run, n) {
    seconds(for (i in seq_len(n)) run()) / n
  }, runners, repeats))
  stats::setNames(
    apply(matrix(times, length(runners)), 1, stats::median), names(runners)
  )
}

figure <- function(x, digits = 3) {
  trimws(formatC(
    signif(x, digits),
    digits = digits, format = "fg", big.mark = ","
  ))
}

median_range <- function(x) {
  sprintf(
    "%s (%s to %s)", figure(stats::median(x)), figure(min(x)), figure(max(x))
  )
}

# Prints a table, and puts it between its markers in docs/performance.md.
publish <- function(name, table) {
  row <- function(cells) paste("|", paste(cells, collapse = " | "), "|")
  lines <- c(
    row(names(table)), paste0("|", strrep("---|", ncol(table))),
    apply(as.matrix(table), 1, function(cells) row(trimws(cells)))
  )
  writeLines(c("", name, lines))
  path <- "docs/performance.md"
  page <- readLines(path)
  from <- match(sprintf("<!-- %s -->", name), page)
  to <- match(sprintf("<!-- end %s -->", name), page)
  writeLines(c(page[seq_len(from)], lines, page[to:length(page)]), path)
}

stack <- function(rows) {
  do.call(
    rbind,
    lapply(unname(rows), function(row) data.frame(row, check.names = FALSE))
  )
}

# Compiles one file with R's own flags, and loads it.
load_compiled <- function(path) {
  file.copy(path, build_folder, overwrite = TRUE)
  withr::local_dir(build_folder)
  writeLines("CXX_STD = CXX17", "Makevars")
  system2(
    file.path(R.home("bin"), "R"), c("CMD", "SHLIB", basename(path)),
    stdout = FALSE
  )
  dyn.load(paste0(
    tools::file_path_sans_ext(basename(path)), .Platform$dynlib.ext
  ))
}

typical_draws <- function(problem) {
  fit <- suppressWarnings(sample_posterior(problem, seed = 1, max_seconds = 20))
  eabf:::draw_columns(fit, 100)
}

# The posterior as a fit would evaluate it, after a warm-up at `pars`.
tuned_spec <- function(problem, pars) {
  tuning <- eabf:::learn_tuning(problem, error_control(), pars)
  eabf:::with_batches(
    eabf:::posterior_spec(problem, error_control(), tuning), problem
  )
}

bench_problems <- function() {
  list(
    logistic = logistic_problem(reference("logistic")), flu = flu_problem(),
    lynx_hare = lynx_hare_problem(),
    one_compartment = one_compartment_problem(),
    theoph = theoph_problem()
  )
}

# One controlled solve as a fit makes it, from the level that it would learn.
controlled <- function(model, pars, at, tolerance) {
  control <- eabf:::solve_control(model, tolerance, NULL, "richardson")
  plan <- eabf:::plan_solve(model, pars, at, control, "time", NULL)
  solve <- function() eabf:::solve_at(plan$spec, cbind(pars))
  plan$spec$control$first <- max(solve()$level - 1, 0)
  function() solve()$value[plan$rows]
}
