# From a parsed SBML file to the arguments of ode_model().

# `sbml` with new ids. `renamed` gives them by the old ones.
rename_ids <- function(sbml, renamed) {
  symbols <- symbols_of(renamed)
  relabel <- function(x) {
    known <- names(x) %in% names(renamed)
    names(x)[known] <- renamed[names(x)[known]]
    x
  }
  rename <- function(exprs) relabel(lapply(exprs, replace_names, symbols))
  parts <- c("initial", "rules", "rates", "reactions", "flows", "volumes")
  sbml[parts] <- lapply(sbml[parts], rename)
  sbml$kinds <- relabel(sbml$kinds)
  sbml$events <- lapply(sbml$events, function(event) {
    event$condition <- replace_names(event$condition, symbols)
    event$values <- rename(event$values)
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

event_targets <- function(sbml) {
  unlist(lapply(sbml$events, function(event) names(event$values)))
}

# The ids whose values are carried along in time.
sbml_states <- function(sbml) {
  ids <- names(sbml$kinds)
  carried <- sbml$kinds == "species" |
    ids %in% c(names(sbml$rates), event_targets(sbml))
  setdiff(ids[carried], names(sbml$rules))
}

# The `formulas`, `init`, `constants` and `events` of the model. An id with no
# value is left as an input. `taken` are other names that new ones must avoid.
sbml_equations <- function(sbml, taken = character()) {
  check_one_definition(sbml)
  taken <- c(taken, names(sbml$kinds), "t")
  sbml$initial <- sbml$initial[!names(sbml$initial) %in% names(sbml$rules)]
  states <- sbml_states(sbml)
  defined <- c(sbml$rules, sbml$reactions)
  amounts <- amount_states(sbml, states, changing_names(defined, states), taken)
  carried <- replace(states, match(names(amounts), states), amounts)
  start <- state_starts(sbml, states)
  start[amounts] <- Map(
    function(id, volume) call("*", as.symbol(id), volume), names(amounts),
    sbml$volumes[names(amounts)]
  )
  fixed <- sbml$initial[!names(sbml$initial) %in% states]
  is_constant <- vapply(fixed, is_literal, TRUE)
  at_start <- values_at_start(
    c(start[carried], fixed[!is_constant]),
    c(
      start, defined[intersect(changing_names(defined, states), names(defined))]
    ),
    c(taken, amounts)
  )
  concentrations <- Map(
    function(amount, volume) call("/", as.symbol(amount), volume), amounts,
    sbml$volumes[names(amounts)]
  )
  list(
    intermediates = c(
      at_start$values[names(fixed)[!is_constant]], at_start$intermediates,
      concentrations, defined
    ),
    derivatives = stats::setNames(
      lapply(states, state_rate, sbml, names(amounts)), carried
    ),
    init = at_start$values[carried], constants = fixed[is_constant],
    events = lapply(sbml$events, function(event) {
      event$values <- in_amounts(event$values, sbml, amounts)
      event
    }),
    amounts = amounts
  )
}

check_one_definition <- function(sbml) {
  ruled <- c(names(sbml$rules), names(sbml$rates))
  for (id in intersect(names(sbml$flows), ruled)) {
    abort_file(sbml$path, "the species {.code {id}} is set by a rule and changed
      by reactions. It must be a boundary condition for that.")
  }
  for (id in intersect(event_targets(sbml), names(sbml$rules))) {
    abort_file(
      sbml$path, "{.code {id}} is set by an assignment rule and by an event."
    )
  }
}

# The time, the states, and all of `defined` that depend on them.
changing_names <- function(defined, states) {
  uses <- lapply(defined, all.vars)
  user <- rep(names(defined), lengths(uses))
  used <- unlist(uses, use.names = FALSE)
  changing <- latest <- c("t", states)
  while (length(latest) > 0) {
    latest <- setdiff(user[used %in% latest], changing)
    changing <- c(changing, latest)
  }
  changing
}

# Where a compartment changes, its species are carried as amounts. These are the
# new states' names, by species.
amount_states <- function(sbml, states, changing, taken) {
  homes <- vapply(sbml$volumes, as.character, "")
  moving <- intersect(states, names(homes)[homes %in% changing])
  for (id in intersect(moving, names(sbml$rates))) {
    if (homes[[id]] %in% event_targets(sbml)) {
      abort_unsupported(sbml$path, paste0(
        "an event that resizes the compartment of \"", id,
        "\", whose concentration has a rate rule, is"
      ))
    }
  }
  moving <- setdiff(moving, names(sbml$rates))
  stats::setNames(free_names(sprintf("%s_amount", moving), taken), moving)
}

state_starts <- function(sbml, states) {
  for (id in setdiff(states, names(sbml$initial))) {
    abort_file(
      c(sbml$path, paste0(sbml$kinds[[id]], " \"", id, "\"")),
      "it has no initial value."
    )
  }
  sbml$initial[states]
}

state_rate <- function(id, sbml, amounts) {
  flow <- sbml$flows[[id]]
  if (is.null(flow)) {
    return(sbml$rates[[id]] %||% 0)
  }
  volume <- sbml$volumes[[id]]
  if (is.null(volume) || id %in% amounts) flow else call("/", flow, volume)
}

# The `values` of `exprs` at t0, where each name of `start` has that value.
# Those that are not plain numbers become `intermediates`.
values_at_start <- function(exprs, start, taken) {
  needed <- latest <- character()
  from <- exprs
  while (length(from) > 0) {
    latest <- setdiff(
      intersect(unlist(lapply(from, all.vars)), names(start)), needed
    )
    needed <- c(needed, latest)
    from <- start[latest]
  }
  is_plain <- vapply(start[needed], is_literal, TRUE)
  named <- free_names(sprintf("%s_initial", needed[!is_plain]), taken)
  stand_ins <- c(
    list(t = 0), start[needed[is_plain]],
    stats::setNames(symbols_of(named), needed[!is_plain])
  )
  list(
    values = lapply(exprs, replace_names, stand_ins),
    intermediates = stats::setNames(
      lapply(start[needed[!is_plain]], replace_names, stand_ins), named
    )
  )
}

# New `values` of states, with each concentration that is carried as an amount
# converted.
in_amounts <- function(values, sbml, amounts) {
  for (id in intersect(names(values), names(amounts))) {
    volume <- sbml$volumes[[id]]
    if (as.character(volume) %in% names(values)) {
      abort_unsupported(sbml$path, paste0(
        "setting the concentration of \"", id,
        "\" and the size of its compartment at once is"
      ))
    }
    values[[id]] <- call("*", values[[id]], volume)
    names(values)[names(values) == id] <- amounts[[id]]
  }
  values
}

# A compartment with no size is taken as 1, as other programs take it.
with_default_sizes <- function(sbml, given = character()) {
  ids <- names(sbml$kinds)[sbml$kinds == "compartment"]
  ids <- setdiff(ids, c(names(sbml$initial), names(sbml$rules), given))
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
# model's.
model_from_parts <- function(parts, init = identity) {
  define <- function(exprs, side) {
    unname(
      Map(
        function(name, expr) new_formula(side(name), expr), names(exprs), exprs
      )
    )
  }
  ode_model(
    define(parts$intermediates, as.symbol),
    define(parts$derivatives, function(name) call("d", as.symbol(name))),
    init = init(lapply(parts$init, as_initial_value)),
    constants = parts$constants, events = parts$events
  )
}
