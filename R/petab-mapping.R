# Format 2's table of mappings, which gives parts of a model their ids in PEtab.

# Each of `models`, with the ids that the tables use. `listed` are those of the
# table of parameters.
with_mapped_ids <- function(models, paths, listed) {
  table <- read_optional_tables(paths, c("petabEntityId", "modelEntityId"))
  id_cells(table, "petabEntityId")
  # A row that maps an id to nothing, or to itself, only gives it a name.
  entities <- table$cells$modelEntityId
  table <- table_rows(
    table, !is_empty_cell(entities) & entities != table$cells$petabEntityId
  )
  aliases <- table$cells$petabEntityId
  entities <- table$cells$modelEntityId
  found <- lapply(models, function(sbml) {
    vapply(entities, entity_id, "", sbml, USE.NAMES = FALSE)
  })
  refuse <- function(bad, cause) check_cells(bad, table, "modelEntityId", cause)
  refuse(Reduce(`&`, lapply(found, is.na)), "No model has it.")
  refuse(duplicated(entities), "An earlier row gives it another id.")
  refuse(entities %in% listed, "It is in the table of parameters by this id.")
  Map(function(sbml, ids) {
    locals <- setdiff(local_ids(sbml), ids)
    check_cells(
      !is.na(ids) & aliases %in% setdiff(names(sbml$kinds), c(locals, ids)),
      table, "petabEntityId", "It is the id of another part of the model."
    )
    # Only a mapping can reach a local parameter, whatever eabf has named it.
    hidden <- intersect(locals, c(aliases, listed))
    rename_ids(sbml, c(
      stats::setNames(aliases, ids)[!is.na(ids)],
      stats::setNames(
        free_names(hidden, c(names(sbml$kinds), aliases, listed)), hidden
      )
    ))
  }, models, found)
}

# The ids that eabf made for the reactions' own parameters, which come last.
local_ids <- function(sbml) {
  last <- max(which(sbml$kinds == "reaction"), 0)
  setdiff(
    names(sbml$kinds)[last > 0 & seq_along(sbml$kinds) > last],
    c(names(sbml$rules), sbml$unknowns, sbml_states(sbml))
  )
}

# The id of `entity` in `sbml`, or NA. A local parameter is `reaction.name`.
entity_id <- function(entity, sbml) {
  locals <- local_ids(sbml)
  if (entity %in% setdiff(names(sbml$kinds), locals)) {
    return(entity)
  }
  parts <- strsplit(entity, ".", fixed = TRUE)[[1]]
  if (length(parts) != 2 || !parts[1] %in% names(sbml$reactions)) {
    return(NA_character_)
  }
  others <- sbml$reactions[names(sbml$reactions) != parts[1]]
  own <- setdiff(locals, unlist(lapply(others, all.vars)))
  id <- free_name(paste(parts, collapse = "_"), setdiff(names(sbml$kinds), own))
  if (id %in% own) id else NA_character_
}
