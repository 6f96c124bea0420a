# Splits the rate of a PDE into the divergence of a flux and a source, or says
# how to write it so.

# The `flux` whose divergence is in a derivative, or NULL; the `signs` before
# its outer dz(); its `source`; and the intermediates that were `opened` to find
# them.
split_rate <- function(formula, model) {
  # This refuses a cycle, which the loop below would open without end.
  dependency_order(model$intermediates)
  fluxes <- sources <- list()
  opened <- character()
  signs <- numeric()
  pending <- list(list(expr = formula[[3]], sign = 1))
  while (length(pending) > 0) {
    expr <- pending[[1]]$expr
    sign <- pending[[1]]$sign
    pending <- pending[-1]
    signed <- function(x) list(if (sign > 0) x else call("-", x))
    if (rlang::is_call(expr, "dz", n = 1)) {
      fluxes <- c(fluxes, signed(expr[[2]]))
      signs <- union(signs, sign)
    } else if (!has_slope(expr, model)) {
      sources <- c(sources, signed(expr))
    } else if (is.symbol(expr)) {
      opened <- c(opened, as.character(expr))
      inner <- model$intermediates[[as.character(expr)]][[3]]
      pending <- c(list(list(expr = inner, sign = sign)), pending)
    } else {
      pending <- c(summands(expr, sign, formula, model), pending)
    }
  }
  list(
    flux = join_terms(fluxes, "+", NULL), source = join_terms(sources, "+", 0),
    signs = signs, opened = opened
  )
}

has_slope <- function(expr, model) {
  needed <- names_needed(list(expr), model$intermediates)
  exprs <- c(
    list(expr), model$intermediates[names(model$intermediates) %in% needed]
  )
  length(calls_to(unlist(lapply(unname(exprs), calls_within)), "dz")) > 0
}

summands <- function(expr, sign, formula, model) {
  if (!rlang::is_call(expr, c("+", "-", "("))) {
    abort_eabf("conservation", c(
      "{.code {code_text(expr)}} in {.code {code_text(formula)}} is not in
       conservation form, {.code dz(flux) + source}.",
      conservation_advice(expr, model)
    ))
  }
  parts <- as.list(expr)[-1]
  signs <- rep(sign, length(parts))
  if (rlang::is_call(expr, "-")) signs[length(parts)] <- -sign
  Map(function(part, sign) list(expr = part, sign = sign), parts, signs)
}

conservation_advice <- function(expr, model) {
  outside <- outside_slopes(expr, model)
  names <- unlist(lapply(outside, all.vars))
  if (any(vapply(outside, divides_by_place, TRUE))) {
    c(i = 'If {.code z} is a radius, write {.code dz(D * dz(u))} alone, and give
           {.code geometry = "sphere"} or {.code geometry = "cylinder"}.')
  } else if (any(names %in% model$states)) {
    c(i = "A factor that depends on a state cannot be moved. Write the rate of
           the quantity that is conserved, with its own flux: for example
           {.code dz(u^2 / 2)} for {.code u * dz(u)}.")
  } else if ("z" %in% names) {
    c(i = "A factor that changes along {.code z}, such as a heat capacity,
           cannot be moved. Make the conserved quantity the state: for
           {.code d(u) ~ dz(k * dz(u)) / C + s}, write {.code u ~ H / C} and
           {.code d(H) ~ dz(k * dz(u)) + C * s}, with {.code C} smooth.",
      i = "Initial and boundary values are then those of {.code H}, which are
           {.code C} times those of {.code u}.")
  } else {
    c(i = "A factor that is the same in every place goes inside the outer
           {.fn dz}: {.code dz(D * dz(u))} for {.code D * dz(dz(u))}. A
           {.fn flux} at a boundary then includes that factor too.")
  }
}

# The largest parts of `expr` that stand outside every dz(), and the
# intermediates that those use.
outside_slopes <- function(expr, model) {
  if (rlang::is_call(expr, "dz")) {
    return(list())
  }
  if (!has_slope(expr, model)) {
    used <- names(model$intermediates) %in%
      names_needed(list(expr), model$intermediates)
    return(c(list(expr), lapply(model$intermediates[used], `[[`, 3)))
  }
  if (is.symbol(expr)) {
    return(outside_slopes(model$intermediates[[code_text(expr)]][[3]], model))
  }
  parts <- as.list(expr)[-1]
  if (rlang::is_call(expr, "/") && !has_slope(parts[[2]], model)) {
    named <- lapply(model$intermediates, `[[`, 3)
    parts[[2]] <- call("/", 1, replace_names(parts[[2]], named))
  }
  unlist(lapply(parts, outside_slopes, model), recursive = FALSE)
}

# As 2 / z, 1 / (4 * pi * z^2) and z^-2 do.
divides_by_place <- function(expr) {
  is_power <- function(x) {
    "z" %in% all.vars(x) &&
      all(all.names(x) %in% c(all.vars(x), "*", "^", "("))
  }
  calls <- calls_within(expr)
  divisors <- lapply(calls_to(calls, "/"), `[[`, 3)
  inverted <- Filter(
    function(call) "-" %in% all.names(call[[3]]), calls_to(calls, "^")
  )
  any(vapply(c(divisors, lapply(inverted, `[[`, 2)), is_power, TRUE))
}
