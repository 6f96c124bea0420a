# The events of an SBML file.

# One with no trigger never fires, and one that sets nothing has no effect.
read_sbml_events <- function(reader, events) {
  triggers <- lapply(events, read_sbml_event, reader)
  Filter(function(trigger) length(trigger$values) > 0, triggers)
}

read_sbml_event <- function(event, reader) {
  tree <- reader$tree
  place <- element_place(tree, event)
  part <- function(name) {
    node <- elements(tree, event, name)
    if (length(node) > 1) abort_file(place, "it has more than one {name}.")
    if (length(node) == 1) model_math(reader, node, place)
  }
  trigger <- elements(tree, event, "trigger")
  if (length(trigger) == 0) {
    if (tree$needs_math) abort_file(place, "it needs one trigger.")
    return(note_no_formula(reader, event, place))
  }
  condition <- part("trigger")
  if (is.null(condition)) {
    return(NULL)
  }
  priority <- part("priority")
  is_true <- function(node, name) flag_attribute(tree, node, name, "true")
  new_trigger(
    as_condition(condition),
    read_assignments(
      reader, listed_elements(tree, "EventAssignments", event), "variable"
    ),
    before = if (is_true(trigger, "initialValue")) "yes" else "no",
    seen_at_once = TRUE,
    simultaneous = is_true(event, "useValuesFromTriggerTime"),
    persistent = is_true(trigger, "persistent"),
    delay = part("delay"), priority = priority,
    ties_by_chance = !is.null(priority)
  )
}

# SBML takes any number but zero as true.
as_condition <- function(expr) {
  tests <- c(mathml_relations, "!=", "&", "|", "!")
  if (is.logical(expr) || rlang::is_call(expr, tests)) {
    return(expr)
  }
  call("!=", expr, 0)
}
