# PEtab's table of observables. Each that has measurements becomes a response,
# with a likelihood formula of its own.

read_petab_observables <- function(paths, format) {
  declared <- paste0(placeholder_kinds, "Placeholders")
  table <- without_repeats(read_tables(
    paths, c("observableId", "observableFormula", "noiseFormula"),
    c(list("observableTransformation", declared)[[format]], "noiseDistribution")
  ))
  table$ids <- id_cells(table, "observableId")
  families <- c("normal", "laplace")
  if (format == 1) {
    table$scale <- choice_cells(table, "observableTransformation", petab_scales)
    table$family <- choice_cells(table, "noiseDistribution", families)
  } else {
    noise <- choice_cells(
      table, "noiseDistribution", c(families, paste0("log-", families))
    )
    table$scale <- ifelse(noise %in% families, "lin", "log")
    table$family <- sub("^log-", "", noise)
    table[declared] <- lapply(declared, placeholder_cells, table)
  }
  for (column in c("observableFormula", "noiseFormula")) {
    table[[column]] <- formula_cells(table, column)
  }
  table
}

# The `formula` of the observable in `row`, and the `columns` of data that it
# needs, which have a value for each of its measurements (`rows`).
observable_likelihood <- function(row, problem, namer) {
  table <- problem$observables
  id <- table$ids[row]
  rows <- which(problem$measurements$cells$observableId == id)
  exprs <- list(
    with_observables(table$observableFormula[[row]], problem, row),
    with_observables(table$noiseFormula[[row]], problem, row, except = id)
  )
  used <- unique(unlist(lapply(exprs, all.vars)))
  filled <- Map(
    fill_placeholders, placeholder_names(problem, row, used),
    paste0(placeholder_kinds, "Parameters"), list(rows), list(problem),
    list(namer)
  )
  meanings <- c(
    unlist(lapply(filled, `[[`, "meanings"), recursive = FALSE),
    symbols_of(problem$ids[intersect(used, names(problem$ids))]),
    problem$constants
  )
  for (name in c(
    setdiff(all.vars(exprs[[1]]), names(meanings)),
    setdiff(used, c(names(meanings), id))
  )) {
    abort_unknown_id(name, row, problem)
  }
  centre <- replace_names(exprs[[1]], meanings)
  spread <- replace_names(
    exprs[[2]], c(meanings, stats::setNames(list(centre), id))
  )
  values <- problem$measurements$value
  check_cells(
    seq_along(values) %in% rows & values <= 0 & table$scale[row] != "lin",
    problem$measurements, "measurement", "On a log scale it must be positive."
  )
  response <- namer$new(id, may_be = problem$outputs)
  list(
    rows = rows, response = response,
    formula = new_formula(
      as.symbol(response),
      noise_call(table$family[row], table$scale[row], centre, spread)
    ),
    columns = c(
      stats::setNames(list(values[rows]), response),
      unlist(lapply(filled, `[[`, "columns"), recursive = FALSE)
    )
  )
}

# `expr`, from `row`, with each observable that it uses written out. An id of
# the model comes first.
with_observables <- function(expr, problem, row, except = NULL) {
  table <- problem$observables
  formulas <- stats::setNames(table$observableFormula, table$ids)
  formulas[c(except, names(problem$ids), names(problem$constants))] <- NULL
  for (depth in seq_len(length(formulas) + 1)) {
    used <- intersect(all.vars(expr), names(formulas))
    if (length(used) == 0) {
      return(expr)
    }
    check_no_placeholders(setdiff(used, table$ids[row]), table, row)
    expr <- replace_names(expr, formulas[used])
    from_file(table$file[row], check_expression_size(list(expr)))
  }
  abort_file(
    row_place(table, row), "{.code {used[1]}} is defined through itself."
  )
}

abort_unknown_id <- function(name, row, problem) {
  place <- row_place(problem$observables, row)
  owner <- sub("^(observable|noise)Parameter[0-9]+_", "", name)
  if (owner != name && owner %in% problem$observables$ids) {
    abort_file(place, "{.code {name}} is a placeholder of {.code {owner}}, so
                       this observable's measurements give it no value.")
  }
  abort_file(place, c(
    "{.code {name}} is not in the model or the table of parameters.",
    suggestion(name, names(problem$ids))
  ))
}

noise_call <- function(family, scale, centre, spread) {
  if (scale != "lin") centre <- call("log", centre)
  if (scale == "log10") spread <- call("*", quote(log(10)), spread)
  call(petab_families[[family]][1 + (scale != "lin")], centre, spread)
}
