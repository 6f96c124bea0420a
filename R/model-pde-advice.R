# How to write a term of a PDE that is not in conservation form. The way depends
# on the factor that stands outside its dz().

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
