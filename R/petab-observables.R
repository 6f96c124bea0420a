# PEtab's table of observables. Each that has measurements becomes a response,
# with a likelihood formula of its own.

placeholder_columns <- c(
  observableParameter = "observableParameters",
  noiseParameter = "noiseParameters"
)

read_petab_observables <- function(paths) {
  table <- without_repeats(read_tables(
    paths, c("observableId", "observableFormula", "noiseFormula"),
    c("observableTransformation", "noiseDistribution")
  ))
  table$ids <- id_cells(table, "observableId")
  table$scale <- choice_cells(table, "observableTransformation", petab_scales)
  table$family <- choice_cells(
    table, "noiseDistribution", c("normal", "laplace")
  )
  for (column in c("observableFormula", "noiseFormula")) {
    check_cells(
      table$cells[[column]] == "", table, column, "It must be a formula."
    )
    table[[column]] <- lapply(seq_along(table$ids), function(row) {
      parse_petab_formula(
        table$cells[[column]][row], c(row_place(table, row), column)
      )
    })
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
  filled <- lapply(
    names(placeholder_columns), fill_placeholders, id, used, rows, problem,
    namer
  )
  meanings <- c(
    unlist(lapply(filled, `[[`, "meanings"), recursive = FALSE),
    symbols_of(problem$ids[intersect(used, names(problem$ids))]),
    petab_constants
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
  formulas[c(except, names(problem$ids), names(petab_constants))] <- NULL
  for (depth in seq_len(length(formulas) + 1)) {
    used <- intersect(all.vars(expr), names(formulas))
    if (length(used) == 0) {
      return(expr)
    }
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

# The `meanings` of an observable's placeholders of one `kind`, by name, and any
# `columns` that those use.
fill_placeholders <- function(kind, id, used, rows, problem, namer) {
  pattern <- paste0("^", kind, "([1-9][0-9]{0,3})_", id, "$")
  count <- max(
    as.integer(sub(pattern, "\\1", grep(pattern, used, value = TRUE))), 0
  )
  entries <- placeholder_entries(
    problem, placeholder_columns[[kind]], rows, count
  )
  filled <- list(meanings = list(), columns = list())
  for (i in seq_len(count)) {
    placeholder <- paste0(kind, i, "_", id)
    text <- entries[i, ]
    labels <- unique(text)
    values <- numbers_or_ids(labels, problem$ids)
    meaning <- values[[1]]
    if (length(unique(values)) > 1) {
      column <- namer$new(placeholder)
      numeric <- all(vapply(values, is.numeric, TRUE))
      filled$columns[[column]] <- if (numeric) text_to_number(text) else text
      meaning <- if (numeric) {
        as.symbol(column)
      } else {
        choice_by_label(column, labels, values)
      }
    }
    filled$meanings[[placeholder]] <- meaning
  }
  filled
}

# A matrix of text, with a row for each placeholder and a column for each of the
# measurements `rows`.
placeholder_entries <- function(problem, column, rows, count) {
  table <- problem$measurements
  text <- table$cells[[column]][rows]
  entries <- strsplit(replace(text, is_empty_cell(text), ""), ";", fixed = TRUE)
  in_table <- function(bad) seq_along(table$time) %in% rows[bad]
  check_cells(
    in_table(lengths(entries) != count), table, column,
    cli::pluralize(
      "The observable's formulas have {count} placeholder{?s} of this kind."
    )
  )
  entries <- matrix(trimws(unlist(entries)), count, length(rows))
  unknown <- !is.finite(text_to_number(entries)) &
    !entries %in% names(problem$ids)
  check_cells(
    in_table(col(entries)[unknown]), table, column,
    "Each entry must be a number, or an id in the table of parameters."
  )
  entries
}
