# The nodes of a PDE by their use, as parsed and then as the core reads them.

equation_parts <- c("sources", "capacities", "fluxes", "given")
ramped_parts <- c(equation_parts, "init", "values", "terms")

# Every node that the user's formulas give, by its use.
pde_parts <- function(parsed) {
  gather <- function(items, name) {
    c(integer(), unlist(lapply(items, `[[`, name), use.names = FALSE))
  }
  c(parsed[c("sources", "capacities", "init", "others")], list(
    fluxes = c(parsed$fluxes), given = gather(parsed$sides, "given"),
    terms = gather(parsed$functionals, "term"),
    conditions = gather(parsed$events, "condition"),
    values = gather(c(list(parsed$after), parsed$events), "values")
  ))
}

# `parts`, with `f` applied to all their nodes at once.
map_parts <- function(parts, f) {
  owners <- factor(rep(names(parts), lengths(parts)), names(parts))
  split(f(unlist(parts, use.names = FALSE)), owners)
}

# The leaves of each axis that only the core's program has. Each of its tables
# has a value, a slope and an origin, and stands for the `lines` of those.
core_axes <- function(parsed, model) {
  graph <- parsed$graph
  leaves <- axis_leaves(parsed$leaves)
  leaf <- function(...) input_node(graph, stage_step)
  counts <- c(length(model$profiles), 0, length(model$forcings))
  Map(function(own, count, is_time) {
    tables <- vapply(seq_len(3 * count), leaf, 1L)
    parts <- matrix(tables, 3)
    axis <- list(
      coordinate = unname(own[1]),
      middle = if (is_time) midpoint_node else leaf(),
      tables = tables, tabled = unname(own[1 + seq_len(count)]),
      lines = each_node(
        graph, quote(value + slope * (x - origin)),
        value = parts[1, ], slope = parts[2, ], origin = parts[3, ],
        x = rep(own[1], count)
      )
    )
    inputs <- if (is_time) model$forcings else model$profiles[seq_len(count)]
    is_step <- !vapply(inputs, `[[`, TRUE, "linear")
    axis$lines[is_step] <- parts[1, is_step]
    if (!is_time) {
      axis[c("half", "share", "offset", "penalty")] <- lapply(1:4, leaf)
    }
    axis
  }, leaves, counts[c(seq_along(leaves[-1]), 3)],
  seq_along(leaves) == length(leaves))
}

# `parts` as the core reads them, with the `features` that it scans. An output
# is of one point, so its tests are as R has them. But on an edge a slope is the
# later element's, so a coefficient beside one must be too.
located_parts <- function(parsed, parts, axes, kinds, doubt) {
  graph <- parsed$graph
  scanned <- unlist(parts[setdiff(names(parts), "others")], use.names = FALSE)
  features <- mixed_features(parsed, scanned)
  parts$features <- c(
    integer(), unlist(lapply(features, `[`, 1:2), use.names = FALSE)
  )
  parts$in_time <- settling_terms(parsed, parts, kinds[[length(kinds)]])
  parts$profiles <- parts$init
  tests <- ramped_tests(parsed, parts[ramped_parts])
  equations <- unlist(parts[equation_parts], use.names = FALSE)
  parts <- c(parts, phase_parts(parsed, equations, tests))
  places <- utils::head(axes, -1)
  own <- c(setdiff(ramped_parts, "terms"), "peaked_terms")
  parts[own] <- map_parts(parts[own], function(nodes) {
    with_ramps(graph, nodes, tests, places)
  })
  parts$terms[is_integral(parsed)] <- with_ramps(
    graph, integrands(parsed), c(tests, field_tests(parsed)), places,
    parsed$leaves
  )
  if (length(places) == 1) {
    own <- c("sources", "fluxes")
    parts[own] <- map_parts(parts[own], function(nodes) {
      with_doubted_tests(parsed, nodes, places[[1]], doubt)
    })
  }
  outputs <- parts[c("others", "profiles")]
  parts <- map_parts(parts, function(nodes) at_middles(parsed, nodes, axes))
  parts[names(outputs)] <- Map(function(given, located) {
    is_exact <- !depends_on(graph, parsed$leaves$slopes)[given]
    replace(located, is_exact, at_middles(parsed, given[is_exact], axes, TRUE))
  }, outputs, parts[names(outputs)])
  pairs <- matrix(parts$features - 1L, 2)
  parts$features <- lapply(seq_along(features), function(k) {
    replace(features[[k]], c("term", "argument"), pairs[, k])
  })
  parts
}

# The terms in time that must have settled at a steady state. The sign of each
# sum among them shows whether a pulse is still to come.
settling_terms <- function(parsed, parts, in_time) {
  graph <- parsed$graph
  of_dose <- depends_on(graph, unlist(parsed$leaves$doses))
  in_time <- in_time & !of_dose[seq_along(in_time)]
  terms <- outermost(graph, unlist(parts[equation_parts]), in_time)
  nodes <- needed_nodes(graph, terms, stage_linear)
  sums <- nodes[graph$operation[nodes] %in% c("add", "subtract")]
  tests <- nodes_that_break(graph, terms)
  c(terms, tests, each_node(graph, quote(a < 0), a = sums))
}
