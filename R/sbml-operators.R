# MathML's operators, as the expressions of formulas.

# Each is an expression in `a`, and for two arguments `b`.
mathml_unary <- c(
  lapply(
    c(
      abs = "abs", exp = "exp", ln = "log", floor = "floor",
      ceiling = "ceiling",
      sin = "sin", cos = "cos", tan = "tan", sinh = "sinh", cosh = "cosh",
      tanh = "tanh", arcsin = "asin", arccos = "acos", arctan = "atan",
      arcsinh = "asinh", arccosh = "acosh", arctanh = "atanh",
      minus = "-", root = "sqrt", log = "log10"
    ),
    function(name) call(name, quote(a))
  ),
  alist(
    # Without its brackets, a double negation would read as R's `!!`.
    not = !(a),
    factorial = gamma(a + 1), sec = 1 / cos(a), csc = 1 / sin(a),
    cot = 1 / tan(a), sech = 1 / cosh(a), csch = 1 / sinh(a),
    coth = 1 / tanh(a),
    arcsec = acos(1 / a), arccsc = asin(1 / a), arccot = atan(1 / a),
    arcsech = acosh(1 / a), arccsch = asinh(1 / a), arccoth = atanh(1 / a)
  )
)

# The degree of a root and the base of a logarithm come first.
mathml_binary <- alist(
  minus = a - b, divide = a / b, power = a^b, neq = a != b, implies = !(a) | b,
  rem = a - b * trunc(a / b), quotient = trunc(a / b), root = b^(1 / a),
  log = log(b, a)
)

mathml_relations <- c(eq = "==", gt = ">", lt = "<", geq = ">=", leq = "<=")

mathml_chains <- list(
  plus = function(x) join_terms(x, "+", 0), times = product_of,
  and = function(x) join_terms(x, "&", TRUE),
  or = function(x) join_terms(x, "|", FALSE),
  xor = function(x) {
    join_terms(lapply(x, function(a) bquote(!(!(.(a))))), "!=", FALSE)
  },
  min = function(x) join_terms(x, "min", Inf),
  max = function(x) join_terms(x, "max", -Inf)
)

ratio_of <- function(a, b) {
  if (identical(b, 1)) a else call("/", a, b)
}

apply_operator <- function(name, arguments, place) {
  count <- length(arguments)
  if (name %in% names(mathml_chains)) {
    return(mathml_chains[[name]](arguments))
  }
  # Some operators repeat an argument, which nesting would make endless.
  if (count > 2 || name == "rem") {
    from_file(place[1], check_expression_size(arguments))
  }
  if (name %in% names(mathml_relations) && count >= 2) {
    pairs <- Map(
      function(a, b) call(mathml_relations[[name]], a, b), arguments[-count],
      arguments[-1]
    )
    return(join_terms(pairs, "&"))
  }
  form <- if (count %in% 1:2) list(mathml_unary, mathml_binary)[[count]][[name]]
  if (is.null(form)) {
    abort_unsupported(
      place, cli::pluralize("<{name}> with {count} argument{?s} is")
    )
  }
  replace_names(form, stats::setNames(arguments, c("a", "b")[seq_len(count)]))
}
