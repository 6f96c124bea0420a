at_nominal <- function(path) {
  problem <- read_petab(path)
  log_likelihood(problem, nominal_values(problem), error_control(1e-5))
}

# The example's measurements, each with its `exact` value.
receptor_answers <- function() {
  data <- utils::read.delim(
    system.file("extdata", "receptor", "measurements.tsv", package = "eabf")
  )
  is_low <- data$simulationConditionId == "low"
  on <- 0.4 * ifelse(is_low, 0.2, 2)
  out <- on + 0.05
  fade <- function(rate) exp(-rate * data$time)
  bound <- on / out / 0.2 * (1 - fade(0.2)) +
    on * (20 - 1 / out) * (fade(out) - fade(0.2)) / (0.2 - out)
  free <- 1 / out + (20 - 1 / out) * fade(out)
  data$exact <- ifelse(
    data$observableId == "signal", ifelse(is_low, 3, 1) * bound, free + bound
  )
  split(data, data$observableId)
}

receptor_likelihood <- function() {
  data <- receptor_answers()
  sum(
    dnorm(data$signal$measurement, data$signal$exact, 0.5, log = TRUE),
    dlnorm(data$surface$measurement, log(data$surface$exact), 0.1, log = TRUE)
  )
}

test_that("every conformance case has its log likelihood", {
  skip_if_not_installed("yaml")
  skip_if_not_installed("xml2")
  for (case in sprintf("%04d", 1:20)) {
    file <- function(end) {
      petab_file("conformance", case, paste0("_", case, end))
    }
    answer <- yaml::read_yaml(file("_solution.yaml"))
    problem <- suppressMessages(read_petab(file(".yaml")))
    expect_within(
      log_likelihood(problem, nominal_values(problem)), answer$llh,
      answer$tol_llh
    )
  }
})

test_that("every published problem has its log likelihood", {
  skip_on_cran()
  skip_if_not_installed("yaml")
  skip_if_not_installed("xml2")
  answers <- nominal_answers()
  # The table's value for Chen is not that of its model. This one is CVODES's.
  answers$log_likelihood[answers$problem == "Chen_MSB2009"] <- -130591.8
  for (answer in split(answers, answers$problem)) {
    problem <- published_problem(answer$problem)
    expect_equal(
      c(length(problem$priors), observation_count(problem)),
      c(answer$parameters, answer$rows)
    )
    expect_within(
      log_likelihood(problem, nominal_values(problem)), answer$log_likelihood,
      0.2
    )
  }
})

test_that("a hopeless point of a wide prior is not far more work", {
  skip_if_not_installed("yaml")
  skip_if_not_installed("xml2")
  problem <- published_problem("Fujita")
  points <- withr::with_seed(1, prior_draws(problem, 60))
  spec <- pointwise_spec(problem, error_control(), points)
  work <- function(point) evaluate_at(spec, cbind(point))$work
  ratios <- apply(points, 2, work) / work(nominal_values(problem))
  expect_lt(mean(ratios), 5)
  expect_lt(max(ratios), 30)
})

test_that("the example has its closed form, and is an ordinary problem", {
  expect_within(at_nominal(receptor_files()), receptor_likelihood(), 1e-4)
  problem <- expect_silent(read_petab(receptor_files()))
  expect_output(
    print(problem), "26 observations in 2 groups.*dloguniform\\(0.01, 100\\)"
  )
  fit <- short_fit(problem, iter = 300, warmup = 500)
  expect_true(error_report(fit)$cross_check$agrees)
  expect_within(log(coef(fit) / nominal_values(problem)), 0, 0.6)
  predicted <- expect_remark(
    predict(fit, problem$data, draws = 50), "missing", "signal is not predicted"
  )
  expect_equal(nrow(predicted), 26)
  expect_false(audit_posterior(fit, draws = 100)$distorted)
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  expect_equal(nrow(simulate(problem, pars = nominal_values(problem))), 14)
  expect_refusal(nominal_values(flu_problem()), "argument", "read_petab")
})

