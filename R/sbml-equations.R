# From a parsed SBML file to the arguments of ode_model().

# The `intermediates`, `derivatives`, `constraints`, `init`, `history`,
# `constants` and `events` of the model. An id with no value is left as an
# input. `taken` are other names that new ones must avoid.
sbml_equations <- function(sbml, taken = character()) {
  taken <- c(taken, names(sbml$kinds), "t")
  sbml$initial <- sbml$initial[!names(sbml$initial) %in% names(sbml$rules)]
  sbml <- with_remembered_values(sbml)
  states <- sbml_states(sbml)
  amounts <- amount_states(sbml, states, taken)
  carried <- replace(states, match(names(amounts), states), amounts)
  start <- model_start(sbml, carried, amounts, c(taken, amounts))
  concentrations <- Map(
    function(amount, volume) call("/", as.symbol(amount), volume), amounts,
    sbml$volumes[names(amounts)]
  )
  events <- events_in_amounts(sbml, amounts)
  list(
    intermediates = c(
      start$intermediates, concentrations, sbml$rules, sbml$reactions
    ),
    derivatives = c(
      stats::setNames(
        lapply(states, state_rate, sbml, names(amounts)), carried
      ),
      events$holders
    ),
    constraints = sbml$constraints, init = c(start$init, events$holders),
    history = start$history, constants = start$constants,
    events = events$triggers, amounts = amounts
  )
}

state_rate <- function(id, sbml, amounts) {
  flow <- sbml$flows[[id]]
  if (is.null(flow)) {
    return(sbml$rates[[id]] %||% 0)
  }
  volume <- sbml$volumes[[id]]
  if (is.null(volume) || id %in% amounts) flow else call("/", flow, volume)
}

# A compartment with no size is taken as 1, as other programs take it.
with_default_sizes <- function(sbml, given = character()) {
  ids <- names(sbml$kinds)[sbml$kinds == "compartment"]
  ids <- setdiff(
    ids, c(names(sbml$initial), names(sbml$rules), sbml$unknowns, given)
  )
  if (length(ids) > 0) {
    inform_eabf("size", paste0(
      place_text(sbml$path),
      ": no size is given for {.code {ids}}, so it is taken as 1."
    ))
  }
  sbml$initial[ids] <- 1
  sbml
}

# `parts` is from sbml_equations(), and `init` turns its `init` into the
# model's. The dots are other arguments of ode_model().
model_from_parts <- function(parts, init = identity, ...) {
  define <- function(exprs, side) {
    unname(
      Map(
        function(name, expr) new_formula(side(name), expr), names(exprs), exprs
      )
    )
  }
  # The solver needs a state to carry it through time.
  if (length(parts$derivatives) == 0) {
    parts$derivatives <- list("(no state)" = 0)
    parts$init <- c(parts$init, parts$derivatives)
  }
  ode_model(
    define(parts$intermediates, as.symbol),
    define(parts$derivatives, function(name) call("d", as.symbol(name))),
    lapply(unname(parts$constraints), function(expr) new_formula(0, expr)),
    ...,
    init = init(lapply(parts$init, as_initial_value)),
    constants = parts$constants, events = parts$events,
    history = if (length(parts$history) > 0) {
      lapply(parts$history, as_initial_value)
    }
  )
}
