# Writes small SBML and PEtab files for tests.

mathml_names <- c(
  "+" = "plus", "-" = "minus", "*" = "times", "/" = "divide", "^" = "power",
  "<" = "lt", ">" = "gt", "<=" = "leq", ">=" = "geq", "&" = "and", "|" = "or"
)

# A call to a name in capitals is a call to a function definition.
mathml <- function(expr) {
  if (is.character(expr)) {
    return(expr)
  }
  if (identical(expr, quote(time))) {
    return("<csymbol definitionURL='http://www.sbml.org/sbml/symbols/time'/>")
  }
  if (!is.call(expr)) {
    return(xml_tag(if (is.symbol(expr)) "ci" else "cn", as.character(expr)))
  }
  name <- as.character(expr[[1]])
  parts <- vapply(as.list(expr)[-1], mathml, "")
  if (name %in% names(mathml_names)) name <- mathml_names[[name]]
  head <- if (grepl("^[A-Z]", name)) xml_tag("ci", name) else xml_tag(name)
  if (name %in% c("delay", "rateOf")) {
    url <- paste0("http://www.sbml.org/sbml/symbols/", name)
    head <- xml_tag("csymbol", definitionURL = url)
  }
  if (name == "(") parts else xml_tag("apply", head, parts)
}

# Named arguments are attributes.
xml_tag <- function(.name, ...) {
  parts <- list(...)
  named <- rlang::names2(parts) != ""
  attributes <- sprintf(" %s='%s'", names(parts)[named], unlist(parts[named]))
  paste(collapse = "", c(
    "<", .name, attributes, ">", unlist(parts[!named]), "</", .name, ">"
  ))
}

math <- function(expr) {
  xml_tag(
    "math", mathml(substitute(expr)),
    xmlns = "http://www.w3.org/1998/Math/MathML"
  )
}

list_of <- function(.kind, ...) xml_tag(paste0("listOf", .kind), ...)

sbml_values <- function(..., .tag = "parameter") {
  values <- c(...)
  unname(
    Map(
      function(id, value) xml_tag(.tag, id = id, value = value), names(values),
      values
    )
  )
}

sbml_species <- function(id, ..., compartment = "V") {
  xml_tag("species", id = id, compartment = compartment, ...)
}

sbml_reaction <- function(id, from, to, law, ...) {
  side <- function(kind, ids) {
    list_of(kind, lapply(ids, function(id) {
      if (startsWith(id, "<")) id else xml_tag("speciesReference", species = id)
    }))
  }
  xml_tag(
    "reaction", id = id, side("Reactants", from), side("Products", to),
    xml_tag("kineticLaw", law), ...
  )
}

sbml_event <- function(trigger, ..., .extra = NULL, .at_trigger = "true") {
  values <- list(...)
  xml_tag(
    "event", trigger, .extra, useValuesFromTriggerTime = .at_trigger,
    list_of("EventAssignments", Map(function(id, value) {
      xml_tag("eventAssignment", value, variable = id)
    }, names(values), values))
  )
}

sbml_text <- function(..., .root = "level='3' version='2'") {
  paste0(
    "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' ", .root, ">",
    xml_tag("model", ...), "</sbml>"
  )
}

sbml_file <- function(..., .text = sbml_text(...)) {
  testthat::skip_if_not_installed("xml2")
  path <- tempfile("model", fileext = ".xml")
  writeLines(.text, path)
  path
}

# X decays at rate k in a compartment of size 2.
decay_parts <- function(law = math(k * X * V), ...) {
  c(
    list_of("Compartments", xml_tag("compartment", id = "V", size = 2)),
    list_of("Species", sbml_species("X", initialConcentration = 3)),
    list_of("Parameters", sbml_values(k = 0.5, ...)),
    list_of("Reactions", sbml_reaction("decay", "X", NULL, law))
  )
}

# A copy of the package's example. Each argument replaces the file of that name
# with lines of text, or changes its lines by a function.
receptor_files <- function(...) {
  testthat::skip_if_not_installed("xml2")
  testthat::skip_if_not_installed("yaml")
  folder <- tempfile("petab")
  dir.create(folder)
  example <- system.file("extdata", "receptor", package = "eabf")
  file.copy(list.files(example, full.names = TRUE), folder, copy.mode = FALSE)
  changes <- list(...)
  for (name in names(changes)) {
    path <- file.path(folder, name)
    change <- changes[[name]]
    if (is.function(change)) change <- change(readLines(path))
    if (is.raw(change)) writeBin(change, path) else writeLines(change, path)
  }
  file.path(folder, "problem.yaml")
}

# Lines of a table, from text in which bars stand for tabs.
tabbed <- function(...) gsub(" *[|] *", "\t", c(...))

replacing <- function(old, new) {
  function(lines) sub(old, new, lines, fixed = TRUE)
}
