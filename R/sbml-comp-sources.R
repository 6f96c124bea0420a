# Finds the model that a submodel names, in its own file or in another.

# Keeps the `trees` of the files that have been read. The first is the user's.
new_sources <- function(tree) {
  sources <- new.env(parent = emptyenv())
  sources$folder <- normalizePath(dirname(tree$path), "/")
  sources$trees <- list()
  add_source(sources, tree, normalizePath(tree$path, "/"), character())
  sources
}

# `within` is the way from the user's folder to the file's own.
add_source <- function(sources, tree, real_path, within) {
  nodes <- c(
    tree$models, listed_elements(tree, "ModelDefinitions", 1),
    listed_elements(tree, "ExternalModelDefinitions", 1)
  )
  ids <- attribute(tree, nodes, "id")
  for (node in nodes[duplicated(ids, incomparables = NA)]) {
    abort_file(element_place(tree, node), "another model has this id.")
  }
  tree$definitions <- stats::setNames(nodes, ids)
  tree$within <- within
  sources$trees[[real_path]] <- tree
  from_file(sources$trees[[1]]$path, {
    check_limit(length(sources$trees), "sources")
    check_limit(sum(lengths(lapply(sources$trees, `[[`, "name"))), "elements")
  })
}

# The `file` and the `node` of the model that a submodel's modelRef leads to.
referenced_model <- function(sources, file, submodel) {
  place <- element_place(sources$trees[[file]], submodel)
  id <- attribute(sources$trees[[file]], submodel, "modelRef", "")
  passed <- character()
  repeat {
    tree <- sources$trees[[file]]
    node <- if (is.na(id)) tree$models else unname(tree$definitions[id])
    if (is.na(node)) {
      abort_file(place, "its modelRef, {.val {id}}, is not a model of
                         {.file {basename(tree$path)}}.")
    }
    if (tree$name[node] == "model") {
      return(list(file = file, node = node))
    }
    place <- element_place(tree, node)
    if (paste(file, node) %in% passed) {
      abort_file(place, "external models refer to each other in a circle.")
    }
    passed <- c(passed, paste(file, node))
    from_file(tree$path, check_limit(length(passed), "submodel_nesting"))
    id <- attribute(tree, node, "modelRef")
    file <- external_file(sources, tree, node)
  }
}

# The number of the file that an external model definition names.
external_file <- function(sources, tree, node) {
  place <- element_place(tree, node)
  source <- attribute(tree, node, "source", "")
  refuse <- function() {
    abort_file(
      place, "its source, {.val {strtrim(source, 200)}}, is an address, an
      absolute path, or outside the model's folder. eabf reads none of those."
    )
  }
  steps <- steps_within(tree$within, source) %||% refuse()
  path <- paste(c(sources$folder, steps), collapse = "/")
  if (length(steps) > 100 || nchar(path, "bytes") > 1000 ||
    !utils::file_test("-f", path)) {
    abort_file(
      place, "its source, {.val {strtrim(source, 200)}}, is not a file here."
    )
  }
  real_path <- normalizePath(path, "/")
  if (!startsWith(real_path, sub("/?$", "/", sources$folder))) refuse()
  if (!real_path %in% names(sources$trees)) {
    add_source(
      sources, read_sbml_tree(real_path), real_path, utils::head(steps, -1)
    )
    remark_on_checksum(place, real_path, attribute(tree, node, "md5"))
  }
  match(real_path, names(sources$trees))
}

# The names on the way from the user's folder to `source`, or NULL if it is an
# address, is absolute, or climbs out. No file is touched to find that out.
steps_within <- function(steps, source) {
  source <- gsub("%20", " ", gsub("\\", "/", source, fixed = TRUE))
  if (grepl("^/|:", source)) {
    return(NULL)
  }
  for (step in strsplit(source, "/", fixed = TRUE)[[1]]) {
    if (step == "..") {
      if (length(steps) == 0) {
        return(NULL)
      }
      steps <- utils::head(steps, -1)
    } else if (!step %in% c("", ".")) {
      steps <- c(steps, step)
    }
  }
  steps
}

remark_on_checksum <- function(place, path, md5) {
  if (!is.na(md5) && !identical(lower_case(md5), unname(tools::md5sum(path)))) {
    warn_eabf("file", paste0(
      place_text(place), ": {.file {basename(path)}} does not have the md5
      checksum that is given, so it has changed since the model was written."
    ))
  }
}
