# Writes C++ for the adjoint pass of a program: from weights on its results to
# weights on its inputs. It makes the sums of ProgramDerivatives::adjoint(), in
# order.

# An adjoint pass has about this many times the operations of its program.
adjoint_growth <- 3

# The programs to compile and their `names`, and the registers that no weight
# can matter to.
adjoint_parts <- function(model) {
  code <- model$code
  parts <- code[c("derivatives", "jacobian")]
  sizes <- adjoint_growth * vapply(parts, function(x) length(x$target), 1)
  fits <- cumsum(sizes) <= most_native_operations
  is_fixed <- rep(TRUE, length(code$registers))
  is_fixed[1 + c(
    1 + seq_along(model$states), model$input_registers, code$setup$target,
    code$segment$target, code$derivatives$target, code$jacobian$target,
    code$dosing$arrival_times, field_of(code$dosing$compartments, "rate"),
    unlist(lapply(code$implicit$tasks, `[`, c("readings", "value", "slope")))
  )] <- FALSE
  is_long <- sum(sizes[fits]) > adjoint_growth * most_optimised_operations
  c(parts[fits], list(
    names = intersect(names(parts)[fits], given_parts(parts)),
    is_fixed = is_fixed, states = length(model$states),
    effort = if (is_long) "least" else "usual",
    # Without errno, the two passes can share each call of exp() and its like.
    flags = "-fno-math-errno"
  ))
}

# A small model's whole step is one function.
has_step_adjoint <- function(parts) {
  parts$states <= unrolled_states && is_inlined(parts$derivatives)
}

adjoint_symbols <- function(parts) {
  sprintf(
    "eabf_adjoint_%s", c(parts$names, if (has_step_adjoint(parts)) "step")
  )
}

adjoint_source <- function(parts) {
  define <- function(name) {
    native_function(
      paste0("adjoint_", name), adjoint_pieces(parts[[name]], parts),
      paste(
        "double* __restrict r, double t, const double* __restrict y,",
        "const double* __restrict seeds, double* __restrict w"
      ),
      "r, t, y, seeds, w"
    )
  }
  c(
    native_headers(c("loops.hpp", "operations.hpp", "stage_adjoint.hpp")),
    "using namespace eabf;", unlist(lapply(parts$names, define)),
    if (has_step_adjoint(parts)) step_adjoint_source(parts)
  )
}

step_adjoint_source <- function(parts) {
  c(
    evaluation_function(
      "derivatives", program_pieces(parts$derivatives, parts$states), TRUE
    ),
    "extern \"C\" EABF_FLATTEN void eabf_adjoint_step(double* __restrict r,",
    "    const ScaledStages* __restrict step, const double* __restrict y,",
    "    const double* __restrict on_change, double* __restrict on_state,",
    "    double* __restrict w, double*) {",
    sprintf("  constexpr FixedSize<%d> size;", as.integer(parts$states)),
    "  double scratch[kStageAdjointVectors * size.count];",
    "  const auto f = [&](double t, const double* z, double* out) {",
    "    derivatives(r, t, z, out);",
    "  };",
    "  const auto adjoint = [&](double t, const double* z,",
    "      const double* seeds, double* out) {",
    "    adjoint_derivatives(r, t, z, seeds, w);",
    "    size.each([&](int i) { out[i] = w[2 + i]; w[2 + i] = 0; });",
    "  };",
    "  adjoint_stages(size, f, adjoint, *step, y, on_change, on_state,",
    "      scratch);", "}"
  )
}

# In one piece, values and weights are local. In several, they are registers.
adjoint_pieces <- function(program, parts) {
  if (is.null(program)) {
    return(list())
  }
  target <- as.integer(program$target)
  is_whole <- length(target) <= 4 * operations_per_function
  local <- if (is_whole) target
  value <- function(register) {
    register_text(register, parts$states, register %in% local)
  }
  weight <- function(register) {
    sprintf(c("w[%d]", "w%d")[1 + register %in% local], as.integer(register))
  }
  # NA where the weight would go nowhere.
  gain <- function(register, amount) {
    line <- sprintf("%s += %s;", weight(register), amount)
    replace(line, parts$is_fixed[register + 1] | is.na(amount), NA)
  }
  type <- if (is_whole) "double " else ""
  forward <- sprintf(
    "%s%s = %s; %s%s = 0;", type, value(target), operation_text(program, value),
    type, weight(target)
  )
  seeds <- sprintf("seeds[%d]", seq_along(program$results) - 1L)
  shares <- operand_shares(program, value, weight(target))
  backward <- rbind(
    gain(program$a, shares$a), gain(program$b, shares$b),
    gain(program$c, shares$c),
    if (!is_whole) sprintf("%s = 0;", weight(target))
  )
  lines <- c(
    forward, gain(program$results, seeds), backward[, rev(seq_along(target))]
  )
  lines <- paste0("  ", lines[!is.na(lines)])
  size <- if (is_whole) Inf else operations_per_function
  split(lines, (seq_along(lines) - 1) %/% size)
}

# What each operand gets of an instruction's weight; NA if it gets nothing.
operand_shares <- function(program, value, weight) {
  operation <- program$operation
  a <- value(program$a)
  b <- value(program$b)
  is_binary <- operand_counts()[operation] > 1
  general <- function(operand) {
    sprintf(
      "finite_or_zero(op::Record<Operation::%s>::by_%s(%s, %s)) * %s",
      operation, operand, ifelse(is_binary, paste0(a, ", ", b), a),
      value(program$target), weight
    )
  }
  choose <- function(otherwise, ...) {
    cases <- list(...)
    for (name in names(cases)) {
      here <- operation == name
      otherwise[here] <- rep_len(cases[[name]], length(here))[here]
    }
    otherwise
  }
  branch <- function(test) sprintf("%s %s 0 ? %s : 0", a, test, weight)
  list(
    a = choose(
      general("a"),
      add = weight, subtract = weight, multiply = paste(b, "*", weight),
      negate = paste0("-", weight), select = NA
    ),
    b = choose(
      ifelse(is_binary, general("b"), NA),
      add = weight, subtract = paste0("-", weight),
      multiply = paste(a, "*", weight), select = branch("!=")
    ),
    c = choose(rep(NA, length(operation)), select = branch("=="))
  )
}
