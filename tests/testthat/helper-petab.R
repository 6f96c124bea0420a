# Writes small PEtab problems of format 2 for tests.

# Each argument replaces the file of that name, or changes it by a function, as
# in receptor_files(). Bars stand for tabs. By default X decays from 3 at the
# rate r * k, where the model has k = 0.5 and the table has r = 1.
format_2_files <- function(...) {
  testthat::skip_if_not_installed("xml2")
  testthat::skip_if_not_installed("yaml")
  files <- list(
    problem.yaml = c(
      "format_version: 2.0.0", "id: decay",
      "model_files: {y: {language: sbml, location: model.xml}}",
      sprintf("%1$s_files: [%1$ss.tsv]", c(
        "parameter", "observable", "measurement", "condition", "experiment",
        "mapping"
      ))
    ),
    model.xml = fed_decay(),
    parameters.tsv = c(
      "parameterId | lowerBound | upperBound | nominalValue | estimate",
      "r | 0.1 | 4 | 1 | true"
    ),
    observables.tsv = observables_of(x = "X"),
    measurements.tsv = measurements_of("x | | 1 | 2"),
    conditions.tsv = conditions_of(), experiments.tsv = experiments_of(),
    mappings.tsv = "petabEntityId | modelEntityId"
  )
  changes <- list(...)
  for (name in names(changes)) {
    change <- changes[[name]]
    files[[name]] <- if (is.function(change)) change(files[[name]]) else change
  }
  folder <- tempfile("petab")
  dir.create(folder)
  Map(writeLines, lapply(files, tabbed), file.path(folder, names(files)))
  file.path(folder, "problem.yaml")
}

# `supply` is an amount for each unit of time. The dots are further lists.
fed_decay <- function(..., values = NULL,
                      law = math(r * k * X * V - supply)) {
  sbml_text(
    list_of("Compartments", xml_tag("compartment", id = "V", size = 2)),
    list_of("Species", sbml_species("X", initialConcentration = 3)),
    list_of("Parameters", sbml_values(k = 0.5, r = 9, supply = 0, values)),
    list_of("Reactions", sbml_reaction("decay", "X", NULL, law)),
    ...
  )
}

observables_of <- function(...) {
  c(
    "observableId | observableFormula | noiseFormula",
    paste(names(c(...)), "|", c(...), "| 1")
  )
}

measurements_of <- function(...) {
  c("observableId | experimentId | time | measurement", ...)
}

conditions_of <- function(...) c("conditionId | targetId | targetValue", ...)

experiments_of <- function(...) c("experimentId | time | conditionId", ...)

# At the nominal values: the `centre` and `scale` of each measurement's law, and
# its `value` on the same scale, by observable, then by experiment and time.
petab_laws <- function(problem) {
  pars <- nominal_values(problem)
  solved <- solve_model(
    problem$model, pars[names(pars) %in% names(problem$model$input_registers)],
    problem$data, tolerance = 1e-7, group = "experiment"
  )
  known <- c(as.list(solved), as.list(pars), problem$model$constants)
  known$t <- solved$time
  do.call(rbind, lapply(problem$likelihood, function(law) {
    formula <- law$formula
    id <- as.character(formula[[2]])
    is_log <- as.character(formula[[3]][[1]]) %in% c("dlnorm", "dloglaplace")
    rows <- data.frame(
      id, experiment = solved$experiment, time = solved$time, is_log,
      value = if (is_log) log(known[[id]]) else known[[id]],
      centre = eval(formula[[3]][[2]], known),
      scale = eval(formula[[3]][[3]], known)
    )
    rows[!is.na(rows$value), ]
  }))
}

# The elements of `answers` are "observable | experiment | time" = value. The
# likelihood of those values, measured precisely, must be at its top.
expect_simulates <- function(answers, ..., observed = c(x = "X")) {
  problem <- read_petab(format_2_files(
    ..., observables.tsv = sub("1$", "1e-3", observables_of(observed)),
    measurements.tsv = measurements_of(paste(names(answers), "|", answers))
  ))
  expect_within(
    log_likelihood(problem, nominal_values(problem), error_control(1e-3)),
    length(answers) * dnorm(0, 0, 1e-3, log = TRUE), 0.005
  )
  invisible(problem)
}
