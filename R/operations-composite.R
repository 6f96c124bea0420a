# The functions that formulas make from other operations. Their derivatives,
# bounds and switches follow from those of the parts.
#
# Each is defined with R's own arguments, and its body is a formula: see
# as_builder(). The name of a primitive there means the primitive. An argument
# whose default is TRUE or FALSE must be a constant, and `if` chooses by it.

composite_functions <- list(
  "(" = function(x) x,
  "{" = function(x) x,
  as.numeric = function(x) x,
  as.double = function(x) x,
  xor = function(x, y) (x | y) & !(x & y),
  factorial = function(x) gamma(x + 1),
  lfactorial = function(x) lgamma(x + 1),
  beta = function(a, b) exp(lbeta(a, b)),
  lbeta = function(a, b) {
    lgamma(nonnegative(a)) + lgamma(nonnegative(b)) - lgamma(a + b)
  }
)
