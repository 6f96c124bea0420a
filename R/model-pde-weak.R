# The weak form of a PDE: what multiplies each test function inside an element
# and on each side. `form` has the graph, the parts of the fields' equations,
# and the nodes of the geometry.

is_zero_node <- function(graph, nodes) {
  graph$operation[nodes] == "literal" & graph$value[nodes] %in% 0
}

# formula_node() for each element of its arguments.
each_node <- function(graph, expr, ...) {
  as.integer(.mapply(
    function(...) formula_node(graph, expr, c(...)), lapply(list(...), unname),
    NULL
  ))
}

weighed_nodes <- function(graph, nodes, weight) {
  is_used <- !is_zero_node(graph, nodes)
  nodes[is_used] <- vapply(nodes[is_used], product_node, 1L, weight, graph)
  nodes
}

# The `measure` of the reference element, and the `sections` across each axis.
geometry_nodes <- function(graph, axes, geometry) {
  area <- formula_node(
    graph,
    switch(geometry,
      slab = 1,
      cylinder = quote(2 * pi * r),
      sphere = quote(4 * pi * r * r)
    ),
    c(r = axes[[1]]$coordinate)
  )
  halves <- vapply(axes, `[[`, 1L, "half")
  times <- function(nodes) {
    Reduce(function(a, b) product_node(a, b, graph), nodes, area)
  }
  list(
    measure = times(halves),
    sections = vapply(seq_along(axes), function(k) times(halves[-k]), 1L)
  )
}

# The derivatives of some nodes as the core takes them, with `rows` and
# `columns` from 0.
coupling_entries <- function(graph, nodes, variables) {
  slopes <- differentiate(graph, nodes, variables)
  entries <- c(integer(), unlist(slopes))
  list(
    entries = unname(entries),
    rows = rep(seq_along(slopes), lengths(slopes)) - 1L,
    columns = as.integer(names(entries)) - 1L
  )
}

inside_form <- function(form) {
  graph <- form$graph
  gains <- each_node(
    graph, quote(source - capacity * rate),
    source = form$sources, capacity = form$capacities, rate = form$rates
  )
  losses <- lapply(seq_along(form$sections), function(axis) {
    weight <- operation_node(graph, "negate", form$sections[axis])
    weighed_nodes(graph, form$fluxes[, axis], weight)
  })
  c(
    list(tests = c(weighed_nodes(graph, gains, form$measure), unlist(losses))),
    coupling_entries(
      graph, c(gains, form$fluxes), c(form$fields, form$slopes, form$rates)
    )
  )
}

# For each field, a function that gives the derivative of its flux along an axis
# in one of the `variables`, by position; or NULL.
flux_derivatives <- function(form, axis) {
  slopes <- differentiate(
    form$graph, form$fluxes[, axis], c(form$fields, form$slopes)
  )
  function(field, variable) {
    node <- slopes[[field]][as.character(variable)]
    if (length(node) == 1 && !is.na(node)) unname(node)
  }
}

# The `tests` of a side, and the `flux` that it lets through along its axis. A
# value is held weakly (Nitsche 1971), with the upwind flux and the penalty that
# join two elements in one dimension.
side_form <- function(form, side, conditions) {
  graph <- form$graph
  axis <- (side + 1) %/% 2
  normal <- literal_node(graph, if (side %% 2 == 0) 1 else -1)
  is_held <- conditions$kinds == "value"
  is_free <- conditions$kinds == "outflow"
  free <- c(form$slopes[is_free, ])
  outside <- function(nodes) {
    replace_nodes(
      graph, nodes, c(form$fields[is_held], free),
      c(conditions$given[is_held], rep(literal_node(graph, 0), length(free)))
    )
  }
  flux <- conditions$given
  flux[is_held | is_free] <- outside(form$fluxes[is_held | is_free, axis])
  jumps <- each_node(
    graph, quote(given - inside), given = conditions$given, inside = form$fields
  )
  twists <- array(literal_node(graph, 0), dim(form$slopes))
  slope <- flux_derivatives(form, axis)
  for (i in which(is_held)) {
    held <- held_terms(form, axis, i, which(is_held), jumps, slope, outside)
    flux[i] <- formula_node(graph, quote((a + b) / 2 + normal * penalty), c(
      a = flux[i], b = form$fluxes[i, axis], normal = normal,
      penalty = held$penalty
    ))
    twists[i, ] <- held$twists
  }
  outward <- product_node(normal, form$sections[axis], graph)
  tests <- weighed_nodes(graph, c(flux, twists), outward)
  list(tests = if (!all(is_zero_node(graph, tests))) tests, flux = flux)
}

