# A prior on a transform of a parameter, such as `log(r)`.

# Stands for the parameter in a transform, and for the transform in its inverse.
point_name <- "(point)"
point_symbol <- as.symbol(point_name)

# Each function that can be undone has its inverse in `y`, and its `image`.
undo_step <- function(inverse, image = c(-Inf, Inf), has_pole = FALSE) {
  list(inverse = inverse, image = image, has_pole = has_pole)
}

plain_steps <- list(
  "(" = undo_step(quote(y)), "+" = undo_step(quote(y)),
  "-" = undo_step(quote(-y)), log = undo_step(quote(exp(y))),
  log2 = undo_step(quote(2^y)), log10 = undo_step(quote(10^y)),
  log1p = undo_step(quote(expm1(y))), exp = undo_step(quote(log(y)), c(0, Inf)),
  expm1 = undo_step(quote(log1p(y)), c(-1, Inf)),
  sqrt = undo_step(quote(y^2), c(0, Inf)), qlogis = undo_step(quote(plogis(y))),
  plogis = undo_step(quote(qlogis(y)), 0:1), qnorm = undo_step(quote(pnorm(y))),
  pnorm = undo_step(quote(qnorm(y)), 0:1), atanh = undo_step(quote(tanh(y))),
  tanh = undo_step(quote(atanh(y)), c(-1, 1)),
  asinh = undo_step(quote(sinh(y))), sinh = undo_step(quote(asinh(y)))
)

# Of an operator whose other operand is the number `k`. NULL if it has none.
operator_step <- function(name, k, is_first) {
  if (k == 0 && name %in% c("*", "/", "^")) {
    return(NULL)
  }
  if (name == "^" && is_first) {
    return(power_step(k))
  }
  is_base <- all(k > 0, k != 1)
  switch(paste(name, if (is_first) "k" else "x"),
    "+ k" = ,
    "+ x" = undo_step(bquote(y - .(k))),
    "- k" = undo_step(bquote(y + .(k))),
    "- x" = undo_step(bquote(.(k) - y)),
    "* k" = ,
    "* x" = undo_step(bquote(y / .(k))),
    "/ k" = undo_step(bquote(y * .(k))),
    "/ x" = undo_step(bquote(.(k) / y), has_pole = TRUE),
    "^ x" = if (is_base) undo_step(bquote(log(y, .(k))), c(0, Inf)),
    "log k" = if (is_base) undo_step(bquote(.(k)^y))
  )
}

power_step <- function(k) {
  if (k != round(k)) {
    undo_step(bquote(y^.(1 / k)), c(0, Inf))
  } else if (k == -1) {
    undo_step(quote(1 / y), has_pole = TRUE)
  } else if (k > 0 && k %% 2 == 1) {
    undo_step(bquote(sign(y) * abs(y)^.(1 / k)))
  }
}

# The `forward` transform and its `inverse`, and the `ends` of the parameter
# where the transform lies between these `ends`. Its other operands are numbers.
invert_transform <- function(forward, ends, source) {
  inverse <- point_symbol
  expr <- forward
  while (is.call(expr)) {
    name <- as.character(expr[[1]])
    at <- 1 + which(vapply(as.list(expr)[-1], is.language, TRUE))
    step <- if (length(expr) == 2) {
      plain_steps[[name]]
    } else if (length(expr) == 3) {
      operator_step(name, expr[[5 - at]], at == 2)
    }
    if (is.null(step)) abort_transform(source)
    ends <- undone_ends(step, ends, name, source)
    inverse <- replace_names(step$inverse, list(y = inverse))
    expr <- expr[[at]]
  }
  list(forward = forward, inverse = inverse, ends = ends)
}

undone_ends <- function(step, ends, name, source) {
  if (ends[1] < step$image[1] || ends[2] > step$image[2]) {
    abort_eabf("prior", c(
      "{.code {source}} has probability where {.fn {name}} never reaches.",
      i = "Truncate it with {.arg lower} or {.arg upper}."
    ))
  }
  if (step$has_pole && ends[1] < 0 && ends[2] > 0) {
    abort_eabf("prior", c(
      "The transform in {.code {source}} is not monotone across zero, where the
       prior has probability on both sides.",
      i = "Keep it to one side, as {.code lower = 0} does."
    ))
  }
  # A pole is approached from the side that the prior is on.
  if (ends[2] == 0) ends[2] <- -0
  sort(eval(step$inverse, list(y = ends), asNamespace("stats")))
}

abort_transform <- function(source) {
  abort_eabf("prior", c(
    "The left side of {.code {source}} is not a monotone transform of one
     parameter.",
    i = "It may name the parameter once, within arithmetic and functions such as
         {.fn log}, {.fn qlogis} and {.fn sqrt}. A square takes each value
         twice: give the prior to {.code v}, and write {.code sqrt(v)} in the
         formulas."
  ))
}

# As Link in the core.
to_line <- function(x, ends) {
  is_end <- is.finite(ends)
  if (!any(is_end)) {
    return(x)
  }
  log(if (all(is_end)) (x - ends[1]) / (ends[2] - x) else abs(x - ends[is_end]))
}

from_line <- function(v, ends) {
  is_end <- is.finite(ends)
  if (all(is_end)) {
    return(ends[1] + diff(ends) * stats::plogis(v))
  }
  if (any(is_end)) ends[is_end] + c(1, -1)[is_end] * exp(v) else v
}

# The parameter's `ends`, and the `shift` and the `scale` that make its link of
# the transform. NULL unless the transform is such a line, and is onto all
# numbers.
transform_link <- function(forward, source) {
  ends <- unless_refused(invert_transform(forward, c(-Inf, Inf), source))$ends
  if (is.null(ends)) {
    return(NULL)
  }
  finite <- ends[is.finite(ends)]
  v <- -1:2 + if (length(finite) == 1) log(max(abs(finite), 1)) else 0
  x <- stats::setNames(list(from_line(v, ends)), point_name)
  values <- evaluate_each(forward, x, source)
  slopes <- diff(values)
  if (isTRUE(all(abs(slopes / slopes[1] - 1) < 1e-8, slopes > 0))) {
    snap <- function(x, to) if (abs(x - to) < 1e-9) to else x
    scale <- snap(slopes[1], 1)
    list(ends = ends, scale = scale, shift = snap(values[2] - scale * v[2], 0))
  }
}

# The mean and the sd on a link's own scale, from those of the transform.
on_link <- function(mean, sd, link) {
  if (link$shift != 0) mean <- call("-", mean, link$shift)
  if (link$scale == 1) {
    return(list(mean, sd))
  }
  list(call("/", mean, link$scale), call("/", sd, link$scale))
}
