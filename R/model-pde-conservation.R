# Splits the equation of a PDE into a capacity, the divergence of a flux and a
# source, or says how to write it so.

divergence_name <- function(model) {
  if (is.list(model$domain)) "div" else "dz"
}

is_divergence <- function(expr, model) {
  rlang::is_call(expr, divergence_name(model), n = 1)
}

# As `u(z = 1)` and `flux(u, z = 1)` are.
is_reading <- function(call, model) {
  places <- rlang::names2(call)[-seq_len(1 + rlang::is_call(call, "flux"))]
  target <- all.vars(call("(", call[[1]]))
  own <- c(names(model$derivatives), names(model$intermediates), "flux")
  length(places) > 0 && all(places %in% model_places(model)) &&
    (is.call(call[[1]]) || target %in% own)
}

# `C * d(u) ~ rate` as `d(u) ~ rate / C`. Anything else is left as it is.
without_capacity <- function(formula) {
  factors <- function(x) {
    if (rlang::is_call(x, "*", n = 2)) c(factors(x[[2]]), x[[3]]) else list(x)
  }
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    return(formula)
  }
  check_expression_size(list(formula))
  parts <- factors(formula[[2]])
  is_rate <- vapply(parts, rlang::is_call, TRUE, "d", n = 1)
  if (length(parts) == 1 || sum(is_rate) != 1) {
    return(formula)
  }
  formula[[2]] <- parts[is_rate][[1]]
  capacity <- join_terms(parts[!is_rate], "*", 1)
  formula[[3]] <- call("/", call("(", formula[[3]]), capacity)
  formula
}

# The `flux` whose divergence is in a derivative, or NULL; the `signs` before
# its outer divergences; the `capacity` that divides them; its `source`, times
# that; and the intermediates that were `opened` to find them.
split_rate <- function(formula, model) {
  # This refuses a cycle, which the loop below would open without end.
  dependency_order(model$intermediates)
  terms <- list()
  opened <- character()
  pending <- list(list(expr = formula[[3]], sign = 1, divisors = list()))
  while (length(pending) > 0) {
    term <- pending[[1]]
    pending <- pending[-1]
    if (is_divergence(term$expr, model) || !has_slope(term$expr, model)) {
      terms <- c(terms, list(term))
    } else if (is.symbol(term$expr)) {
      opened <- c(opened, as.character(term$expr))
      term$expr <- model$intermediates[[as.character(term$expr)]][[3]]
      pending <- c(list(term), pending)
    } else {
      pending <- c(summands(term, formula, model), pending)
    }
  }
  c(joined_rate(terms, formula, model), list(opened = opened))
}

joined_rate <- function(terms, formula, model) {
  is_flux <- vapply(terms, function(x) is_divergence(x$expr, model), TRUE)
  divisors <- unique(lapply(terms[is_flux], `[[`, "divisors"))
  if (length(divisors) > 1) {
    abort_conservation(formula[[3]], formula, model)
  }
  divisors <- c(divisors, list(list()))[[1]]
  capacity <- join_terms(divisors, "*", 1)
  signed <- function(term, x) if (term$sign > 0) x else call("-", x)
  sources <- lapply(terms[!is_flux], function(term) {
    own <- signed(term, term$expr)
    if (identical(term$divisors, divisors)) {
      return(own)
    }
    call(
      "*", Reduce(function(a, b) call("/", a, b), term$divisors, own), capacity
    )
  })
  list(
    flux = join_terms(
      lapply(terms[is_flux], function(x) signed(x, x$expr[[2]])), "+", NULL
    ),
    source = join_terms(sources, "+", 0), capacity = capacity,
    signs = unique(vapply(terms[is_flux], `[[`, 1, "sign"))
  )
}

# A slope inside a value at a place, or inside an integral, is a plain number.
has_slope <- function(expr, model) {
  visible <- function(x) {
    replace_calls(x, function(call) {
      if (rlang::is_call(call, "integral") || is_reading(call, model)) 0
    })
  }
  operators <- if (is.list(model$domain)) c("div", "grad") else "dz"
  seen <- character()
  exprs <- list(expr)
  while (length(exprs) > 0) {
    exprs <- lapply(unname(exprs), visible)
    if (length(calls_to(calls_among(exprs), operators)) > 0) {
      return(TRUE)
    }
    names <- setdiff(unlist(lapply(exprs, all.vars)), seen)
    seen <- c(seen, names)
    own <- model$intermediates[intersect(names, names(model$intermediates))]
    exprs <- lapply(own, `[[`, 3)
  }
  FALSE
}

summands <- function(term, formula, model) {
  expr <- term$expr
  divisor_of <- function(x) {
    while (rlang::is_call(x, "(")) x <- x[[2]]
    if (rlang::is_call(x, "/", n = 2) && identical(x[[2]], 1)) x[[3]]
  }
  if (rlang::is_call(expr, "*", n = 2) && !is.null(divisor_of(expr[[2]]))) {
    expr <- call("/", expr[[3]], divisor_of(expr[[2]]))
  }
  if (rlang::is_call(expr, "/", n = 2) && !has_slope(expr[[3]], model)) {
    term$expr <- expr[[2]]
    term$divisors <- c(term$divisors, expr[[3]])
    return(list(term))
  }
  if (!rlang::is_call(expr, c("+", "-", "("))) {
    abort_conservation(term$expr, formula, model)
  }
  parts <- as.list(expr)[-1]
  signs <- rep(term$sign, length(parts))
  if (rlang::is_call(expr, "-")) signs[length(parts)] <- -term$sign
  Map(function(part, sign) {
    list(expr = part, sign = sign, divisors = term$divisors)
  }, parts, signs)
}

abort_conservation <- function(expr, formula, model) {
  abort_eabf("conservation", c(
    "{.code {code_text(expr)}} in {.code {code_text(formula)}} is not in
     conservation form, {.code {divergence_name(model)}(flux) + source}.",
    conservation_advice(expr, model)
  ))
}

conservation_advice <- function(expr, model) {
  if (is.list(model$domain)) {
    return(c(i = "Put every factor inside one {.fn div}, as in
      {.code div(D * grad(u) - c(vx, vy) * u)}. A capacity goes on the left, as
      in {.code C * d(u)}."))
  }
  outside <- outside_slopes(expr, model)
  names <- unlist(lapply(outside, all.vars))
  if (any(vapply(outside, divides_by_place, TRUE))) {
    c(i = 'If {.code z} is a radius, write {.code dz(D * dz(u))} alone, and give
           {.code geometry = "sphere"} or {.code geometry = "cylinder"}.')
  } else if (any(names %in% state_names(model))) {
    c(i = "A factor that depends on a state cannot be moved. Write the rate of
           the quantity that is conserved, with its own flux: for example
           {.code dz(u^2 / 2)} for {.code u * dz(u)}.")
  } else if ("z" %in% names) {
    c(i = "A factor that changes along {.code z} is a capacity, which must
           divide every {.fn dz}: write {.code C * d(u) ~ dz(k * dz(u)) + s}.")
  } else {
    c(i = "A factor that is the same in every place goes inside the outer
           {.fn dz}: {.code dz(D * dz(u))} for {.code D * dz(dz(u))}. A
           {.fn flux} at a boundary then includes that factor too.")
  }
}

# The largest parts of `expr` that stand outside every dz(), and the
# intermediates that those use.
outside_slopes <- function(expr, model) {
  if (is_divergence(expr, model)) {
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
