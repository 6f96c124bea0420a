# Runs the SBML test suite's time-course cases, which are in shared/sbml beside
# the checkout, with that folder's own runner.

source("bench/common.R")

suite <- file.path(dirname(reference_folder()), "sbml")
if (!file.exists(file.path(suite, "semantic.tar.xz"))) {
  message("Skipped: the SBML test suite is not in shared/sbml.")
  quit()
}

folder <- tempfile("sbml")
utils::untar(file.path(suite, "semantic.tar.xz"), exdir = folder)
results <- file.path(build_folder, "sbml.csv")
runner <- new.env()
source(file.path(suite, "run-suite.R"), local = runner)
runner$run_suite(file.path(folder, "semantic"), out = results)

cases <- utils::read.csv(results, colClasses = c(case = "character"))
outcomes <- union(
  c("pass", "refused", "unsolved", "wrong, warned", "wrong in silence"),
  cases$outcome
)
publish("sbml", stack(list(c(
  list(cases = nrow(cases)), as.list(table(factor(cases$outcome, outcomes))),
  list("CPU seconds for a case" = median_range(stats::na.omit(cases$cpu)))
))))
