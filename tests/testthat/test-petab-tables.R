test_that("every conformance case of format 2 has its solution", {
  skip_if_not_installed("yaml")
  skip_if_not_installed("xml2")
  for (case in sprintf("%04d", setdiff(1:32, 19))) {
    file <- function(...) petab_file("conformance2", case, paste0("_", ...))
    answer <- yaml::read_yaml(file(case, "_solution.yaml"))
    problem <- suppressMessages(read_petab(file(case, ".yaml")))
    pars <- nominal_values(problem)
    expect_within(log_likelihood(problem, pars), answer$llh, answer$tol_llh)
    laws <- petab_laws(problem)
    expect_within(
      sum(((laws$value - laws$centre) / laws$scale)^2), answer$chi2,
      answer$tol_chi2
    )
    right <- utils::read.delim(file("simulations.tsv"))
    right$experimentId[is.na(right$experimentId)] <- "default"
    rows <- match(
      paste(right$observableId, right$experimentId, right$time),
      paste(laws$id, laws$experiment, laws$time)
    )
    expect_within(
      ifelse(laws$is_log, exp(laws$centre), laws$centre)[rows],
      right$simulation, answer$tol_simulations
    )
    if (!is.null(answer$log_prior)) {
      expect_within(
        log_posterior(problem, pars) - log_likelihood(problem, pars),
        sum(unlist(answer$log_prior)), 1e-12
      )
    }
  }
})

test_that("placeholders have names, and each noise its density", {
  problem <- read_petab(format_2_files(
    observables.tsv = c(
      paste(
        "observableId | observableFormula | noiseFormula | noiseDistribution |",
        "observablePlaceholders | noisePlaceholders"
      ),
      "a | gain * X + base | sd * a * gain | | base; gain | sd",
      "b | X | sd | log-normal | | sd", "c | X | 2 | laplace",
      "d | X | 2 | log-laplace"
    ),
    measurements.tsv = c(
      paste(measurements_of(), "| observableParameters | noiseParameters"),
      "a | | 0 | 5 | 1;2 | 0.1", "a | | 0 | 5 | 4;r | r", "b | | 0 | 5 | | 0.3",
      "c | | 0 | 5", "d | | 0 | 5"
    )
  ))
  expect_within(log_likelihood(problem, c(r = 1)), sum(
    dnorm(5, 7, c(1.4, 7), TRUE), dlnorm(5, log(3), 0.3, TRUE), -1 - log(4),
    -log(5 / 3) / 2 - log(20)
  ), 1e-8)
})

with_prior <- function(cells, ...) {
  read_petab(format_2_files(..., parameters.tsv = function(lines) {
    paste(lines, "|", c("priorDistribution | priorParameters", cells))
  }))
}

test_that("each prior of format 2 has its density, within the bounds", {
  densities <- list(
    "|" = function(x) 1 + 0 * x, "uniform | 0;2" = function(x) (x < 2) + 0,
    "log-uniform | 0.5;9" = function(x) (x > 0.5) / x,
    "normal | 2;3" = function(x) exp(-(x - 2)^2 / 18),
    "log-normal | 2;3" = function(x) exp(-(log(x) - 2)^2 / 18) / x,
    "laplace | 2;3" = function(x) exp(-abs(x - 2) / 3),
    "log-laplace | 1;3" = function(x) exp(-abs(log(x) - 1) / 3) / x,
    "cauchy | 2;3" = function(x) 1 / (9 + (x - 2)^2),
    "gamma | 2;3" = function(x) x * exp(-x / 3),
    "chisquare | 3" = function(x) sqrt(x) * exp(-x / 2),
    "exponential | 3" = function(x) exp(-x / 3),
    "rayleigh | 3" = function(x) x * exp(-x^2 / 18)
  )
  grid <- seq(0.1, 4, length.out = 2e5)
  for (cells in names(densities)) {
    problem <- with_prior(cells)
    density <- densities[[cells]]
    expect_within(
      log_posterior(problem, 0.9) - log_likelihood(problem, 0.9),
      log(density(0.9) / (3.9 * mean(density(grid)))), 1e-4
    )
  }
})

test_that("the best mode counts a log-uniform prior's own density", {
  problem <- with_prior(
    "log-uniform | 0.1;4", observables.tsv = observables_of(x = "4 * r"),
    measurements.tsv = measurements_of("x | | 0 | 8")
  )
  expect_within(
    coef(find_modes(problem, starts = 4, seed = 1)), 1 + sqrt(15) / 4, 1e-3
  )
})

test_that("each model has its own measurements, and what those need", {
  other <- sbml_text(
    list_of("Parameters", sbml_values(X = 1, k = 2, r = 0, push = 0)),
    list_of("Rules", xml_tag("rateRule", math(r * k + push), variable = "X"))
  )
  problem <- read_petab(format_2_files(
    problem.yaml = replacing(
      "}}", "}, rise: {language: sbml, location: other.xml}}"
    ),
    other.xml = other, observables.tsv = observables_of(x = "X", v = "V"),
    conditions.tsv = conditions_of("dose | X | X + k", "more | push | 1"),
    experiments.tsv = experiments_of(
      "a | 0 |", "a | 2 | dose", "b | 1 | more"
    ),
    measurements.tsv = c(
      paste(measurements_of(), "| modelId"), "x | a | 2 | 0 | y",
      "v | | 2 | 0 | y", "x | a | 3 | 0 | rise", "x | b | 3 | 0 | rise"
    )
  ))
  expect_setequal(problem$model$states, c("X_y", "X_rise"))
  expect_within(
    log_likelihood(problem, c(r = 1), error_control(1e-5)),
    sum(dnorm(c(3 * exp(-1) + 0.5, 2, 9, 7), log = TRUE)), 1e-4
  )
})

