# From stated priors and a table to a prior for each single parameter.

# As Law in src/likelihood/hierarchy.hpp.
prior_laws <- c("family", "normal", "lognormal", "correlation")

# The problem with its `priors`, their `indices`, and the `hierarchy` of those
# with a law. The `known` parameters have values, so their priors go unread.
expand_priors <- function(problem, table, name, known = character()) {
  stated <- problem$stated
  indices <- lapply(stated, function(prior) {
    if (!is.null(prior[["index"]])) new_index(prior$index, table, name)
  })
  labels <- Map(function(base, index) {
    index$labels %||% correlation_labels(base, stated)
  }, names(stated), indices)
  counts <- pmax(lengths(labels), 1)
  check_limit(sum(counts), "effects")
  first <- stats::setNames(cumsum(counts) - counts, names(stated))
  priors <- rep(lapply(unname(stated), single_prior), counts)
  names(priors) <- unlist(Map(function(base, own) {
    if (is.null(own)) base else sprintf("%s[%s]", base, own)
  }, names(stated), labels), use.names = FALSE)
  for (base in names(Filter(Negate(is.null), indices))) {
    indices[[base]]$first <- first[[base]]
  }
  problem$priors <- priors
  problem$indices <- Filter(Negate(is.null), indices)
  layout <- list(
    first = first, counts = counts, is_known = keyed_names(problem) %in% known
  )
  hierarchy <- lapply(
    ordered_statements(stated), bind_statement, problem, layout, table, name
  )
  problem$hierarchy <- Filter(function(x) length(x$targets) > 0, hierarchy)
  problem
}

new_index <- function(column, table, name) {
  labels <- unique(group_labels(table, column, name))
  labels <- labels[!duplicated(label_key(labels))]
  numbers <- suppressWarnings(as.numeric(labels))
  list(
    column = column, labels = labels[order(numbers, labels, method = "radix")]
  )
}

