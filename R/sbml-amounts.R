# Concentrations in compartments that change size. A change of size leaves the
# amount as it is, so the amount is the state.

# A concentration with a rate rule follows that rule as its compartment grows,
# but keeps its amount when an event resizes it. So where an event can, the rule
# becomes a flow of amount.
with_kept_amounts <- function(sbml) {
  homes <- concentration_homes(sbml)
  resized <- dependent_names(defining_formulas(sbml), event_targets(sbml))
  for (id in intersect(names(sbml$rates), names(homes)[homes %in% resized])) {
    volume <- sbml$volumes[[id]]
    sbml$flows[[id]] <- call(
      "+", call("*", sbml$rates[[id]], volume),
      call("*", as.symbol(id), call(".rate", volume))
    )
    sbml$rates[[id]] <- NULL
  }
  sbml
}

# The species that are carried as amounts though their ids are concentrations.
diluted_species <- function(sbml, states = sbml_states(sbml)) {
  homes <- concentration_homes(sbml)
  moving <- intersect(states, names(homes)[homes %in% changing_ids(sbml)])
  setdiff(moving, names(sbml$rates))
}

# The names of their states, by species.
amount_states <- function(sbml, states, taken) {
  moving <- diluted_species(sbml, states)
  stats::setNames(free_names(sprintf("%s_amount", moving), taken), moving)
}

amount_of <- function(concentration, volume) {
  if (rlang::is_call(concentration, "/") &&
    identical(concentration[[3]], volume)) {
    return(concentration[[2]])
  }
  call("*", concentration, volume)
}

# New `values` of states, with each concentration that is carried as an amount
# converted. As in SBML's events, that is by the size before any of them is set.
as_amounts <- function(values, sbml, amounts) {
  for (id in intersect(names(values), names(amounts))) {
    values[[id]] <- call("*", values[[id]], sbml$volumes[[id]])
    names(values)[names(values) == id] <- amounts[[id]]
  }
  values
}

# The same, for values that no event gives, so that which size is meant is open.
in_amounts <- function(values, sbml, amounts) {
  for (id in intersect(names(values), names(amounts))) {
    if (as.character(sbml$volumes[[id]]) %in% names(values)) {
      abort_unsupported(sbml$path, paste0(
        "setting the concentration of \"", id,
        "\" and the size of its compartment at once is"
      ))
    }
  }
  as_amounts(values, sbml, amounts)
}

# The model's `triggers`, and the hidden states that some need as `holders`,
# each with the 0 that is both its rate and its initial value.
events_in_amounts <- function(sbml, amounts) {
  triggers <- holders <- list()
  changed <- event_targets(sbml)
  for (k in seq_along(sbml$events)) {
    event <- sbml$events[[k]]
    steps <- list(event)
    if (may_be_resized_first(event, sbml, amounts, changed)) {
      steps <- in_two_steps(event, k)
      holders[names(steps[[1]]$values)] <- 0
    }
    triggers <- c(triggers, lapply(steps, function(step) {
      step$values <- as_amounts(step$values, sbml, amounts)
      step
    }))
  }
  list(triggers = triggers, holders = holders)
}

# Whether a compartment can change between the time at which `event` computes a
# concentration and that at which it sets it. `changed` has an id for each event
# that sets it.
may_be_resized_first <- function(event, sbml, amounts, changed) {
  set <- intersect(names(event$values), names(amounts))
  if (length(set) == 0 || !event$simultaneous) {
    return(FALSE)
  }
  sizes <- names_needed(sbml$volumes[set], defining_formulas(sbml))
  by_others <- changed[-match(names(event$values), changed)]
  !is.null(event$delay) || any(sizes %in% by_others)
}

# The first step puts the values in holders, where nothing sees them. The second
# follows at once and sets them, so it uses the sizes of that moment.
in_two_steps <- function(event, number) {
  held <- sprintf("(%s from event %d)", names(event$values), number)
  due <- sprintf("(%s is due from event %d)", names(event$values)[1], number)
  second <- new_trigger(
    call(">", as.symbol(due), 0.5),
    stats::setNames(c(symbols_of(held), 0), c(names(event$values), due)),
    before = "no", seen_at_once = TRUE, priority = Inf
  )
  event$values <- stats::setNames(c(event$values, 1), c(held, due))
  list(event, second)
}
