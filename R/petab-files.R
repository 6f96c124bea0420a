# The YAML file of a PEtab problem, which names the others.

petab_lists <- c(
  "sbml_files", "condition_files", "observable_files", "measurement_files"
)

# The paths of the `parameters`, and of each list of each of the `problems`.
read_petab_index <- function(path) {
  index <- parse_yaml(path)
  version <- index[["format_version"]]
  if (!is.atomic(version) || length(version) != 1) {
    abort_file(path, "there is no {.field format_version}, so this is not the
                      YAML file of a PEtab problem.")
  }
  if (!grepl("^1([.][0-9]+)*$", with_plain_numbers(as.character(version)))) {
    abort_unsupported(path, paste("PEtab format", version, "is"))
  }
  check_keys(index, c("format_version", "parameter_file", "problems"), path)
  problems <- index[["problems"]]
  if (!is.list(problems) || length(problems) == 0 ||
    !is.null(names(problems))) {
    abort_file(
      path, "{.field problems} must be a list with at least one entry."
    )
  }
  from_file(path, check_limit(length(problems), "models"))
  list(
    parameters = listed_files(index, "parameter_file", path),
    problems = lapply(problems, function(problem) {
      check_keys(problem, c(petab_lists, "visualization_files"), path)
      files <- lapply(
        stats::setNames(nm = petab_lists), listed_files, entry = problem, path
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

parse_yaml <- function(path) {
  check_installed("yaml", "to read PEtab")
  text <- read_file_text(path, "yaml")
  index <- tryCatch(
    suppressWarnings(yaml::yaml.load(text, eval.expr = FALSE)),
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