# Of the elements above the diagonal, by columns. NULL for any other parameter.
correlation_labels <- function(base, stated) {
  if (!identical(stated[[base]][["law"]], "correlation")) {
    return(NULL)
  }
  users <- Filter(function(x) identical(x[["correlation"]], base), stated)
  widths <- unique(lengths(lapply(users, `[[`, "names")))
  if (length(widths) != 1 || widths < 2) {
    abort_eabf("prior", "{.code {base}} must be the correlation matrix of one
      {.fn dmvnorm} or {.fn dmvlnorm} of two or more parameters, or of several
      of the same size.")
  }
  pairs <- outer(users[[1]]$names, users[[1]]$names, paste, sep = ",")
  pairs[upper.tri(pairs)]
}

# To the core, one that the hierarchy has is flat between its bounds.
single_prior <- function(prior) {
  if (!is_statement(prior)) {
    return(prior)
  }
  prior[["fixed"]] %||% c(
    replace(flat_prior, c("lower", "upper"), prior[c("lower", "upper")]),
    list(text = prior$text, is_conditional = TRUE)
  )
}

# As Conditional in src/likelihood/hierarchy.hpp.
bind_statement <- function(statement, problem, layout, table, name) {
  bases <- statement$names
  index <- problem$indices[[bases[1]]]
  elements <- function(base) {
    layout$first[[base]] + seq_len(layout$counts[[base]]) - 1L
  }
  targets <- do.call(rbind, lapply(bases, elements))
  if (statement$law == "correlation") targets <- t(targets)
  levels <- which(!layout$is_known[targets[nrow(targets), ] + 1]) - 1L
  graph <- new_graph(problem$model$constants)
  found <- list2env(list(nodes = integer()), parent = emptyenv())
  scope <- statement_scope(graph, found, function(symbol, test = NULL) {
    statement_input(
      symbol, test, statement, problem, layout, table, name, index, levels
    )
  })
  nodes <- vapply(
    statement$arguments, parse_expression, 1L, scope, statement$text
  )
  matrix <- statement[["correlation"]]
  if (statement$law == "correlation") matrix <- bases
  if (!is.null(matrix) && !identical(
    problem$stated[[matrix]][["law"]], "correlation"
  )) {
    abort_eabf("prior", "{.code {matrix}} in {.code {statement$text}} needs a
                         prior such as {.code {matrix} ~ dlkj(2)}.")
  }
  list(
    law = match(statement$law, prior_laws) - 1L, family = statement[["family"]],
    width = nrow(targets), targets = c(targets[, levels + 1]),
    correlations = if (!is.null(matrix)) elements(matrix),
    program = program_for(graph, nodes), registers = graph$value,
    parameters = found$parameters, columns = found$columns,
    kernel = statement[["kernel"]], text = statement$text
  )
}

statement_scope <- function(graph, found, input_of) {
  node_of <- function(key, ...) {
    if (!key %in% names(found$nodes)) {
      found$nodes[key] <- add_input(graph, found, input_of(key, ...))
    }
    found$nodes[[key]]
  }
  new_scope(
    graph, function(name, source) {
      is_constant <- name %in% names(graph$constants)
      if (is_constant) constant_nodes(graph, name, source) else node_of(name)
    },
    text = function(test, source) node_of(test$key, test)
  )
}

# What a name in a prior stands for, at each of the `levels` of its `index`.
statement_input <- function(symbol, test, statement, problem, layout, table,
                            name, index, levels) {
  source <- statement$text
  by_level <- function(values, column) {
    values_by_level(values, column, index, levels, table, name, source)
  }
  if (symbol %in% names(problem$stated)) {
    parent <- problem$indices[[symbol]]
    if (is.null(parent) && layout$counts[[symbol]] > 1 ||
      identical(problem$stated[[symbol]][["law"]], "correlation")) {
      abort_eabf(
        "prior",
        "{.code {source}} uses the matrix {.code {symbol}} as a number."
      )
    }
    return(list(
      kind = "parameters", parameter = layout$first[[symbol]],
      offsets = if (!is.null(parent)) {
        by_level(index_offsets(parent, table, name), parent$column)
      }
    ))
  }
  covariate_input(
    symbol, test, source, problem, table, name, by_level, length(levels) > 0
  )
}

covariate_input <- function(symbol, test, source, problem, table, name,
                            by_level, is_needed) {
  column <- test$column %||% symbol
  if (!column %in% names(table) && (symbol == "pi" || !is_needed)) {
    return(list(kind = "literal", value = pi))
  }
  if (!column %in% names(table)) {
    abort_eabf("symbol", c(
      "{.code {column}} in {.code {source}} is not a parameter, a constant or a
       column of {.arg {name}}.",
      workspace_hint(column),
      suggestion(column, c(names(problem$stated), names(table)))
    ))
  }
  tests <- list(text_tests = stats::setNames(list(test), symbol))
  list(
    kind = "columns",
    values = by_level(covariate_by_row(tests, symbol, table, name), column)
  )
}

# The one value that the rows of each level have.
values_by_level <- function(values, column, index, levels, table, name,
                            source) {
  home <- integer(nrow(table))
  within <- "in all rows"
  if (!is.null(index)) {
    home <- index_offsets(index, table, name)
    within <- paste("within each", index$column)
  }
  given <- !is.na(values) & home %in% levels
  each <- values[given][match(levels, home[given])]
  check_rows(
    given & values != each[match(home, levels)], table, column, name,
    paste0("`", source, "` uses it, so it must be the same ", within, ".")
  )
  for (level in utils::head(levels[is.na(each)], 1)) {
    abort_eabf("data", "{.arg {name}} has no value of {.field {column}} for
      {index$column} {index$labels[level + 1]}, which {.code {source}} needs.")
  }
  each
}

# A conditional prior's coordinate is centred on its median at its parents'.
conditional_coordinates <- function(problem) {
  own <- which(is_conditional(problem$priors))
  shares <- matrix(0.5, length(problem$priors), 2)
  shares[own, 2] <- stats::pnorm(1)
  points <- prior_points(problem, shares)[own, , drop = FALSE]
  unscaled <- lapply(problem$priors[own], function(x) c(x$lower, x$upper, 0, 1))
  free <- to_free(unscaled, points)
  for (i in utils::head(which(!is.finite(free[, 1])), 1)) {
    abort_eabf("prior", c(
      "{.code {problem$priors[[own[i]]]$text}} has impossible arguments, or no
       probability between its bounds, at the medians of the other priors.",
      i = "A parameter that is an sd, a rate or a shape needs a positive prior,
           as with {.code lower = 0}."
    ))
  }
  Map(function(map, centre, scale) {
    if (!isTRUE(scale > 0 && scale < Inf)) scale <- 1
    c(map[1:2], centre, if (any(is.finite(map[1:2]))) min(scale, 1) else scale)
  }, unscaled, free[, 1], abs(free[, 2] - free[, 1]))
}

problem_coordinates <- function(problem) {
  is_own <- is_conditional(problem$priors)
  # The parameters of an index share one prior.
  keys <- vapply(problem$priors, rlang::hash, "")
  is_first <- !is_own & !duplicated(keys)
  coordinates <- stats::setNames(vector("list", length(keys)), names(keys))
  coordinates[is_first] <- lapply(problem$priors[is_first], free_coordinate)
  copies <- !is_own & !is_first
  coordinates[copies] <- coordinates[match(keys[copies], keys)]
  if (any(is_own)) coordinates[is_own] <- conditional_coordinates(problem)
  coordinates
}

keyed_names <- function(problem) {
  names <- names(problem$priors)
  for (base in names(problem$indices)) {
    index <- problem$indices[[base]]
    names[index$first + seq_along(index$labels)] <- sprintf(
      "%s[%s]", base, label_key(index$labels)
    )
  }
  names
}
