# The events of an SBML file, in the order in which they fire at one time.

read_sbml_events <- function(reader, events) {
  priorities <- vapply(events, event_priority, 1, reader)
  triggers <- lapply(events[order(-priorities)], read_sbml_event, reader)
  Filter(function(trigger) length(trigger$values) > 0, triggers)
}

read_sbml_event <- function(event, reader) {
  tree <- reader$tree
  place <- element_place(tree, event)
  trigger <- elements(tree, event, "trigger")
  if (length(trigger) != 1) abort_file(place, "it needs one trigger.")
  is_true <- function(node, name) flag_attribute(tree, node, name, "true")
  assignments <- elements(tree, event, "listOfEventAssignments", NA)
  new_trigger(
    model_math(reader, trigger, place),
    read_assignments(reader, assignments, "variable"),
    before = if (is_true(trigger, "initialValue")) "yes" else "no",
    seen_at_once = TRUE,
    simultaneous = is_true(event, "useValuesFromTriggerTime"),
    persistent = is_true(trigger, "persistent")
  )
}

event_priority <- function(event, reader) {
  place <- element_place(reader$tree, event)
  priority <- read_math(
    reader, elements(reader$tree, event, "priority"), place
  ) %||% -Inf
  if (rlang::is_call(priority, "-", n = 1) && is.numeric(priority[[2]])) {
    priority <- -priority[[2]]
  }
  if (!is.numeric(priority)) {
    abort_unsupported(place, "a priority that is not a plain number is")
  }
  priority
}
