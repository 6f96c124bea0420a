# Reads the tables of either format into one record for each model.
#   format, sbml, conditions, observables, measurements: as they were read.
#   targets:    the ids that conditions set.
#   always_set: those that need no value in the model.
#   constants:  the meanings of names in formulas that are not ids.
#   reserved:   those that keep their meaning even if they are.

# In format 1, a model has tables of its own.
read_own_tables <- function(files) {
  conditions <- read_petab_conditions(files$condition_files)
  observables <- read_petab_observables(files$observable_files, 1)
  sbml <- parse_sbml(files$sbml_files)
  measurements <- read_petab_measurements(
    files$measurement_files, observables$ids, "simulationConditionId",
    "preequilibrationConditionId"
  )
  list(
    format = 1, sbml = sbml, conditions = conditions, observables = observables,
    measurements = group_by_conditions(measurements, conditions$ids),
    targets = names(conditions$cells), always_set = names(conditions$cells),
    constants = petab_constants
  )
}

# In format 2, a model has the measurements that name it, and what those need.
# The records are named by the models' ids. `listed` are the parameters' ids.
read_shared_tables <- function(index, listed) {
  conditions <- read_petab_changes(index[["condition_files"]])
  experiments <- read_petab_experiments(index[["experiment_files"]], conditions)
  observables <- read_petab_observables(index$observable_files, 2)
  measurements <- read_shared_measurements(index, observables, experiments)
  remark_on_old_columns(observables)
  remark_on_old_columns(measurements)
  remark_on_unmeasured(index, conditions, experiments, measurements)
  models <- with_mapped_ids(
    lapply(index$models, parse_sbml), index[["mapping_files"]], listed
  )
  used <- intersect(names(models), measurements$cells$modelId)
  lapply(stats::setNames(nm = used), function(id) {
    own <- group_by_experiments(
      table_rows(measurements, measurements$cells$modelId == id), experiments
    )
    changes <- experiment_changes(own$groups, experiments, conditions)
    first <- table(changes$target[changes$period == 0])
    list(
      format = 2, sbml = models[[id]], conditions = conditions,
      changes = changes, observables = observables, measurements = own,
      targets = unique(changes$target),
      always_set = names(first)[first == nrow(own$groups)],
      constants = petab_constants[names(petab_constants) != "t"],
      reserved = petab_keywords
    )
  })
}

read_shared_measurements <- function(index, observables, experiments) {
  table <- read_petab_measurements(
    index$measurement_files, observables$ids, "experimentId", "modelId"
  )
  models <- names(index$models)
  table$cells$experimentId <- optional_ids(
    table, "experimentId", experiments$ids,
    "No row of the table of experiments has that id."
  )
  advice <- paste0("It must be one of the models: ", toString(models, 60), ".")
  given <- optional_ids(table, "modelId", models, advice)
  check_cells(given == "" & length(models) > 1, table, "modelId", advice)
  table$cells$modelId <- replace(given, given == "", models[1])
  table
}

remark_on_unmeasured <- function(index, conditions, experiments, measurements) {
  measured <- experiments$ids %in% measurements$cells$experimentId
  unused <- list(
    model = setdiff(names(index$models), measurements$cells$modelId),
    experiment = unique(experiments$ids[!measured]),
    condition = setdiff(conditions$ids, experiments$condition[measured])
  )
  for (kind in names(unused)[lengths(unused) > 0]) {
    ids <- unused[[kind]]
    inform_eabf("unused", paste0(
      place_text(index$path), ": no measurement uses the ", kind,
      if (length(ids) > 1) "s", " {.code {ids}}."
    ))
  }
}