test_that("each noise has the density of the specification", {
  data <- receptor_answers()$surface
  for (scale in c("lin", "log", "log10")) {
    for (family in c("normal", "laplace")) {
      path <- receptor_files(
        observables.tsv = tabbed(
          paste(
            "observableId | observableFormula | noiseFormula |",
            "observableTransformation | noiseDistribution"
          ),
          paste(
            "surface | free + bound | 0.1 + surface**2 / 1e3 + 0*time |", scale,
            "|", family
          )
        ),
        measurements.tsv = function(lines) {
          grep("^signal", lines, value = TRUE, invert = TRUE)
        }
      )
      on <- list(lin = identity, log = log, log10 = log10)[[scale]]
      y <- data$measurement
      sd <- 0.1 + data$exact^2 / 1e3
      z <- (on(y) - on(data$exact)) / sd
      kernel <- if (family == "normal") dnorm(z) else exp(-abs(z)) / 2
      stretch <- list(lin = 1, log = y, log10 = y * log(10))[[scale]]
      expect_within(
        suppressMessages(at_nominal(path)), sum(log(kernel / sd / stretch)),
        1e-4
      )
    }
  }
})

test_that("each prior has the specification's density, within the bounds", {
  laplace <- function(x, m, s) exp(-abs(x - m) / s) / s
  cases <- list(
    list("lin", "", "", function(x) 1 + 0 * x),
    list("log", "", "", function(x) 1 / x),
    list("log10", "uniform", "0.5;20", function(x) as.double(x >= 0.5)),
    list("log10", "parameterScaleUniform", "-0.5;0.5", function(x) {
      (abs(log10(x)) <= 0.5) / x
    }),
    list("log10", "normal", "2;3", function(x) dnorm(x, 2, 3)),
    list("log", "laplace", "2;3", function(x) laplace(x, 2, 3)),
    list("log10", "logNormal", "1;2", function(x) dlnorm(x, 1, 2)),
    list("lin", "logLaplace", "1;2", function(x) laplace(log(x), 1, 2) / x),
    list("lin", "parameterScaleNormal", "1;2", function(x) dnorm(x, 1, 2)),
    list("log10", "parameterScaleNormal", "0.2;0.5", function(x) {
      dnorm(log10(x), 0.2, 0.5) / x
    }),
    list("log10", "parameterScaleLaplace", "0.2;0.5", function(x) {
      laplace(log10(x), 0.2, 0.5) / x
    })
  )
  for (case in cases) {
    problem <- read_petab(receptor_files(parameters.tsv = function(lines) {
      fixed <- sub("^((\\S*\t){5})1", "\\10", lines[-2])
      c(
        fixed,
        paste(
          "supply", case[[1]], 0.1, 8, 1, 1, case[[2]], case[[3]], sep = "\t"
        )
      )
    }))
    grid <- seq(0.1, 8, length.out = 1e6)
    prior <- log_posterior(
      problem, 0.9, fixed_control(1)
    ) - log_likelihood(problem, 0.9, fixed_control(1))
    expect_within(
      prior, log(case[[4]](0.9) / (7.9 * mean(case[[4]](grid)))), 1e-4
    )
  }
})

test_that("conditions set parameters and species, with and without a rest", {
  path <- receptor_files(
    conditions.tsv = tabbed(
      "conditionId | ligand | free | cell", "starved | 0 | | 1",
      "fed | gain_high | 3 | ",
      "reset | 0 | gain_low | NaN", "still | 0 | NaN | 2"
    ),
    observables.tsv = tabbed(
      "observableId | observableFormula | noiseFormula",
      "y | free + ligand | noiseParameter1_y"
    ),
    measurements.tsv = tabbed(
      paste(
        "observableId | preequilibrationConditionId | simulationConditionId |",
        "time | measurement | noiseParameters"
      ),
      "y | starved | still | 0 | 1 | 1", "y | fed | still | 0 | 1 | sd_surface",
      "y | | still | 0 | 1 | 2",
      "y | fed | reset | 0 | 1 | 1", "y | | fed | 0 | 1 | 1",
      "y | starved | fed | inf | 1 | 1",
      "y | | still | 0 | 4 | 3"
    )
  )
  expect_within(at_nominal(path), sum(dnorm(
    c(1, 1, 1, 1, 1, 1, 4), c(20, 1 / 0.45, 10, 3, 4, 1 + 1 / 0.45, 10),
    c(1, 0.1, 2, 1, 1, 1, 3), TRUE
  )), 1e-3)
})

