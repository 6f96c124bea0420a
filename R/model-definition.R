# Reads the formulas, initial values and constants that define a model.

read_constants <- function(constants) {
  check_that(
    constants, function(x) is.null(x) || is.list(x) || is.numeric(x),
    "a named list"
  )
  stats::setNames(as.list(constants), check_unique_names(constants))
}

is_init <- function(x) {
  (is.list(x) || is.numeric(x)) && length(x) > 0
}

read_init <- function(init, states, read = number_or_formula) {
  names(init) <- check_unique_names(init)
  check_limit(length(states), "states")
  absent <- setdiff(states, names(init))
  if (length(absent) > 0) {
    abort_eabf("model", "{.arg init} has no value for {.code {absent}}.")
  }
  extra <- setdiff(names(init), states)
  if (length(extra) > 0) {
    abort_eabf("model", c(
      "{.arg init} names {.code {extra[1]}}, which is not a state.",
      i = "A state needs a formula such as {.code d({extra[1]}) ~ ...}.",
      i = if (identical(read, numbers_or_formula)) {
        "An unknown needs a constraint, {.code 0 ~ ...}, and no other formula."
      }
    ))
  }
  Map(read, as.list(init)[states], paste0("init$", states))
}

read_ode_formulas <- function(definition, init, caller = "ode_model") {
  named <- setdiff(names(definition), "")
  if (length(named) > 0) {
    abort_eabf("argument", c(
      "{.arg {named[1]}} is not an argument of {.fn {caller}}.",
      i = "Write equations without names, as {.code d(X) ~ -k * X}."
    ))
  }
  formulas <- lapply(
    as_formula_list(as.list(unlist(definition)), "d(X) ~ -k * X", "..."),
    bare_formula
  )
  is_function <- vapply(formulas, is_definition, TRUE)
  definitions <- read_model_functions(formulas[is_function])
  formulas <- formulas[!is_function]
  is_constraint <- caller == "ode_model" &
    vapply(formulas, function(formula) identical(formula[[2]], 0), TRUE)
  constraints <- formulas[is_constraint]
  formulas <- formulas[!is_constraint]
  is_derivative <- vapply(formulas, function(formula) {
    rlang::is_call(formula[[2]], "d", n = 1)
  }, TRUE)
  names(formulas) <- as.character(Map(defined_name, formulas, is_derivative))
  if (!any(is_derivative, is_constraint)) {
    abort_eabf(
      "model", "A model needs a derivative, such as {.code d(X) ~ -X}."
    )
  }
  lapply(formulas, check_no_distribution)
  states <- names(formulas)[is_derivative]
  parts <- list(
    states = states, derivatives = formulas[is_derivative],
    intermediates = formulas[!is_derivative]
  )
  parts <- with_init(parts, init, constraints)
  if (is.null(definitions)) {
    return(parts)
  }
  check_not_shadowed(definitions, names(formulas))
  with_calls_written_out(
    c(parts, list(definitions = definitions, written = formulas))
  )
}

# Beside constraints, a name in `init` that is no state is an unknown. It is an
# intermediate, whose formula has its first guess.
with_init <- function(parts, init, constraints) {
  unknowns <- if (length(constraints) > 0) {
    setdiff(check_unique_names(init), parts$states)
  }
  values <- if (!anyDuplicated(parts$states)) {
    read_init(init, c(parts$states, unknowns), numbers_or_formula)
  }
  parts["init"] <- list(values[parts$states])
  if (length(constraints) == 0) {
    return(parts)
  }
  parts$intermediates <- c(
    Map(function(guess, name) {
      call("~", as.symbol(name), call(unknown_call, name, guess))
    }, values[unknowns], unknowns),
    parts$intermediates
  )
  if (length(parts$states) == 0) parts <- with_state(parts, "(no state)", 0)
  c(parts, list(constraints = constraints, unknowns = unknowns))
}

with_state <- function(model, name, rate) {
  model$derivatives[[name]] <- call("~", call("d", as.symbol(name)), rate)
  model$init[[name]] <- 0
  model$states <- c(model$states, name)
  model
}

without_states <- function(model, names) {
  model$derivatives[names] <- NULL
  model$init[names] <- NULL
  model$states <- setdiff(model$states, names)
  model
}

# `f(t) ~ ...` beside a state `f` may have been meant as its equation.
check_not_shadowed <- function(definitions, names) {
  for (name in intersect(names(definitions), names)) {
    abort_eabf("model", "{.code {name}} is defined twice.")
  }
}

# As a formula, k ~ dexp(1) would quietly set k to the density at 1.
check_no_distribution <- function(formula) {
  call <- formula[[3]]
  if (!is.symbol(formula[[2]]) ||
    !rlang::is_call(call, density_functions(), ns = "")) {
    return()
  }
  name <- as.character(call[[1]])
  formals <- formals(distribution_functions[[name]])
  alternatives <- unlist(lapply(formals, all.vars))
  own <- setdiff(names(formals)[-1], c(flag_names(formals), alternatives))
  if (length(call) - 1 <= length(own) && !"x" %in% names(call) &&
    !any(c("t", "z") %in% all.vars(call))) {
    abort_eabf("formula", c(
      "{.code {code_text(formula)}} reads as a prior or a likelihood, which
       belongs in {.fn inverse_problem}.",
      i = "For the density itself, name its first argument, as in
           {.code {name}(x = ...)}."
    ))
  }
}

read_domain <- function(domain) {
  check_finite_domain(domain)
  increasing <- function(x) {
    is.numeric(x) && length(x) == 2 && all(is.finite(x)) && x[1] < x[2] &&
      is.finite(x[2] - x[1])
  }
  as.double(check_that(domain, increasing, "two increasing numbers"))
}

check_finite_domain <- function(domain) {
  if (!missing(domain) && is.numeric(domain) && any(is.infinite(domain))) {
    abort_eabf(c("unsupported", "argument"), c(
      "{.arg domain} cannot be infinite.",
      i = "End it beyond where the solution changes by the last time, such as
           {.code 10 * sqrt(D * t)} further than any flow carries it. A longer
           domain should then change nothing."
    ))
  }
}
