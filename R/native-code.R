# Writes C++ for a model's programs. Only register numbers and the names of
# known operations reach it: no name, string or number of the user's does.

explicit_symbols <- c("eabf_derivatives", "eabf_advance")

# Those that a model may do without.
watched_parts <- c("roots", "divisors")
optional_parts <- c(
  "jacobian", "factorise", "substitute", "segment", watched_parts
)

# Past these, unrolling and inlining take long to compile and gain nothing.
unrolled_states <- 12
inlined_operations <- 80

# A compiler's time grows faster than a function's length, so long ones are cut.
operations_per_function <- 250

# Parts are compiled in this order while they fit in this many operations, and
# the rest are interpreted.
most_native_operations <- 40000

# Optimising a longer program than this takes seconds, and gains little.
most_optimised_operations <- 2000

# What runs between steps is compiled only if it is this long, as with the knots
# of an unknown function.
fewest_segment_operations <- 24

# The parts of a model's code to compile.
native_parts <- function(code) {
  plan <- if (is_sound_plan(code$elimination)) code$elimination
  parts <- list(
    derivatives = code$derivatives, substitute = plan, jacobian = code$jacobian,
    factorise = plan
  )
  size <- function(program) length(program$target) + length(program$results)
  sizes <- c(
    size(code$derivatives), 2 * length(plan$columns), size(code$jacobian),
    2 * (sum(plan$work) + length(plan$columns))
  )
  fits <- cumsum(sizes) <= most_native_operations
  is_long <- sum(sizes[fits]) > most_optimised_operations
  segment <- length(code$segment$target)
  is_short <- function(program) {
    length(program$target) %in% seq_len(inlined_operations)
  }
  c(parts[fits], Filter(is_short, code[watched_parts]), list(
    segment = if (segment >= fewest_segment_operations &&
      segment + sum(sizes[fits]) <= most_optimised_operations) {
      code$segment
    },
    advance_driven = if (!is_long) driven_parts(code, unrolled_states),
    effort = if (is_long) "least" else "usual"
  ))
}

given_parts <- function(code) {
  names(Filter(Negate(is.null), code))
}

native_source <- function(code, states) {
  c(
    source_opening(),
    explicit_source(
      program_pieces(code$derivatives, states), states,
      is_inlined(code$derivatives)
    ),
    driven_source(code$advance_driven, states), optional_source(code, states)
  )
}

source_opening <- function() {
  c(
    native_headers(c("loops.hpp", "operations.hpp", "cash_karp.hpp")),
    "namespace op = eabf::op;"
  )
}

is_inlined <- function(program) {
  length(program$target) <= inlined_operations
}

# The derivatives, from their `pieces`, and Cash-Karp's steps.
explicit_source <- function(pieces, states, inline) {
  advance <- if (states <= unrolled_states) {
    "  eabf::cash_karp_fixed<%d>(f, *steps);"
  } else {
    "  eabf::cash_karp_looped<%d>(f, *steps, scratch);"
  }
  c(
    evaluation_function("derivatives", pieces, inline),
    "extern \"C\" void eabf_advance(double* __restrict r,",
    "    const eabf::Steps* steps, double* scratch) {",
    "  const auto f = [r](double t, const double* z, double* out) {",
    "    derivatives(r, t, z, out);", "  };",
    sprintf(advance, as.integer(states)), "}"
  )
}

optional_source <- function(code, states) {
  c(
    evaluation_function(
      "jacobian", program_pieces(code$jacobian, states),
      is_inlined(code$jacobian)
    ),
    native_function(
      "factorise", in_pieces(factorise_blocks(code$factorise)), "double* a", "a"
    ),
    native_function(
      "substitute", in_pieces(substitute_blocks(code$substitute)),
      "const double* __restrict a, double* __restrict x", "a, x"
    ),
    native_function("segment", stored_pieces(code$segment), "double* r", "r"),
    unlist(lapply(intersect(watched_parts, given_parts(code)), function(name) {
      evaluation_function(name, program_pieces(code[[name]], states), TRUE)
    }))
  )
}