test_that("a listed parameter that changes with time gives its start", {
  growing <- list_of("Rules", xml_tag("rateRule", math(1), variable = "k_in"))
  path <- receptor_files(
    model.xml = replacing("</model>", paste0(growing, "</model>")),
    observables.tsv = function(lines) c(lines, "y\tk_in\tlin\t1"),
    measurements.tsv = function(lines) c(lines[1], "y\t\tlow\t3\t0")
  )
  expect_within(
    suppressMessages(at_nominal(path)), dnorm(3.2, log = TRUE), 1e-6
  )
})

test_that("a problem may have several files of a kind, and several models", {
  halves <- function(name, rows) {
    readLines(
      system.file("extdata", "receptor", name, package = "eabf")
    )[c(1, rows)]
  }
  path <- receptor_files(
    measurements.tsv = halves("measurements.tsv", 2:9),
    more.tsv = halves("measurements.tsv", 10:27),
    problem.yaml = replacing(
      "[measurements.tsv]", "[measurements.tsv, more.tsv]"
    )
  )
  expect_within(at_nominal(path), receptor_likelihood(), 1e-4)
  path <- receptor_files(
    decay.xml = sbml_text(decay_parts(math(k_in * X * V), k_in = 0, free = 7)),
    c.tsv = tabbed("conditionId | X", "low | 5"),
    o.tsv = tabbed(
      "observableId | observableFormula | noiseFormula", "signal | X + free | 1"
    ),
    m.tsv = tabbed(
      "observableId | simulationConditionId | time | measurement",
      "signal | low | 3 | 9"
    ),
    problem.yaml = function(lines) {
      c(
        lines, "- {sbml_files: [decay.xml], condition_files: [c.tsv],",
        "   observable_files: [o.tsv], measurement_files: [m.tsv]}"
      )
    }
  )
  expect_within(
    at_nominal(path),
    receptor_likelihood() + dnorm(9, 7 + 5 * exp(-0.6), log = TRUE), 1e-4
  )
})

test_that("files read the same however a spreadsheet saved them", {
  encoded <- function(encoding, mark = "\ufeff", end = "\r\n") {
    function(lines) {
      iconv(
        paste0(mark, paste(lines, collapse = end)), "UTF-8", encoding,
        toRaw = TRUE
      )[[1]]
    }
  }
  encodings <- list(
    encoded("UTF-8"), encoded("UTF-16LE"), encoded("UTF-16BE"),
    encoded("UTF-16LE", ""),
    encoded("UTF-8", "", "\r")
  )
  layouts <- list(
    function(lines) c("", paste0(lines, "\t\t"), "\t\t", ""),
    function(lines) c(rbind(sub("\t+$", "", lines), "\t")),
    function(lines) gsub("([^\t]+)", "\"\\1\"", lines),
    function(lines) gsub("\t", " \t ", lines)
  )
  tables <- paste0(
    c("conditions", "observables", "measurements", "parameters"), ".tsv"
  )
  plain <- read_petab(receptor_files())
  for (change in c(encodings, layouts)) {
    is_encoding <- is.raw(change("a"))
    files <- c(tables, if (is_encoding) c("model.xml", "problem.yaml"))
    path <- do.call(receptor_files, sapply(files, function(file) change))
    expect_identical(read_petab(path), plain)
  }
})

