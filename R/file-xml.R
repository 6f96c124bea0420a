# An XML file as plain vectors, with an entry for each element in the file's
# order. Walking these is far quicker than asking xml2 for each node.

# `dropped` names the elements to leave out, with all that they hold.
# `prepare(document)` may then refuse the rest, or remove more of it.
read_xml_tree <- function(path, dropped, prepare) {
  check_installed("xml2", "to read SBML")
  document <- parse_xml(read_file_text(path), path)
  from_file(path, check_limit(
    xml2::xml_find_num(document, "count(/descendant::*)", ns = character()),
    "elements"
  ))
  tests <- paste0("local-name()='", dropped, "'", collapse = " or ")
  query <- paste0("/*/descendant::*[", tests, "]")
  xml2::xml_remove(find_nodes(document, query))
  prepare(document)
  nodes <- find_nodes(document, "/descendant::*")
  tree <- nest_elements(xml2::xml_length(nodes))
  tree$name <- xml2::xml_name(nodes)
  tree$attributes <- xml2::xml_attrs(nodes)
  tree$text <- character(length(nodes))
  leaves <- tree$name %in% c("ci", "cn")
  # The two parts of a number such as 1 <sep/> -8 must stay apart.
  separators <- nodes[tree$name == "sep"]
  xml2::xml_set_text(separators, rep(" ", length(separators)))
  tree$text[leaves] <- trimws(xml2::xml_text(nodes[leaves]))
  c(tree, list(path = path, file = rep(path, length(nodes))))
}

find_nodes <- function(document, query) {
  xml2::xml_find_all(document, query, ns = character())
}

parse_xml <- function(text, path) {
  # Only a document type can define entities, or point to another file.
  if (grepl("<!DOCTYPE", text, fixed = TRUE, useBytes = TRUE)) {
    abort_file(path, "it has a DOCTYPE, which may define entities. SBML needs
                      none, and eabf loads none.")
  }
  # The declared encoding no longer holds.
  text <- sub("^\\s*<[?]xml[^>]*>", "", text, useBytes = TRUE)
  parsed <- tryCatch(
    suppressWarnings(
      xml2::read_xml(charToRaw(text), encoding = "UTF-8", options = "NONET")
    ),
    error = conditionMessage
  )
  if (is.character(parsed)) {
    if (grepl("Excessive depth", parsed, fixed = TRUE)) {
      abort_file(path, "its elements are nested more than
        {limits$xml_nesting$most} deep, which is the limit.", "limit")
    }
    abort_file(path, "this is not well-formed XML: {parsed}")
  }
  parsed
}

# The `children` of each element and its `last` descendant, from the number of
# children that each has.
nest_elements <- function(counts) {
  children <- rep(list(integer()), length(counts))
  last <- seq_along(counts)
  open <- integer(length(counts))
  top <- 0L
  for (i in rev(seq_along(counts))) {
    if (counts[i] > 0) {
      children[[i]] <- open[top:(top - counts[i] + 1L)]
      top <- top - counts[i]
      last[i] <- last[open[top + 1L]]
    }
    top <- top + 1L
    open[top] <- i
  }
  list(children = children, last = last)
}

# The elements reached from `nodes` by these names in turn; NA matches any.
elements <- function(tree, nodes, ...) {
  for (name in c(...)) {
    nodes <- as.integer(unlist(tree$children[nodes]))
    if (!is.na(name)) nodes <- nodes[tree$name[nodes] == name]
  }
  nodes
}

# For each element, the outermost of `nodes` that is it or holds it, or NA.
holder_among <- function(tree, nodes) {
  holder <- rep(NA_integer_, length(tree$name))
  for (node in sort(nodes)) {
    if (is.na(holder[node])) holder[node:tree$last[node]] <- node
  }
  holder
}

attribute <- function(tree, nodes, name, default = NA_character_) {
  values <- vapply(tree$attributes[nodes], function(x) unname(x[name]), "")
  trimws(replace(values, is.na(values), default))
}

# Such as: species "A".
element_place <- function(tree, node) {
  given <- tree$attributes[[node]]
  label <- given[
    intersect(c("id", "variable", "symbol", "species"), names(given))
  ]
  c(
    tree$file[node],
    paste0(
      tree$name[node],
      sprintf(" \"%s\"", strtrim(label, 80))[1][length(label) > 0]
    )
  )
}

unique_ids <- function(tree, nodes) {
  ids <- attribute(tree, nodes, "id")
  for (i in which(!is_identifier(ids) | duplicated(ids))) {
    abort_file(
      element_place(tree, nodes[i]),
      if (is_identifier(ids[i])) {
        "another element has this id."
      } else {
        "it has no valid id."
      }
    )
  }
  ids
}

# NA where it is absent.
number_attribute <- function(tree, nodes, name) {
  text <- attribute(tree, nodes, name)
  values <- text_to_number(text)
  for (i in which(!is.na(text) & is.na(values) & !is.nan(values))) {
    abort_file(
      element_place(tree, nodes[i]),
      "{name} is {.val {text[i]}}, which is not a number."
    )
  }
  values
}

flag_attribute <- function(tree, nodes, name, default = "false") {
  text <- attribute(tree, nodes, name, default)
  for (i in which(!text %in% c("true", "false", "1", "0"))) {
    abort_file(
      element_place(tree, nodes[i]),
      "{name} is {.val {text[i]}}, not true or false."
    )
  }
  text %in% c("true", "1")
}