in_pieces <- function(code) {
  piece <- cumsum(code$sizes) %/% operations_per_function
  lapply(split(code$blocks, piece), unlist)
}

# The lines of each piece of a program that leaves every value in its register.
stored_pieces <- function(program) {
  value <- function(register) sprintf("r[%d]", as.integer(register))
  lines <- sprintf(
    "  %s = %s;", value(program$target), operation_text(program, value)
  )
  split(lines, (seq_along(lines) - 1) %/% operations_per_function)
}

evaluation_function <- function(name, pieces, inline) {
  native_function(
    name, pieces,
    paste(
      "double* __restrict r, double t, const double* __restrict y,",
      "double* __restrict out"
    ),
    "r, t, y, out", inline
  )
}

# A function that runs each of `pieces`, and its entry point.
native_function <- function(name, pieces, signature, arguments, inline = TRUE) {
  define <- function(head, name, body) {
    c(paste0(head, " void ", name, "(", signature, ") {"), body, "}")
  }
  invoke <- function(names) sprintf("  %s(%s);", names, arguments)
  names <- sprintf("%s_%d", name, seq_along(pieces))
  whole <- length(pieces) <= 1
  c(
    if (!whole) {
      unlist(
        Map(define, "EABF_NOINLINE static", names, pieces), use.names = FALSE
      )
    },
    define(
      if (inline) "static" else "EABF_NOINLINE static", name,
      if (whole) unlist(pieces, use.names = FALSE) else invoke(names)
    ),
    define("extern \"C\"", paste0("eabf_", name), invoke(name))
  )
}

# Pasted in, so that the build needs no path to the package, and so that the
# cache's key covers them.
native_headers <- function(names) {
  files <- system.file(
    "include", "eabf", c("rounding.hpp", "special_functions.hpp", names),
    package = "eabf", mustWork = TRUE
  )
  lines <- unlist(lapply(files, readLines))
  lines[!startsWith(lines, "#include <eabf/")]
}

# The lines of each piece. A value passes to a later piece in its register.
program_pieces <- function(program, states) {
  if (is.null(program)) {
    return(list())
  }
  target <- as.integer(program$target)
  piece <- (seq_along(target) - 1L) %/% operations_per_function + 1L
  home <- function(register) piece[match(register, target)]
  value <- function(register, from = piece) {
    register_text(register, states, home(register) == from)
  }
  read <- c(program$a, program$b, program$c)
  is_passed <- target %in% read[which(home(read) != piece)]
  written_in <- pmax(home(program$results), 1L, na.rm = TRUE)
  lines <- c(
    sprintf(
      "  const auto v%d = %s%s;", target,
      ifelse(is_passed, sprintf("r[%d] = ", target), ""),
      operation_text(program, value)
    ),
    sprintf(
      "  out[%d] = %s;", seq_along(written_in) - 1L,
      value(program$results, written_in)
    )
  )
  # Each result is stored as soon as it is known.
  made_at <- pmax(match(program$results, target), 0, na.rm = TRUE)
  sorted <- order(c(seq_along(target), made_at))
  split(lines[sorted], c(piece, written_in)[sorted])
}

register_text <- function(register, states, is_local) {
  register <- as.integer(register)
  text <- sprintf("r[%d]", register)
  is_state <- register >= 2 & register < 2 + states
  text[is_state] <- sprintf("y[%d]", register[is_state] - 2L)
  text[register == 0] <- "t"
  is_local <- which(is_local)
  replace(text, is_local, sprintf("v%d", register[is_local]))
}

# Each instruction as a call, with value(registers) for its operands.
operation_text <- function(program, value) {
  counts <- operand_counts()
  arity <- counts[match(program$operation, names(counts))]
  if (anyNA(arity)) {
    abort_eabf("format", "This model is damaged: it has an unknown operation.")
  }
  sprintf(
    "op::%s(%s%s%s)", names(arity), value(program$a),
    ifelse(arity > 1, paste0(", ", value(program$b)), ""),
    ifelse(arity > 2, paste0(", ", value(program$c)), "")
  )
}
