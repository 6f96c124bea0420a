# Remarks on formulas that mean something else than they seem to.

remark_on_formulas <- function(problem) {
  remark_on_text_tests(problem_text_tests(problem), problem$data)
}
