# From a PDE's formulas to one graph, in which the place, the time, each state
# and each state's slope are leaves.

#' @export
parse_equations.eabf_pde_model <- function(model) {
  graph <- model_graph(model)
  leaf <- function(names) {
    vapply(names, function(name) input_node(graph, stage_step), 1L)
  }
  leaves <- list(
    time = leaf(c("t", names(model$forcings))), place = leaf("z"),
    profiles = leaf(names(model$profiles)), states = leaf(model$states),
    slopes = leaf(model$states)
  )
  graph$integrands <- graph$integrals <- integer()
  graph$functions$dz <- list(build = function(x, source) {
    slope_node(graph, x, leaves, source)
  })
  graph$functions$integral <- list(build = function(x, source) {
    integral_node(graph, x, source)
  })
  inputs <- new_inputs(graph)
  scope <- model_scope(
    model, graph, c(leaves$time, leaves$place, leaves$states), inputs, NULL
  )
  rates <- lapply(model$derivatives, split_rate, model)
  # One that holds a divergence is part of an equation, and no output.
  model$intermediates[unlist(lapply(rates, `[[`, "opened"))] <- NULL
  add_intermediates(model, scope, NULL)
  parse_all <- function(exprs, sources) {
    unlist(Map(parse_expression, unname(exprs), list(scope), sources))
  }
  sources <- vapply(model$derivatives, code_text, "")
  init <- parse_all(model$init, mapply(initial_text, model$states, model$init))
  conditions <- unlist(lapply(c("left", "right"), function(side) {
    vapply(model$states, condition_text, "", model = model, side = side)
  }))
  others <- other_outputs(model, scope)
  parsed <- list(
    graph = graph, leaves = leaves, inputs = inputs,
    has_flux = !vapply(rates, function(x) is.null(x$flux), TRUE),
    fluxes = parse_all(lapply(rates, function(x) x$flux %||% 0), sources),
    sources = parse_all(lapply(rates, `[[`, "source"), sources),
    init = replace(
      init, match(names(model$profiles), model$states), leaves$profiles
    ),
    given = parse_all(signed_conditions(model), conditions),
    others = c(integer(), unlist(others, use.names = FALSE)),
    output_shapes = Map(shape_of, others, names(others))
  )
  check_pde_nodes(parsed, model)
  parsed
}

# By the chain rule, which a jump along the axis would break.
slope_node <- function(graph, x, leaves, source) {
  nodes <- needed_nodes(graph, x, stage_step)
  if (any(nodes %in% c(leaves$slopes, graph$integrals))) {
    abort_eabf("conservation", c(
      "{.code {source}} has {.fn dz} of something that has {.fn dz} already.",
      i = "Only an equation's outer {.fn dz} may hold a slope, as in
           {.code d(u) ~ dz(D * dz(u))}."
    ))
  }
  jumps <- nodes[graph$operation[nodes] %in% operations_with("breaks", "jump")]
  is_fixed <- !depends_on(graph, leaves$states)[jumps]
  if (any(is_fixed & depends_on(graph, leaves$place)[jumps])) {
    abort_eabf("conservation", c(
      "{.code {source}} takes the slope of something that may jump along {.code
       z}.",
      i = "A diffusivity that jumps stands before the slope, as in
           {.code D * dz(u)}.",
      i = "A capacity or a partition coefficient must be smooth, as
           {.code 1 + 3 * plogis((z - 0.5) / 0.002)} is."
    ))
  }
  slopes <- differentiate(graph, x, unname(c(leaves$states, leaves$place)))[[1]]
  factors <- c(leaves$slopes, literal_node(graph, 1))[as.integer(names(slopes))]
  terms <- mapply(product_node, unname(slopes), unname(factors), list(graph))
  fold_nodes(new_scope(graph, NULL), "add", terms, 0)
}

integral_node <- function(graph, x, source) {
  if (any(needed_nodes(graph, x) %in% graph$integrals)) {
    abort_eabf(
      "formula", "{.code {source}} has one {.fn integral} inside another."
    )
  }
  if (!x %in% graph$integrands) {
    graph$integrands <- c(graph$integrands, x)
    graph$integrals <- c(graph$integrals, input_node(graph, stage_step))
  }
  graph$integrals[match(x, graph$integrands)]
}

check_pde_nodes <- function(parsed, model) {
  graph <- parsed$graph
  leaves <- parsed$leaves
  uses <- function(nodes, leaves) depends_on(graph, leaves)[nodes]
  equations <- unlist(parsed[c("fluxes", "sources", "given")])
  if (any(uses(equations, graph$integrals))) {
    abort_eabf("unsupported", "{.fn integral} gives an output. An equation or a
                               boundary cannot use it.")
  }
  moving <- c(leaves$time, leaves$states, leaves$slopes, graph$integrals)
  for (state in model$states[uses(parsed$init, moving)]) {
    abort_eabf("model", c(
      "The initial profile {.code {initial_text(state, model$init[[state]])}}
       depends on a state, a forcing or time.",
      i = "It may use {.code z}, parameters, constants and covariates."
    ))
  }
  if (any(uses(parsed$given, leaves$slopes))) {
    abort_eabf("boundary", c(
      "A boundary condition uses a slope on its right side.",
      i = "Give the flux in the states, as in {.code flux(u) ~ h * u}, or use
           {.val outflow}."
    ))
  }
}
