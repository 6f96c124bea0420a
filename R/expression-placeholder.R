# Calls of delayed(), and the unknowns of constraints. Neither can be worked out
# until the whole model has been parsed, so each is first a *placeholder*: an
# input of the graph, with a record in `graph$placeholders`.

# The call by which an intermediate is an unknown: its name, and a first guess.
unknown_call <- "(unknown)"

# For each law of delays: its arguments, and its `kind` and two parameters as
# the core has them.
delay_laws <- list(
  dgamma = function(shape, rate = 1, scale = NULL, mu = NULL) {
    if (!is.null(scale)) rate <- call("/", 1, scale)
    if (!is.null(mu)) rate <- call("/", shape, mu)
    list(kind = "gamma", parameters = list(shape, rate))
  },
  dexp = function(rate = 1) list(kind = "gamma", parameters = list(1, rate)),
  dlnorm = function(meanlog = 0, sdlog = 1) {
    list(kind = "lognormal", parameters = list(meanlog, sdlog))
  },
  dweibull = function(shape, scale = 1) {
    list(kind = "weibull", parameters = list(shape, scale))
  },
  dunif = function(min = 0, max = 1) {
    list(kind = "uniform", parameters = list(min, max))
  }
)

# As in src/model/ode/implicit/implicit_spec.hpp.
delay_law_kinds <- c("gamma", "lognormal", "weibull", "uniform")

# `delayed(t)` may be an unknown function.
is_delayed_call <- function(expr) {
  rlang::is_call(expr, "delayed", ns = "") && length(expr) > 2
}

placeholder_node <- function(graph, key, record) {
  graph$known[[key]] %||% {
    node <- input_node(graph, stage_step)
    graph$placeholders[[as.character(node)]] <- record
    assign(key, node, graph$known)
  }
}

placeholders_in <- function(graph, nodes, least = stage_step) {
  if (length(graph$placeholders) == 0) {
    return(integer())
  }
  intersect(
    needed_nodes(graph, nodes, least), as.integer(names(graph$placeholders))
  )
}

placeholder_of <- function(graph, node) {
  graph$placeholders[[as.character(node)]]
}

# An unknown is one node however often the intermediates are parsed.
unknown_nodes <- function(expr, scope, source, parse) {
  graph <- scope$graph
  name <- expr[[2]]
  if (is.null(graph$unknowns[[name]])) {
    source <- initial_text(name, expr[[3]])
    nodes <- parse(expr[[3]], source)
    if (any(graph$stage[nodes] != stage_setup)) {
      abort_eabf("model", "The first guess {.code {source}} may use only
                           parameters, constants and covariates.")
    }
    elements <- shape_of(nodes, name)$elements
    nodes[] <- mapply(function(guess, element) {
      placeholder_node(
        graph, paste("unknown", element),
        list(kind = "unknown", name = element, guess = guess)
      )
    }, c(nodes), elements)
    graph$unknowns[[name]] <- nodes
  }
  graph$unknowns[[name]]
}

initial_text <- function(state, expr) {
  paste0(state, " = ~", code_text(expr))
}

delayed_nodes <- function(expr, scope, source, parse) {
  graph <- scope$graph
  if (is.null(graph$placeholders)) {
    abort_eabf("formula", "{.fn delayed} in {.code {source}} belongs in the
      equations or the likelihood of an ODE model of formulas.")
  }
  given <- match_arguments(expr, function(x, law) NULL, source)
  law <- read_delay_law(given$law, source)
  parts <- lapply(
    c(list(given$x), law$parameters %||% list(given$law)), parse, source
  )
  apply_by_element(function(node, x, ...) {
    placeholder_node(graph, paste("delayed", law$kind, x, ...), list(
      kind = if (is.null(law)) "lag" else "spread", x = x, law = law$kind,
      delay = c(...), source = code_text(expr)
    ))
  }, parts, scope, source)
}

# NULL if the expression is one delay, and no law.
read_delay_law <- function(expr, source) {
  expr <- without_braces(expr)
  if (!rlang::is_call(expr, density_functions(), ns = c("", "stats")) ||
    "x" %in% names(expr)) {
    return(check_no_law(expr, source))
  }
  build <- delay_laws[[distribution_name(expr, names(delay_laws), source)]]
  given <- match_arguments(expr, build, source)
  if (sum(c("rate", "scale", "mu") %in% names(match.call(build, expr))) > 1) {
    abort_eabf("formula", "The law in {.code {source}} has too many arguments.
      It has no {.arg x}, and only one of {.arg rate}, {.arg scale} and
      {.arg mu}.")
  }
  do.call(build, given, quote = TRUE)
}

# Within one delay, a law would pass for the value of its density.
check_no_law <- function(delay, source) {
  for (law in calls_to(calls_within(delay), density_functions())) {
    if ("x" %in% names(law)) next
    abort_eabf("formula", c(
      "{.code {code_text(law)}} in {.code {source}} is not the whole law of a
       {.fn delayed}.",
      i = "To mix laws or choose among them, give each its own {.fn delayed}.",
      i = "To shift one, write {.code delayed(X(t - 1), law)}.",
      i = "For the density's own value, name its first argument {.arg x}."
    ))
  }
  NULL
}
