# What part each id of a parsed SBML file plays, and how to rename them.

# The fields that hold lists of expressions.
sbml_formula_fields <- c(
  "initial", "rules", "rates", "reactions", "flows", "volumes", "constraints"
)

sbml_expressions <- function(sbml) {
  c(
    do.call(c, unname(sbml[sbml_formula_fields])),
    trigger_expressions(sbml$events)
  )
}

# `sbml` with `f` applied to each of its expressions.
map_sbml <- function(sbml, f) {
  sbml[sbml_formula_fields] <- lapply(sbml[sbml_formula_fields], lapply, f)
  sbml$events <- lapply(sbml$events, function(event) {
    for (field in c("condition", "delay", "priority")) {
      if (!is.null(event[[field]])) event[[field]] <- f(event[[field]])
    }
    event$values <- lapply(event$values, f)
    event
  })
  sbml
}

# `sbml` with new ids. `renamed` gives them by the old ones.
rename_ids <- function(sbml, renamed) {
  symbols <- symbols_of(renamed)
  rename <- function(ids) {
    known <- ids %in% names(renamed)
    replace(ids, known, renamed[ids[known]])
  }
  relabel <- function(x) {
    if (length(names(x)) > 0) names(x) <- rename(names(x))
    x
  }
  sbml <- map_sbml(sbml, function(expr) replace_names(expr, symbols))
  fields <- c(sbml_formula_fields, "kinds")
  sbml[fields] <- lapply(sbml[fields], relabel)
  sbml$unknowns <- rename(sbml$unknowns)
  sbml$extents <- rename(sbml$extents)
  sbml$events <- lapply(sbml$events, function(event) {
    event$values <- relabel(event$values)
    event
  })
  sbml
}

# The new ids that leave `t` to the time.
time_renaming <- function(ids, path) {
  renamed <- c(.time = "t")
  if ("t" %in% ids) {
    renamed["t"] <- free_name("t", ids)
    inform_eabf("renamed", paste0(
      place_text(path), ": the id {.code t} becomes {.code {renamed[['t']]}},
       since {.code t} is the time in eabf."
    ))
  }
  renamed
}

# For a message about an expression whose ids are not yet settled.
sbml_text_of <- function(expr) {
  code_text(replace_names(expr, list(.time = quote(time))))
}

event_targets <- function(sbml) {
  unlist(lapply(sbml$events, function(event) names(event$values)))
}

# The ids whose values are carried along in time.
sbml_states <- function(sbml) {
  ids <- names(sbml$kinds)
  carried <- sbml$kinds == "species" |
    ids %in% c(names(sbml$rates), event_targets(sbml))
  setdiff(ids[carried], c(names(sbml$rules), sbml$unknowns))
}

# `sources`, and all of `defined` that depend on them.
dependent_names <- function(defined, sources) {
  uses <- lapply(defined, all.vars)
  user <- rep(names(defined), lengths(uses))
  used <- unlist(uses, use.names = FALSE)
  found <- latest <- sources
  while (length(latest) > 0) {
    latest <- setdiff(user[used %in% latest], found)
    found <- c(found, latest)
  }
  found
}

# The ids whose values can change, with the time under either of its names.
changing_ids <- function(sbml) {
  time <- if ("t" %in% names(sbml$kinds)) ".time" else c("t", ".time")
  dependent_names(
    c(sbml$rules, sbml$reactions),
    c(time, sbml_states(sbml), sbml$unknowns, delayed_ids(sbml))
  )
}

# These can reach back to before the start, when even a constant may differ.
delayed_ids <- function(sbml) {
  defined <- c(sbml$rules, sbml$reactions)
  names(defined)[vapply(defined, calls_function, TRUE, "delayed")]
}

looks_back <- function(sbml) {
  any(vapply(sbml_expressions(sbml), calls_function, TRUE, "delayed"))
}

# The formulas of the ids that are not states. An unknown's is its constraint.
defining_formulas <- function(sbml) {
  c(
    sbml$rules, sbml$reactions,
    stats::setNames(sbml$constraints, sbml$unknowns)
  )
}

delayed_arguments <- function(sbml) {
  lapply(calls_to(calls_among(sbml_expressions(sbml)), "delayed"), `[[`, 2)
}

# The names whose earlier values a delay needs.
delayed_names <- function(sbml) {
  volumes <- sbml$volumes[!names(sbml$volumes) %in% names(sbml$rates)]
  names_needed(delayed_arguments(sbml), c(defining_formulas(sbml), volumes))
}

calls_function <- function(expr, name) {
  name %in% all.names(expr) && length(calls_to(calls_within(expr), name)) > 0
}

# The id of each concentration's compartment, by species.
concentration_homes <- function(sbml) {
  vapply(sbml$volumes, as.character, "")
}
