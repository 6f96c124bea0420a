# SBML's rateOf. The rate of change of `X` becomes a rule for a new id `X_rate`.

with_rates_defined <- function(sbml) {
  if (!".rate" %in% unlist(lapply(sbml_expressions(sbml), all.names))) {
    return(sbml)
  }
  rates <- new_rate_writer(sbml)
  result <- map_sbml(sbml, function(expr) rates_written_out(expr, rates))
  done <- 0
  while (done < length(rates$names)) {
    id <- names(rates$names)[done <- done + 1]
    rate <- rates_written_out(rate_of_id(id, sbml, rates$flowing), rates)
    # Neither reactions nor rate rules act before the start.
    if (rates$is_delayed && !id %in% names(defining_formulas(sbml))) {
      rate <- bquote(ifelse(.time < 0, 0, .(rate)))
    }
    result$rules[[rates$names[[id]]]] <- rate
  }
  result$kinds[rates$names] <- "parameter"
  result
}

# Keeps the `names` of the rates that have been asked for, by id, and counts the
# terms that they expand to. `is_delayed` is whether a delay sees any rate.
new_rate_writer <- function(sbml) {
  defined <- defining_formulas(sbml)
  seen <- c(
    delayed_arguments(sbml), defined[names(defined) %in% delayed_names(sbml)]
  )
  is_delayed <- any(vapply(seen, calls_function, TRUE, ".rate"))
  moved <- if (is_delayed) dependent_names(c(sbml$initial, defined), ".time")
  list2env(parent = emptyenv(), list(
    path = sbml$path, taken = names(sbml$kinds), flowing = flowing_ids(sbml),
    names = character(), terms = 0, is_delayed = is_delayed,
    with_history = setdiff(moved, c(".time", names(defined)))
  ))
}

# The ids that change between events, and not only at them.
flowing_ids <- function(sbml) {
  defined <- c(sbml$rules, sbml$reactions)
  dependent_names(c(defined, sbml$volumes[diluted_species(sbml)]), c(
    ".time", names(sbml$rates), names(sbml$flows), sbml$unknowns,
    delayed_ids(sbml)
  ))
}

rate_of_id <- function(id, sbml, flowing) {
  if (id %in% sbml$unknowns) {
    abort_unsupported(sbml$path, paste0(
      "the rate of change of \"", id, "\", which is solved for, is"
    ))
  }
  formula <- sbml$rules[[id]] %||% sbml$reactions[[id]]
  if (!is.null(formula)) {
    return(call(".rate", formula))
  }
  flow <- sbml$flows[[id]] %||% 0
  volume <- sbml$volumes[[id]]
  if (id %in% names(sbml$rates) || is.null(volume)) {
    return(sbml$rates[[id]] %||% flow)
  }
  if (as.character(volume) %in% flowing) {
    flow <- call("-", flow, call("*", as.symbol(id), call(".rate", volume)))
  }
  call("/", flow, volume)
}

rates_written_out <- function(expr, rates) {
  replace_calls(expr, function(call) {
    if (identical(call[[1]], quote(.rate))) time_derivative(call[[2]], rates)
  })
}

# By the chain rule.
time_derivative <- function(expr, rates) {
  for (id in intersect(all.vars(expr), rates$with_history)) {
    abort_unsupported(rates$path, paste0(
      "a delayed rate of change beside that of \"", id,
      "\", whose initial value depends on the time, is"
    ))
  }
  terms <- lapply(intersect(all.vars(expr), rates$flowing), function(id) {
    slope <- tryCatch(stats::D(expr, id), error = function(cause) {
      abort_unsupported(
        rates$path, paste("the rate of change of", sbml_text_of(expr), "is")
      )
    })
    rates$terms <- rates$terms + length(all.names(slope))
    from_file(rates$path, check_limit(rates$terms, "terms"))
    product_of(list(slope, rate_symbol(id, rates)))
  })
  join_terms(terms, "+", 0)
}

rate_symbol <- function(id, rates) {
  if (id == ".time") {
    return(1)
  }
  if (!id %in% names(rates$names)) {
    rates$names[id] <- free_name(
      paste0(id, "_rate"), c(rates$taken, rates$names)
    )
  }
  as.symbol(rates$names[[id]])
}
