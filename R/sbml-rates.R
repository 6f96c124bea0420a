# SBML's rateOf. The rate of change of `X` becomes a rule for a new id `X_rate`.

with_rates <- function(sbml) {
  if (!".rate" %in% unlist(lapply(sbml_expressions(sbml), all.names))) {
    return(sbml)
  }
  # The names of the new rules, by the ids whose rates they are.
  wanted <- new.env(parent = emptyenv())
  wanted$names <- character()
  changing <- flowing_ids(sbml)
  rate_name <- function(id) {
    if (!id %in% names(wanted$names)) {
      wanted$names[id] <- free_name(
        paste0(id, "_rate"), c(names(sbml$kinds), wanted$names)
      )
    }
    as.symbol(wanted$names[[id]])
  }
  write_out <- function(expr) {
    replace_calls(expr, function(call) {
      if (identical(call[[1]], quote(.rate))) {
        time_derivative(call[[2]], changing, rate_name, sbml$path)
      }
    })
  }
  result <- map_sbml(sbml, write_out)
  done <- 0
  while (done < length(wanted$names)) {
    id <- names(wanted$names)[done <- done + 1]
    rate <- write_out(rate_of_id(id, sbml, changing))
    result$rules[[wanted$names[[id]]]] <- rate
  }
  result$kinds[wanted$names] <- "parameter"
  result
}

# The ids that change between events, and not only at them.
flowing_ids <- function(sbml) {
  defined <- c(sbml$rules, sbml$reactions)
  dependent_names(c(defined, sbml$volumes[diluted_species(sbml)]), c(
    ".time", names(sbml$rates), names(sbml$flows), sbml$unknowns,
    delayed_ids(sbml)
  ))
}

rate_of_id <- function(id, sbml, changing) {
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
  if (as.character(volume) %in% changing) {
    flow <- call("-", flow, call("*", as.symbol(id), call(".rate", volume)))
  }
  call("/", flow, volume)
}

# By the chain rule. `rate_name(id)` stands for the rate of each changing id.
time_derivative <- function(expr, changing, rate_name, path) {
  terms <- lapply(intersect(all.vars(expr), changing), function(id) {
    slope <- tryCatch(stats::D(expr, id), error = function(cause) {
      abort_unsupported(path, paste0(
        "the rate of change of ", code_text(expr), " is"
      ))
    })
    from_file(path, check_expression_size(list(slope)))
    product_of(list(slope, if (id == ".time") 1 else rate_name(id)))
  })
  join_terms(terms, "+", 0)
}
