# Advice on SBML and PEtab files.

follow_advice(
  read_sbml(sbml_file(decay_parts()), estimate = "X"),
  "Estimate a parameter that sets it" = x_at(
    read_sbml(sbml_file(decay_parts()), estimate = "k"), pars = c(k = 1)
  ),
  answer = 3 * exp(-(1:3)), needs = "xml2"
)

# X decays from 3, and is measured once, exactly. The log posterior at k = 0.5,
# less that sample's log density.
petab_prior <- function(columns = "", cells = "", bounds = "lin | 0 | 2",
                        write = tabbed) {
  folder <- withr::local_tempdir()
  file.copy(sbml_file(decay_parts()), file.path(folder, "model.xml"))
  files <- list(
    problem.yaml = c(
      "format_version: 1", "parameter_file: p.tsv", "problems:",
      "- sbml_files: [model.xml]", "  condition_files: [c.tsv]",
      "  measurement_files: [m.tsv]", "  observable_files: [o.tsv]"
    ),
    c.tsv = c("conditionId", "c0"),
    o.tsv = tabbed("observableId | observableFormula | noiseFormula", "y|X|1"),
    m.tsv = tabbed(
      "observableId | simulationConditionId | time | measurement",
      paste("y | c0 | 1 |", decayed(1, 3))
    ),
    p.tsv = write(
      paste0(
        "parameterId | parameterScale | lowerBound | upperBound |",
        "nominalValue | estimate", columns
      ),
      paste0("k | ", bounds, " | 0.5 | 1", cells)
    )
  )
  Map(writeLines, files, file.path(folder, names(files)))
  problem <- read_petab(file.path(folder, "problem.yaml"))
  log_posterior(problem, c(k = 0.5), error_control(1e-6)) - exact_fit(1)
}
readers <- c("xml2", "yaml")
stated <- "| objectivePriorType | objectivePriorParameters"
normal <- dnorm(0.5, 1, log = TRUE) - log(2 * pnorm(1) - 1)

follow_advice(
  petab_prior(write = function(...) tabbed("Table 1 | Parameters", ...)),
  "Remove the rows above it" = petab_prior(),
  answer = -log(2), needs = readers
)
follow_advice(
  petab_prior(write = function(...) gsub("\t", " ", tabbed(...))),
  "must be separated by tabs" = petab_prior(), answer = -log(2), needs = readers
)
follow_advice(
  petab_prior("| objectivePriorTyp", "| normal"),
  "check_header:: Did you mean" = petab_prior(stated, "| normal | 1;1"),
  answer = normal, needs = readers
)
follow_advice(
  petab_prior("| priorType | priorParameters", "| normal | 1;1"),
  "A prior goes in objectivePriorType" = petab_prior(stated, "| normal | 1;1"),
  answer = normal, needs = readers
)
follow_advice(
  petab_prior(bounds = "log | 0 | 2"),
  "A flat prior needs finite bounds" = petab_prior(bounds = "log | 0.1 | 2"),
  "Any other needs a positive scale" = petab_prior(stated, "| normal | 1;1"),
  answer = list(-log(0.5 * log(20)), normal), needs = readers
)
