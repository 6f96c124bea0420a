# Tests the installed package; with an argument, the files whose names match it.

folder <- "tests/testthat"
filter <- commandArgs(trailingOnly = TRUE)
if (length(filter) == 0) filter <- NULL

# In parallel, testthat passes over a file that does not parse.
for (file in list.files(folder, "^test.*[.]R$", full.names = TRUE)) parse(file)

results <- as.data.frame(testthat::test_dir(
  folder,
  package = "eabf", load_package = "installed",
  reporter = testthat::SummaryReporter$new(max_reports = 50),
  filter = filter, stop_on_failure = FALSE
))
# A stray warning or a test with no expectation may hide a test of nothing.
is_empty <- vapply(results$result, function(own) {
  length(own) == 0 || grepl("empty test", conditionMessage(own[[1]]))
}, TRUE)
failed <- results$failed > 0 | results$error | results$warning > 0 | is_empty
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = any(failed))
