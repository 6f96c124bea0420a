# The operators of a PDE's formulas: slopes, and the *functionals*, which turn a
# field into one number. Those are integrals, values at places and fluxes there.
# Each is a leaf of the graph, which the core fills.

# Gives the parser's task for a call, or NULL if it is no operator.
pde_operator <- function(model, graph, leaves) {
  places <- model_places(model)
  whole <- function(build) list(fixed = list(), build = build)
  function(expr) {
    if (is_reading(expr, model)) {
      return(reading_task(expr, model, leaves))
    }
    switch(if (is.symbol(expr[[1]])) as.character(expr[[1]]) else "none",
      integral = whole(function(scope, source, x) {
        x[] <- vapply(x, functional_node, 1L, graph, "integral")
        x
      }),
      dz = whole(function(scope, source, x) {
        if (length(places) > 1) {
          abort_eabf("formula", "{.code {source}} has {.fn dz}, but two
                                 dimensions have {.fn grad} and {.fn div}.")
        }
        x[] <- vapply(x, slope_node, 1L, graph, leaves, 1, source)
        x
      }),
      grad = if (length(places) > 1) {
        whole(
          function(scope, source, x) gradient_nodes(x, graph, leaves, source)
        )
      },
      div = if (length(places) > 1) {
        whole(function(scope, source, x) abort_second_slope(source, leaves))
      }
    )
  }
}

abort_second_slope <- function(source, leaves) {
  names <- if (length(leaves$place) > 1) c("div", "grad") else c("dz", "dz")
  abort_eabf("conservation", c(
    "{.code {source}} takes the slope of something that has one already, or has
     {.fn {names[1]}} outside an equation.",
    i = "Only an equation's outer {.fn {names[1]}} may hold a slope, as in
         {.code d(u) ~ {names[1]}(D * {names[2]}(u))}."
  ))
}

# A vector of two, or for a vector a matrix with a column for each axis.
gradient_nodes <- function(x, graph, leaves, source) {
  slopes <- vapply(1:2, function(axis) {
    vapply(c(x), slope_node, 1L, graph, leaves, axis, source)
  }, integer(length(x)))
  if (length(x) == 1) unname(slopes) else slopes
}

# By the chain rule, which a jump along the axis would break.
slope_node <- function(x, graph, leaves, axis, source) {
  nodes <- needed_nodes(graph, x, stage_step)
  if (any(nodes %in% leaves$slopes)) abort_second_slope(source, leaves)
  place <- leaves$place[axis]
  jumps <- nodes[graph$operation[nodes] %in% operations_with("breaks", "jump")]
  is_fixed <- !depends_on(graph, leaves$fields)[jumps]
  if (any(is_fixed & depends_on(graph, place)[jumps])) {
    abort_eabf("conservation", c(
      "{.code {source}} takes the slope of something that may jump along {.code
       {names(place)}}.",
      i = "A diffusivity that jumps stands before the slope, as in
           {.code D * dz(u)}.",
      i = "For a partition coefficient {.code K}, make the state the one that
           does not jump: {.code K * d(u) ~ dz(K * D * dz(u))}, where the
           concentration is {.code K * u}."
    ))
  }
  slopes <- differentiate(graph, x, unname(c(leaves$fields, place)))[[1]]
  factors <- c(leaves$slopes[, axis], literal_node(graph, 1))
  terms <- mapply(
    product_node, unname(slopes), factors[as.integer(names(slopes))],
    list(graph)
  )
  fold_nodes(new_scope(graph, NULL), "add", terms, 0)
}

# `term` is summed, or read at the nodes `at`. A flux has the state as its term,
# and on a `side` is what the scheme lets through.
functional_node <- function(term, graph, kind, at = NULL, side = NULL) {
  key <- paste(kind, term, toString(at), side)
  if (is.null(graph$functionals[[key]])) {
    graph$functionals[[key]] <- list(
      leaf = input_node(graph, stage_step), kind = kind, term = term, at = at,
      side = side
    )
  }
  graph$functionals[[key]]$leaf
}

functional_leaves <- function(graph) {
  unname(vapply(graph$functionals, `[[`, 1L, "leaf"))
}

reading_task <- function(expr, model, leaves) {
  is_flux <- rlang::is_call(expr, "flux")
  read <- function(scope, source, state = NULL, x = NULL, y = NULL, z = NULL) {
    nodes <- state %||% parse_vector(expr[[1]], scope, source)
    at <- unlist(lapply(list(x = x, y = y, z = z), as.integer))
    graph <- scope$graph
    side <- if (is_flux && length(at) == 1) side_at(at, graph, model)
    check_reading(expr, at, side, graph, model, source)
    if (is_flux && !all(nodes %in% leaves$fields)) {
      abort_eabf("formula", "{.code {code_text(expr)}} in {.code {source}} must
                             be the flux of a state that has a place.")
    }
    at <- if (is.null(side)) unname(at[model_places(model)])
    nodes[] <- vapply(
      nodes, functional_node, 1L, graph, if (is_flux) "flux" else "value", at,
      side
    )
    nodes
  }
  list(fixed = list(), build = read)
}

# The number of the side that a coordinate is on, or NULL.
side_at <- function(at, graph, model) {
  axis <- match(names(at), model_places(model))
  if (any(graph$operation[needed_nodes(graph, at)] == "input") ||
    model$is_periodic[axis]) {
    return(NULL)
  }
  ends <- domain_ends(model)[[axis]]
  value <- c(run_program(program_for(graph, at), graph$value))
  end <- which(abs(value - ends) <= 1e-12 * diff(ends))
  if (length(end) > 0) 2L * (axis - 1L) + end
}

check_reading <- function(expr, at, side, graph, model, source) {
  places <- model_places(model)
  if (rlang::is_call(expr, "flux") && length(places) > 1 && is.null(side)) {
    abort_eabf("unsupported", "In two dimensions {.code {code_text(expr)}} in
      {.code {source}} must name one side, as {.code flux(u, x = 0)} does, by a
      number or a constant.")
  }
  if (is.null(side) && !identical(sort(names(at)), places)) {
    abort_eabf("formula", "{.code {code_text(expr)}} in {.code {source}} must
                           give one value of {.code {places}}.")
  }
  if (any(graph$stage[at] != stage_setup)) {
    abort_eabf("unsupported", "The place in {.code {code_text(expr)}} in
      {.code {source}} may use only parameters, constants and covariates.")
  }
}

# For each node, whether it changes from place to place.
placed_nodes <- function(parsed) {
  leaves <- parsed$leaves
  depends_on(
    parsed$graph, c(leaves$place, leaves$profiles, leaves$fields, leaves$slopes)
  )
}
