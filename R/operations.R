# One record for each primitive operation of the graph. Its value, derivatives
# and interval bound are in its record in inst/include/eabf/operations.hpp. A
# function that others can make belongs in operations-composite.R instead.
#
# Each default is the cautious one.
#   calls:         the names by which formulas call it, with the arguments x and
#                  y. Or else definitions, as in operations-composite.R.
#   linear_in:     each set of operands in which it is linear.
#   is_smooth:     it makes no jump or pulse that its operands lack.
#   hides_pulses:  it may turn a slow change into a pulse or a fast wave.
#   is_rational:   it cannot cancel a pole, as 1 - exp(-x) does that of 1 / x.
#   is_periodic:   it repeats as its argument grows.
#   is_vectorised: a compiler can do several in one instruction.
#   breaks:        "jump" or "kink", if the mesh must break where it has one.
#   as_tests:      it in `a` and `b`, by comparisons and floor() alone.
#   at_instant:    it at a time within rounding of a jump. `A` and `B` are the
#                  operands there, and `s` is how far rounding could move them.
#   uses:          when each operand counts toward a result that is `used`.
#   lenient:       its form that takes a state just below zero as zero.
operation <- function(calls = NULL, linear_in = list(), is_smooth = FALSE,
                      hides_pulses = is.null(breaks) && length(linear_in) == 0,
                      is_rational = FALSE, is_periodic = FALSE,
                      is_vectorised = FALSE, breaks = NULL, as_tests = NULL,
                      at_instant = NULL, uses = NULL, lenient = NULL) {
  as_tests <- substitute(as_tests)
  at_instant <- substitute(at_instant)
  mget(names(formals()))
}

arithmetic <- function(calls, linear_in, is_smooth = TRUE) {
  operation(
    calls, linear_in,
    is_smooth = is_smooth, is_rational = TRUE, is_vectorised = TRUE
  )
}

connective <- function(calls, uses = NULL) {
  operation(calls, is_smooth = TRUE, hides_pulses = FALSE, uses = uses)
}

