# Every sentence of advice has a case in test-advice-*.R, or is listed here.

advises_no_other_call <- list(
  "lists or suggests names" = c(
    "suggestion:: Did you mean", "check_changed_names:: It can change",
    "check_estimator:: It has", "check_variables:: Choose from",
    "distribution_name:: Choose from", "Its first row has", "Its columns are",
    "Its names are", "match_arguments:: They are", "The states are",
    "remark_on_absent_codes:: The column holds", "?ode_model lists them",
    "remark_on_text_tests:: The column holds", "is missing: give"
  ),
  "gives the cause" = c(
    "It was left as it is", "Names are not looked up", "It changes with time",
    "The non-central t is not", "A PEtab table starts with", "Compiling the",
    "depends on a state cannot be moved", "Only a pde_model() can use it",
    "A forcing is never extrapolated", "It has several at z",
    "is in your workspace", "A formula sees one row", "samples are like this",
    "The likely cause is", "time may go back only at a reset",
    "it changes too often to follow, moves with the parameters, or has",
    "it must be a time of day, or else agree", "are one cause",
    "that is a species, a reaction, or set by", "this must not be used for AIC",
    "; see $subjects", "See class_probabilities()", "Survival is Kaplan",
    "that bounds the ABF of the data in hand", "Rows are counted through",
    "%d to %d are table", "so it cannot recur", "That is near the priors",
    "which every table needs", "so only its covariates can be used",
    "would each have other times", "That is a poor match",
    "no run can converge on it", "the repeated events of one subject",
    "Here it is a new subject", "adds nothing to", "Labels with no",
    "have only an npde", "marks a row, the true value",
    "Paretos k is over"
  ),
  "asks the user to look for a slip" = c(
    "Check the filter, join", "check the filter that made", "Check the labels",
    "Look at plot(fit, pairs)", "Print it to see its parts",
    "Check the model with solve_model()", "or look for a jump or a singularity",
    "Look for a jump or a singularity in the model, or a noise sd near zero",
    "Look for an outlier or a wrong dose",
    "Check that the model gives the same",
    "Check the units of its value"
  ),
  "is done outside of R's calls to eabf" = c(
    "Update eabf", "Install the package", "Download it first",
    "save or unpack it as text"
  ),
  "is for a package that eabf does not suggest" = "zoo::coredata(x)"
)

test_that("every piece of advice is followed by a case", {
  files <- list.files(test_path(), "^test-advice-.*[.]R$", full.names = TRUE)
  followed <- unlist(lapply(files, function(x) followed_quotes(parse(x))))
  gaps <- advice_gaps(
    package_advice(), c(followed, unlist(advises_no_other_call))
  )
  expect(length(gaps) == 0, paste(gaps, collapse = "\n"))
})

test_that("new, reworded and unfollowed advice is named", {
  advice <- package_advice(list(
    bullet = function() warn_eabf("a", c("It is odd.", i = "A {.fn f} helps.")),
    verb = function(x) stop(paste0("It is odd. Halve ", x, ", or drop it.")),
    table = c(a = "The file has tabs: read it again."),
    silent = function() abort_eabf("a", "The model has no states.")
  ))
  expect_identical(advice$owner, c("bullet", "verb", "table"))
  quotes <- c("A f() helps", "Halve", "drop it", "read it again")
  expect_length(advice_gaps(advice, quotes), 0)
  expect_identical(
    advice_gaps(advice, quotes[-3]), "verb has advice with no case: drop it."
  )
  expect_match(advice_gaps(advice, c(quotes, "Double")), "No advice says")
  expect_match(advice_gaps(advice, c(quotes, " it")), "Several.*verb, table")
})

test_that("advice that is noisy, wrong or empty fails its case", {
  faults <- function(code) outcome_faults(all_said(code), 1:2, 1e-5)
  expect_null(faults(c(1, 2)))
  expect_match(faults(message("odd")), "not quiet")
  expect_match(faults(stop("odd")), "not quiet")
  for (value in list(NULL, 1, c(1, NA), c(1, 2.001))) {
    expect_match(faults(value), "it gives")
  }
})
