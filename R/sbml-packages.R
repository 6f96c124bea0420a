# The packages of SBML level 3. Only comp is read, so a file is refused if
# another could change its equations.

# It has no quotes, so a namespace that fits it can stand in a query.
package_pattern <-
  "^[-:/.[:alnum:]]*/sbml/level3/version[0-9]+/(\\w+)/version[0-9]+$"

# Older files do not say that these are not required.
drawing_packages <- c("layout", "render")

drop_packages <- function(document, path) {
  namespaces <- unique(unclass(xml2::xml_ns(document)))
  for (namespace in grep(package_pattern, namespaces, value = TRUE)) {
    package <- sub(package_pattern, "\\1", namespace)
    if (package == "comp") next
    own <- paste0("[namespace-uri()='", namespace, "']")
    find <- function(...) find_nodes(document, paste0(...))
    required <- xml2::xml_text(find("/*/@*", own, "[local-name()='required']"))
    is_optional <- package %in% drawing_packages ||
      any(trimws(required) %in% c("false", "0"))
    attributes <- find("/*/descendant::*/@*", own)
    used <- find(
      "/descendant::*", own, "[not(starts-with(local-name(), 'listOf'))]"
    )
    if (!is_optional && length(attributes) + length(used) > 0) {
      abort_unsupported(path, paste0("the SBML package \"", package, "\" is"))
    }
    xml2::xml_remove(attributes)
    xml2::xml_remove(find("/*/descendant::*", own))
  }
}