operations <- list(
  add = arithmetic(
    list("+" = function(x, y = NULL) if (is.null(y)) x else add(x, y)),
    list(1:2)
  ),
  subtract = arithmetic(
    list("-" = function(x, y = NULL) {
      if (is.null(y)) negate(x) else subtract(x, y)
    }),
    list(1:2)
  ),
  negate = arithmetic(NULL, list(1)),
  multiply = arithmetic("*", list(1, 2)),
  divide = arithmetic("/", list(1), is_smooth = FALSE),
  multiply_or_zero = operation(is_smooth = TRUE),
  nonnegative = operation(is_smooth = TRUE, hides_pulses = FALSE),

  # Powers and logarithms.
  power = operation("^", is_rational = TRUE, lenient = "power_or_zero"),
  power_or_zero = operation(is_rational = TRUE),
  sqrt = operation("sqrt", hides_pulses = FALSE, lenient = "sqrt_or_zero"),
  sqrt_or_zero = operation(hides_pulses = FALSE, is_rational = TRUE),
  exp = operation("exp"),
  expm1 = operation("expm1"),
  log = operation(
    list(log = function(x, base = exp(1)) {
      if (missing(base)) log(x) else log(x) / log(base)
    }),
    hides_pulses = FALSE
  ),
  log1p = operation("log1p", hides_pulses = FALSE),
  log2 = operation("log2", hides_pulses = FALSE),
  log10 = operation("log10", hides_pulses = FALSE),
  log1mexp = operation(),

  # Circular and hyperbolic functions.
  sin = operation("sin", is_smooth = TRUE, is_periodic = TRUE),
  cos = operation("cos", is_smooth = TRUE, is_periodic = TRUE),
  tan = operation("tan", hides_pulses = FALSE, is_periodic = TRUE),
  sinpi = operation("sinpi", is_smooth = TRUE, is_periodic = TRUE),
  cospi = operation("cospi", is_smooth = TRUE, is_periodic = TRUE),
  tanpi = operation("tanpi", is_periodic = TRUE),
  asin = operation("asin", hides_pulses = FALSE),
  acos = operation("acos", hides_pulses = FALSE),
  atan = operation("atan"),
  atan2 = operation(
    list(atan2 = function(y, x) atan2(y, x)),
    hides_pulses = FALSE
  ),
  sinh = operation("sinh"),
  cosh = operation("cosh"),
  tanh = operation("tanh"),
  asinh = operation("asinh", hides_pulses = FALSE),
  acosh = operation("acosh", hides_pulses = FALSE),
  atanh = operation("atanh", hides_pulses = FALSE),

  # What operations-distributions.R is made of.
  plogis = operation(),
  log_plogis = operation(),
  pnorm = operation(),
  log_pnorm = operation(),
  qnorm = operation(),
  qnorm_of_log = operation(),
  gamma_hazard = operation(),
  clamp = operation(),

  # The gamma function and its kin.
  gamma = operation("gamma", hides_pulses = FALSE),
  lgamma = operation("lgamma", hides_pulses = FALSE),
  psigamma = operation(list(
    digamma = function(x) psigamma(x, 0), trigamma = function(x) psigamma(x, 1),
    psigamma = function(x, deriv = 0) psigamma(x, round(deriv))
  )),
  choose = operation(list(choose = function(n, k) choose(n, round(k)))),
  lchoose = operation(list(lchoose = function(n, k) lchoose(n, round(k)))),

  # Corners.
  abs = operation(
    "abs",
    is_vectorised = TRUE, breaks = "kink", as_tests = ifelse(a < 0, -a, a)
  ),
  min = operation(
    list(pmin = function(x, ...) min(x, ...)),
    is_rational = TRUE, breaks = "kink", as_tests = ifelse(a < b, a, b)
  ),
  max = operation(
    list(pmax = function(x, ...) max(x, ...)),
    is_rational = TRUE, breaks = "kink", as_tests = ifelse(a < b, b, a)
  ),

  # Whole parts.
  sign = operation(
    "sign",
    breaks = "jump", as_tests = (a > 0) - (a < 0),
    at_instant = (A > s) - (A < -s)
  ),
  floor = operation("floor", breaks = "jump", at_instant = floor(A + s)),
  ceiling = operation(
    "ceiling",
    breaks = "jump", as_tests = -floor(-a), at_instant = ceiling(A - s)
  ),
  trunc = operation(
    "trunc",
    breaks = "jump", as_tests = ifelse(a < 0, -floor(-a), floor(a)),
    at_instant = trunc(A + sign(A) * s)
  ),
  round = operation(
    list(round = function(x, digits = 0) {
      if (missing(digits)) round(x) else round_to(x, digits)
    }),
    # A tie goes to the even number, and an argument can stay on one.
    breaks = "jump", as_tests = floor((a + 0.5) / 2) - floor((0.5 - a) / 2)
  ),
  round_to = operation(
    breaks = "jump", as_tests = round(a * 10^round(b)) / 10^round(b)
  ),
  signif = operation(
    list(signif = function(x, digits = 6) signif(x, digits)),
    breaks = "jump",
    as_tests = round_to(a, max(b, 1) - 1 - floor(log10(a^2 + 1e-300) / 2))
  ),
  quotient = operation(
    "%/%",
    breaks = "jump", as_tests = floor(a / b),
    at_instant = floor(A / B + s / abs(B))
  ),
  modulo = operation(
    "%%",
    is_periodic = TRUE, breaks = "jump", as_tests = a - b * floor(a / b),
    at_instant = a - b * floor(A / B + s / abs(B))
  ),

  # Tests and choices.
  less = operation(
    list("<" = function(x, y) less(x, y), ">" = function(x, y) less(y, x)),
    breaks = "jump", at_instant = A < B - s
  ),
  less_equal = operation(
    list(
      "<=" = function(x, y) less_equal(x, y),
      ">=" = function(x, y) less_equal(y, x)
    ),
    breaks = "jump", at_instant = A <= B + s
  ),
  equal = operation(
    list("==" = function(x, y) equal(x, y), "!=" = function(x, y) !equal(x, y)),
    breaks = "jump", at_instant = A == B | abs(A - B) <= s
  ),
  logical_not = connective("!"),
  logical_and = connective(c("&", "&&"), alist(used & b, used & a)),
  logical_or = connective(c("|", "||"), alist(used & !b, used & !a)),
  select = operation(
    list(
      ifelse = function(test, yes, no) select(test, yes, no),
      "if" = function(test, yes, no) select(test, yes, no)
    ),
    linear_in = list(2:3), is_smooth = TRUE, is_rational = TRUE,
    uses = alist(used, used & a, used & !a)
  )
)

operation_cache <- new.env(parent = emptyenv())

# The operations whose `field` has one of these `values`.
operations_with <- function(field, values = TRUE) {
  key <- paste(c(field, values), collapse = " ")
  has_it <- function(record) any(record[[field]] %in% values)
  operation_cache[[key]] %||%
    assign(key, names(Filter(has_it, operations)), operation_cache)
}

breaking_operations <- function() {
  operations_with("breaks", c("jump", "kink"))
}

# The names by which formulas call some operations.
calls_of <- function(names) {
  unlist(lapply(operations[names], function(record) {
    names(record$calls) %||% record$calls
  }), use.names = FALSE)
}

# The set of operands in which an operation is linear, and which has all those
# that are `moving`. NULL if there is none.
linear_operands <- function(operation, moving) {
  for (set in operations[[operation]]$linear_in) {
    if (!any(moving[-set])) {
      return(set)
    }
  }
}

# For each operation, a formula for the derivative of y = operation(a, b) in
# each operand. A choice has NULL for each.
derivative_rules <- function() {
  operation_cache$rules %||%
    assign("rules", cpp_derivative_rules(), operation_cache)
}

operand_counts <- function() {
  lengths(derivative_rules())
}
