# Tests the installed package; with an argument, the files whose names match it.

filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "eabf", load_package = "installed", reporter = "summary",
  filter = if (length(filter) > 0) filter, stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = any(failed))