test_that("a fault names the file, the row and the cause", {
  faulty <- function(pattern, ..., kind = "file") {
    expect_refusal(read_petab(receptor_files(...)), kind, pattern)
  }
  faulty("s.tsv', row 5: time is \"2,5\"", measurements.tsv = function(lines) {
    c(lines[1], "", sub("low\t2\t", "low\t2,5\t", lines[-1]))
  })
  faulty(
    "row 9: simulationConditionId is \"hgh\"",
    measurements.tsv = replacing("\thigh\t0", "\thgh\t0")
  )
  faulty(
    "row 16: observableParameters.*1 placeholder",
    measurements.tsv = replacing("gain_low", "1;2")
  )
  faulty(
    "row 16: observableParameters is \"gain\"",
    measurements.tsv = replacing("gain_low", "gain")
  )
  faulty(
    "row 2: measurement.*positive",
    measurements.tsv = replacing("low\t0\t", "low\t0\t-")
  )
  faulty(
    "no column observableId.*tabs",
    observables.tsv = function(lines) gsub("\t", ",", lines)
  )
  faulty(
    "observables.tsv', row 2: `fre` is not in",
    observables.tsv = replacing("free", "fre")
  )
  faulty(
    "row 2, observableFormula: .*not a formula",
    observables.tsv = replacing("free +", "free + *")
  )
  faulty(
    "column ligands is not a parameter",
    conditions.tsv = replacing("ligand", "ligands")
  )
  faulty(
    "column k_on is in the table of parameters",
    conditions.tsv = replacing("ligand", "k_on")
  )
  faulty(
    "row 4: conditionId is \"low\"", conditions.tsv = replacing("high", "low")
  )
  faulty(
    "row 4: \"7\" is in column 3",
    conditions.tsv = replacing("high\t2", "high\t2\t7")
  )
  faulty(
    "row 2: upperBound", parameters.tsv = replacing("0.01\t100", "100\t0.01")
  )
  faulty(
    "row 2: the prior `dloguniform\\(0, 100\\)`",
    parameters.tsv = replacing("0.01\t100", "0\t100")
  )
  faulty(
    "row 8: objectivePriorType is \"cauchy\"",
    parameters.tsv = replacing("parameterScaleNormal", "cauchy")
  )
  faulty(
    "yaml'.*absent.tsv",
    problem.yaml = replacing("conditions.tsv", "absent.tsv")
  )
  faulty("not a text file", conditions.tsv = as.raw(c(0x50, 0x4b, 3, 4, 0, 0)))
  faulty(
    "format 3.0.0", problem.yaml = replacing("version: 1", "version: 3.0.0"),
    kind = "unsupported"
  )
  faulty(
    "extensions \\(sciml\\)",
    problem.yaml = function(lines) c(lines, "extensions: {sciml: 1}"),
    kind = "unsupported"
  )
  faulty(
    "bytes in a PEtab YAML", problem.yaml = strrep("[", 1e5), kind = "limit"
  )
  misspelt <- receptor_files(
    measurements.tsv = replacing(
      "preequilibrationConditionId", "preequilibrationConditionID"
    )
  )
  expect_remark(
    read_petab(misspelt), "ignored", "Did you mean preequilibrationConditionId"
  )
})

test_that("nothing in the files is run", {
  marker <- tempfile()
  code <- sprintf("file.create('%s')", marker)
  withr::local_options(yaml.eval.expr = TRUE)
  for (change in list(
    list(observables.tsv = replacing("free + bound", code)),
    list(observables.tsv = replacing("free + bound", "quit()")),
    list(conditions.tsv = replacing("0.2", paste0("{", code, "}"))),
    list(parameters.tsv = replacing("-2;1", paste0(code, ";1"))),
    list(problem.yaml = replacing("parameters.tsv", paste("!expr", code)))
  )) {
    expect_refusal(read_petab(do.call(receptor_files, change)), "file")
  }
  expect_false(file.exists(marker))
})
