petab_value <- function(text) {
  expr <- parse_petab_formula(text, "observables.tsv")
  evaluate_known(replace_names(expr, petab_constants), list(), text)
}

test_that("formulas have PEtab's functions and its order of operations", {
  right <- c(
    "min(3, 2) + max(1, 5, 4)" = 7, "Min(3) * Max(-1, -2)" = -3, "!!2" = 1,
    "-!!2" = -1, "!0 + 1" = 2, "!3 > -1" = 1, "2 * !0 * 3" = 6, "+2 - +1" = 1,
    "1 || 0 && 0" = 0, "0 && 0 || 1" = 1, "1 || (0 && 0)" = 1, "2 != 3" = 1,
    "piecewise(4, false, 5, true, 6)" = 5, "cot(1)" = 1 / tan(1),
    "arcsinh(2)" = asinh(2), "-2^2" = -4, "log(8, 2)" = 3, "min(1, inf)" = 1,
    "3 > 2 > 1" = 0, "1 < 2 == 2 < 3" = 1, "0 && 1 < 2 == 0" = 0,
    "max(0, (3 > 2) + 1 > 1 != 0)" = 1, "2 < (1 < 2 < 3) + 2 <= 0" = 0
  )
  expect_equal(vapply(names(right), petab_value, 1), right)
  expect_equal(petab_value("1\u00a0+\u00a02"), 3)
  for (text in c("1 ! 2", "min()", "not(1)", "cot(1, 2)")) {
    expect_refusal(petab_value(text), "file")
  }
})

test_that("every formula of the conformance suite has its value", {
  skip_if_not_installed("yaml")
  as_text <- list("bool#yes" = identity, "bool#no" = identity)
  cases <- yaml::read_yaml(
    petab_file("conformance2", "math_tests.yaml"), handlers = as_text
  )$cases
  expect_gt(length(cases), 90)
  for (case in cases) {
    text <- case$expression
    if (text == "a * b") {
      expect_identical(parse_petab_formula(text, "table.tsv"), quote(a * b))
    } else {
      expect_equal(petab_value(text), as.double(case$expected), label = text)
    }
  }
})

with_observed <- function(surface, signal, ...) {
  read_petab(receptor_files(observables.tsv = tabbed(
    "observableId|observableFormula|observableTransformation|noiseFormula",
    paste("surface |", surface, "| log | sd_surface"),
    paste("signal |", signal, "| lin | 0.5"), ...
  )))
}

test_that("an observable may use others, and min, max and !!", {
  at_nominal <- function(x) log_likelihood(x, nominal_values(x))
  gain <- "observableParameter1_signal"
  expect_silent(problem <- with_observed(
    "max(all, 0) * !!2", paste(gain, "* min(surface - free, 1e9)"),
    "all | loose + bound | lin | 1", "loose | free | lin | 1"
  ))
  expect_equal(
    at_nominal(problem), at_nominal(read_petab(receptor_files())),
    tolerance = 1e-5
  )
  expect_refusal(
    with_observed("a", gain, "a | b | lin | 1", "b | a + 1 | lin | 1"), "file",
    "through itself"
  )
  expect_refusal(with_observed("signal", gain), "file", "placeholder of")
})

test_that("a title above a table is named", {
  titled <- function(lines) c("Measurements of 3 May", "", lines)
  expect_refusal(
    read_petab(receptor_files(measurements.tsv = titled)), "file",
    "in row 3, below a title"
  )
})

test_that("the best mode is the optimum of PEtab's objective", {
  # Nothing measured uses these, so each ends at the top of its own prior.
  with_rows <- function(...) {
    rows <- function(lines) c(lines, tabbed(...))
    suppressMessages(read_petab(receptor_files(parameters.tsv = rows)))
  }
  top <- function(problem) coef(find_modes(problem, starts = 4, seed = 1))
  peaked <- with_rows(
    "b | log | 1e-4 | 1e4 | 1 | 1 | parameterScaleLaplace | 1;2"
  )
  expect_within(top(peaked)[["b"]], exp(1), 0.01)
  problem <- with_rows(
    "a | log10 | 1e-4 | 1e4 | 1 | 1 | parameterScaleNormal | 1;0.5",
    "c | log10 | 1e-4 | 1e4 | 1 | 1 | logNormal | 1;0.5",
    "e | lin | -9 | 9 | 1 | 1 | parameterScaleNormal | -1;0.5"
  )
  best <- top(problem)
  expect_within(best[c("a", "c", "e")], c(10, exp(0.75), -1), 0.001)
  objective <- function(log_sd) {
    log_likelihood(problem, replace(best, "sd_surface", exp(log_sd))) +
      dnorm(log_sd, -2, 1, log = TRUE)
  }
  expect_within(
    log(best[["sd_surface"]]),
    stats::optimize(objective, c(-5, 0), maximum = TRUE)$maximum, 0.003
  )
})
