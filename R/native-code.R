# Writes C++ for a model's programs. Only register numbers and the names of
# known operations reach it: no name, string or number of the user's does.

native_arity <- c(
  stats::setNames(
    rep(1, length(unary_functions) + 5),
    c(unary_functions, "log", "plogis", "pnorm", "negate", "logical_not")
  ),
  add = 2, subtract = 2, multiply = 2, divide = 2, power = 2, modulo = 2,
  quotient = 2, min = 2, max = 2, atan2 = 2, less = 2, less_equal = 2,
  equal = 2, logical_and = 2, logical_or = 2, select = 3, sqrt_or_zero = 1,
  power_or_zero = 2
)

native_symbols <- c("eabf_derivatives", "eabf_jacobian", "eabf_advance")

# Past these, unrolling and inlining take long to compile and gain nothing.
unrolled_states <- 12
inlined_operations <- 80

native_source <- function(code, states) {
  states <- as.integer(states)
  arguments <- "(const double* r, double t, const double* y, double* out) {"
  advance <- if (states <= unrolled_states) {
    "  eabf::cash_karp_fixed<%d>(f, *steps);"
  } else {
    "  eabf::cash_karp(eabf::DynamicSize{%d}, f, *steps, scratch);"
  }
  c(
    native_headers(),
    "namespace op = eabf::op;",
    paste0(
      if (length(code$derivatives$target) > inlined_operations) {
        "EABF_NOINLINE "
      },
      "static void derivatives", arguments
    ),
    native_body(code$derivatives, states), "}",
    paste0("extern \"C\" void eabf_derivatives", arguments),
    "  derivatives(r, t, y, out);", "}",
    paste0("extern \"C\" void eabf_jacobian", arguments),
    native_body(code$jacobian, states), "}",
    "extern \"C\" void eabf_advance(const double* r,",
    "    const eabf::Steps* steps, double* scratch) {",
    "  const auto f = [r](double t, const double* z, double* out) {",
    "    derivatives(r, t, z, out);", "  };",
    sprintf(advance, states), "}"
  )
}

# Pasted in, so that the build needs no path to the package, and so that the
# cache's key covers them.
native_headers <- function() {
  files <- system.file(
    "include", "eabf",
    c("rounding.hpp", "loops.hpp", "operations.hpp", "cash_karp.hpp"),
    package = "eabf", mustWork = TRUE
  )
  lines <- unlist(lapply(files, readLines))
  lines[!startsWith(lines, "#include <eabf/")]
}

native_body <- function(program, states) {
  known <- match(program$operation, names(native_arity))
  if (anyNA(known)) {
    abort_eabf("format", "This model is damaged: it has an unknown operation.")
  }
  value <- function(register) {
    register <- as.integer(register)
    text <- sprintf("r[%d]", register)
    is_state <- register >= 2 & register < 2 + states
    text[is_state] <- sprintf("y[%d]", register[is_state] - 2L)
    text[register == 0] <- "t"
    is_local <- register %in% program$target
    text[is_local] <- sprintf("v%d", register[is_local])
    text
  }
  arity <- native_arity[known]
  c(
    sprintf(
      "  const double v%d = op::%s(%s%s%s);",
      as.integer(program$target), names(arity), value(program$a),
      ifelse(arity > 1, paste0(", ", value(program$b)), ""),
      ifelse(arity > 2, paste0(", ", value(program$c)), "")
    ),
    sprintf(
      "  out[%d] = %s;", seq_along(program$results) - 1L, value(program$results)
    )
  )
}