test_that("only a mapping reaches a reaction's own parameter", {
  local <- sbml_text(decay_parts(c(
    math(k * X * V),
    list_of("LocalParameters", sbml_values(k = 2, .tag = "localParameter"))
  )))
  mapping <- function(...) c("petabEntityId | modelEntityId | name", ...)
  expect_simulates(
    c("x | | 1" = 3 * exp(-1)), model.xml = local,
    mappings.tsv = mapping("r | decay.k", "X | X | Drug", "x | | Signal")
  )
  expect_simulates(
    c("x | a | 1" = 3 * exp(-3)), model.xml = local,
    mappings.tsv = mapping("decay_k | decay.k"),
    conditions.tsv = conditions_of("c | decay_k | 3 * r"),
    experiments.tsv = experiments_of("a | 0 | c")
  )
  expect_simulates(
    c("x | | 1" = 3 * exp(-2)), model.xml = local,
    observed = c(x = "X * decay_k"),
    parameters.tsv = replacing("r | 0.1", "decay_k | 0.1")
  )
})

test_that("a fault in format 2 names the file, the row and the cause", {
  faulty <- function(pattern, ..., kind = "file") {
    expect_refusal(
      suppressMessages(read_petab(format_2_files(...))), kind, pattern
    )
  }
  changing <- function(pattern, ..., steps = "a | 0 | c") {
    faulty(
      pattern, conditions.tsv = conditions_of(...),
      experiments.tsv = experiments_of(steps),
      measurements.tsv = measurements_of("x | a | 1 | 2")
    )
  }
  changing("conditions.tsv', row 2: targetId.*of parameters", "c | r | 1")
  changing("row 2: targetId is \"decay\".*not a parameter", "c | decay | 1")
  changing("row 3: targetId.*earlier row", "c | k | 1", "c | k | 2")
  changing("row 2: targetValue is empty", "c | k |")
  changing("row 2: `t` is not in the model", "c | k | t")
  changing("row 2: `X` has no value yet", "c | X | X + 1")
  changing("row 2, targetValue: `quit\\(\\)` is not", "c | k | quit()")
  changing("experiments.tsv', row 2: conditionId is \"c\"", "d | k | 1")
  changing("row 2: time is \"inf\"", "c | k | 1", steps = "a | inf | c")
  changing("row 2: time.*starts at time 2", "c | k | 1", steps = "a | 2 | c")
  changing("row 2: experimentId is \"a\"", "c | k | 1", steps = "b | 0 | c")
  changing(
    "experiments.tsv', row 3: .*It sets k", "c | k | 1", "d | k | 1",
    steps = c("a | 0 | c", "a | 0 | d")
  )
  faulty(
    "mappings.tsv', row 2: .*No model has it",
    mappings.tsv = function(lines) c(lines, "q | decay.q")
  )
  faulty(
    "row 2: the placeholder `k`",
    observables.tsv = paste(observables_of(x = "X"), c(
      "| observablePlaceholders", "| k"
    ))
  )
  faulty("row 2: modelId is empty", problem.yaml = replacing(
    "}}", "}, z: {language: sbml, location: model.xml}}"
  ))
  faulty(
    "row 2: the prior `dunif\\(0.1, Inf\\)`",
    parameters.tsv = replacing("4", "inf")
  )
  faulty(
    "language \"pysb\"", problem.yaml = replacing("sbml", "pysb"),
    kind = "unsupported"
  )
  faulty(
    "extensions \\(sciml\\)", kind = "unsupported",
    problem.yaml = function(x) c(x, "extensions: {sciml: {required: true}}")
  )
  faulty(
    "problems belongs to format 1",
    problem.yaml = function(lines) c(lines, "problems: [1]")
  )
  expect_refusal(with_prior("gamma | 2"), "file", "two numbers")
  expect_refusal(with_prior("rayleigh | 1;2"), "file", "one number")
  expect_refusal(with_prior("| 1;2"), "file", "priorDistribution is empty")
  expect_refusal(with_prior("logNormal | 1;2"), "file", "log-normal")
})

test_that("what has no effect in format 2 is named", {
  remarked <- function(kind, pattern, ...) {
    expect_remark(read_petab(format_2_files(...)), kind, pattern)
  }
  remarked(
    "ignored", "optional extension notes",
    problem.yaml = function(x) c(x, "extensions: {notes: {required: false}}")
  )
  remarked(
    "ignored", "observableTransformation belongs to format 1",
    observables.tsv = function(lines) {
      paste(lines, c("| observableTransformation", "| log"))
    }
  )
  remarked(
    "unused", "the experiment `a`.*the condition `c`",
    conditions.tsv = conditions_of("c | k | 1"),
    experiments.tsv = experiments_of("a | 0 | c")
  )
})
