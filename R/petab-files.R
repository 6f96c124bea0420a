# The YAML file of a PEtab problem, which names the others.

# The `format`, 1 or 2, and the paths of the files.
read_petab_index <- function(path) {
  index <- parse_yaml(path)
  version <- index[["format_version"]]
  if (!is.atomic(version) || length(version) != 1) {
    abort_file(path, "there is no {.field format_version}, so this is not the
                      YAML file of a PEtab problem.")
  }
  version <- with_plain_numbers(as.character(version))
  if (grepl("^1([.][0-9]+)*$", version)) {
    index_of_problems(index, path)
  } else if (grepl("^2([.]0([.][0-9]+)?)?([.]?[a-z]+[0-9]+)*$", version)) {
    index_of_models(index, path)
  } else {
    abort_unsupported(path, paste("PEtab format", version, "is"))
  }
}

# In format 1, each of the `problems` has a model and its own tables.
index_of_problems <- function(index, path) {
  check_keys(index, c("format_version", "parameter_file", "problems"), path)
  problems <- index[["problems"]]
  if (!is.list(problems) || length(problems) == 0 ||
    !is.null(names(problems))) {
    abort_file(
      path, "{.field problems} must be a list with at least one entry."
    )
  }
  from_file(path, check_limit(length(problems), "models"))
  lists <- c(
    "sbml_files", "condition_files", "observable_files", "measurement_files"
  )
  list(
    format = 1, parameter_files = listed_files(index, "parameter_file", path),
    problems = lapply(problems, function(problem) {
      check_keys(problem, c(lists, "visualization_files"), path)
      files <- lapply(
        stats::setNames(nm = lists), listed_files, entry = problem, path
      )
      if (length(files$sbml_files) > 1) {
        abort_file(
          path, "each entry of {.field problems} must have one SBML file."
        )
      }
      files
    })
  )
}

# In format 2, the `models` share every table.
index_of_models <- function(index, path) {
  if ("problems" %in% names(index)) {
    abort_file(path, "{.field problems} belongs to format 1. In format 2 the
                      files are listed at the top level.")
  }
  # Drafts of format 2 kept the older key.
  if (!"parameter_files" %in% names(index)) {
    names(index)[names(index) == "parameter_file"] <- "parameter_files"
  }
  required <- c("parameter_files", "observable_files", "measurement_files")
  optional <- c("condition_files", "experiment_files", "mapping_files")
  index$extensions <- required_extensions(index[["extensions"]], path)
  check_keys(index, c(
    "format_version", "id", "model_files", "visualization_files", required,
    optional
  ), path)
  lists <- c(required, optional[lengths(index[optional]) > 0])
  c(
    list(format = 2, path = path, models = model_files(index, path)),
    lapply(stats::setNames(nm = lists), listed_files, entry = index, path)
  )
}

# An extension that is not required does not change the problem.
required_extensions <- function(extensions, path) {
  is_optional <- vapply(extensions, function(extension) {
    required <- if (is.list(extension)) extension[["required"]]
    rlang::is_string(required) && lower_case(required) == "false"
  }, TRUE)
  for (name in names(extensions)[is_optional]) {
    inform_eabf("ignored", paste0(
      place_text(path), ": the optional extension {.field {name}} is not used."
    ))
  }
  extensions[!is_optional]
}

# The path of each model, by its id.
model_files <- function(index, path) {
  models <- index[["model_files"]]
  if (!is.list(models) || length(models) == 0 ||
    !all(is_identifier(rlang::names2(models)))) {
    abort_file(path, "{.field model_files} must have an entry for each model,
                      under the model's id.")
  }
  from_file(path, check_limit(length(models), "models"))
  vapply(names(models), function(id) {
    model <- if (is.list(models[[id]])) models[[id]]
    if (!rlang::is_string(model[["language"]]) ||
      !rlang::is_string(model[["location"]])) {
      abort_file(path, "the model {.code {id}} must have one {.field location}
                        and one {.field language}.")
    }
    if (lower_case(model$language) != "sbml") {
      abort_unsupported(
        path, paste0("the model language \"", model$language, "\" is")
      )
    }
    check_keys(model, c("language", "location"), path)
    listed_files(model, "location", path)
  }, "")
}

parse_yaml <- function(path) {
  check_installed("yaml", "to read PEtab")
  text <- read_file_text(path, "yaml")
  # YAML would take an id such as `y` or `off` for a logical value.
  as_text <- list("bool#yes" = identity, "bool#no" = identity)
  index <- tryCatch(
    suppressWarnings(
      yaml::yaml.load(text, handlers = as_text, eval.expr = FALSE)
    ),
    error = identity
  )
  if (inherits(index, "error")) {
    abort_file(path, "this is not valid YAML: {conditionMessage(index)}")
  }
  if (is.list(index)) index else list()
}

check_keys <- function(entry, known, path) {
  for (key in setdiff(names(entry)[lengths(entry) > 0], known)) {
    if (key == "extensions") {
      abort_unsupported(path, paste0(
        "PEtab extensions (", toString(names(entry[[key]]), 60), ") are"
      ))
    }
    if (grepl("_files?$", key)) abort_unsupported(path, paste(key, "is"))
    inform_eabf(
      "ignored", paste0(place_text(path), ": {.field {key}} is not used.")
    )
  }
}

# Paths are relative to the YAML file.
listed_files <- function(entry, key, path) {
  files <- if (is.list(entry)) entry[[key]]
  if (length(files) == 0 || !all(vapply(files, rlang::is_string, TRUE))) {
    abort_file(path, "{.field {key}} must name one file or more.")
  }
  files <- gsub("\\", "/", unlist(files, use.names = FALSE), fixed = TRUE)
  relative <- !grepl("^(/|[A-Za-z][A-Za-z0-9+.-]*:)", files)
  files[relative] <- file.path(dirname(path), files[relative])
  for (file in files[duplicated(files)]) {
    abort_file(path, "{.field {key}} names {.file {basename(file)}} twice.")
  }
  for (file in files[!file.exists(files)]) {
    abort_file(
      path, "{.field {key}} names {.val {file}}, which is not a file here."
    )
  }
  files
}