# The `penalty` on the jumps of the `held` fields in the flux of field `i`, and
# the `twists` along each axis that keep its diffusion symmetric.
held_terms <- function(form, axis, i, held, jumps, slope, outside) {
  graph <- form$graph
  count <- length(form$fields)
  node <- function(expr, ...) formula_node(graph, expr, c(...))
  total <- function(nodes) fold_nodes(new_scope(graph, NULL), "add", nodes, 0)
  larger <- function(x) {
    other <- outside(x)
    if (other == x) x else node(quote(pmax(a, b)), a = x, b = other)
  }
  speeds <- unlist(lapply(seq_len(count), function(k) {
    own <- c(a = slope(i, k), b = slope(k, i))
    if (length(own) == 2) {
      node(if (k == i) quote(abs(a)) else quote(sqrt(abs(a * b))), own)
    }
  }))
  own <- form$axes[[axis]]
  diffusive <- unlist(lapply(held, function(k) {
    diffusion <- slope(i, axis * count + k)
    if (is.null(diffusion)) {
      return(NULL)
    }
    size <- if (k == i) larger(diffusion) else node(quote(d / 2), d = diffusion)
    node(
      quote(penalty / half * size * jump),
      penalty = own$penalty, half = own$half, size = size, jump = jumps[k]
    )
  }))
  upwind <- if (length(speeds) > 0) {
    node(
      quote(speed / 2 * jump), speed = larger(total(speeds)), jump = jumps[i]
    )
  }
  twists <- vapply(seq_along(form$axes), function(along) {
    total(unlist(lapply(held, function(k) {
      diffusion <- slope(i, along * count + k)
      if (!is.null(diffusion)) {
        node(
          quote(-d / half * jump),
          d = diffusion, half = form$axes[[along]]$half, jump = jumps[k]
        )
      }
    })))
  }, 1L)
  list(penalty = total(c(upwind, diffusive)), twists = twists)
}

# New `values` of some `states`. Where elements share a node, it takes their
# mean by capacity, which keeps the total.
assignment_form <- function(form, change) {
  graph <- form$graph
  is_field <- form$is_field[change$states]
  fields <- cumsum(form$is_field)[change$states[is_field]]
  values <- change$values[is_field]
  weights <- rep(literal_node(graph, 1), length(fields))
  if (length(form$axes) > 1) {
    weights <- each_node(
      graph, quote(measure * (abs(capacity) + 1e-100)),
      measure = rep(form$measure, length(fields)),
      capacity = replace_nodes(
        graph, form$capacities[fields], form$fields[fields], values
      )
    )
  }
  sums <- each_node(graph, quote(a * b), a = values, b = weights)
  list(
    fields = fields - 1L, terms = c(rbind(sums, weights)),
    lumped = cumsum(!form$is_field)[change$states[!is_field]] - 1L,
    values = change$values[!is_field]
  )
}

# A node that is above zero where a condition holds, and passes through zero as
# it turns.
margin_node <- function(graph, condition) {
  margins <- integer()
  for (node in needed_nodes(graph, condition)) {
    operation <- graph$operation[node]
    own <- margins[graph$operands[[node]]]
    margins[node] <- if (operation %in% inequalities) {
      gap_node(graph, node)
    } else if (operation == "logical_not") {
      operation_node(graph, "negate", own)
    } else if (operation %in% c("logical_and", "logical_or")) {
      operation_node(
        graph, if (operation == "logical_or") "max" else "min", own
      )
    } else {
      formula_node(graph, quote((a != 0) - 0.5), c(a = node))
    }
  }
  margins[condition]
}
