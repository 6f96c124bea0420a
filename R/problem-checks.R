# Checks that the names in a problem each mean one thing, and are all used.

check_name_clashes <- function(problem) {
  parameters <- stated_names(problem)
  read_pars(stats::setNames(seq_along(parameters), parameters), problem$model)
  symbols <- noise_symbols(problem$likelihood)
  ambiguous <- intersect(
    c(
      intersect(parameters, c(symbols, problem$bound$design$inputs)),
      intersect(names(problem$model$constants), symbols)
    ),
    c(names(problem$data), problem$bound$outputs)
  )
  if (length(ambiguous) > 0) {
    abort_eabf("symbol", c(
      "{.code {ambiguous[1]}} names both a parameter or constant and a column or
       output.",
      i = "Rename one of them."
    ))
  }
}

check_priors_used <- function(problem) {
  model <- problem$model
  used <- c(
    names(model$input_registers), noise_symbols(problem$likelihood),
    model$mentions, unlist(lapply(problem$stated, prior_symbols))
  )
  priors <- problem$stated %||% problem$priors
  bases <- prior_bases(priors)
  # A function's knots are always inputs, as it is an output.
  called <- unlist(lapply(
    c(model_expressions(model), lapply(problem$likelihood, `[[`, "formula")),
    all.names
  ))
  is_used <- ifelse(
    bases %in% names(model$functions), bases %in% called,
    names(priors) %in% used | bases %in% used
  )
  unused <- setdiff(bases, bases[is_used])
  if (model_property(model, "calls_r")) {
    unused <- unused[!vapply(unused, has_effect, TRUE, problem)]
  }
  if (length(unused) > 0) {
    abort_eabf("prior", c(
      "{.code {unused[1]}} has a prior, but neither the model nor the likelihood
       uses it.",
      suggestion(unused[1], used)
    ))
  }
}

# A function in R can use a parameter without naming it, so it is tried. Without
# a solution to compare, the parameter gets the benefit of the doubt.
has_effect <- function(parameter, problem) {
  d <- length(problem$priors)
  base <- to_natural(
    problem$coordinates, matrix(c(0.1, -0.2), d, 2, byrow = TRUE)
  )$points
  moved <- base
  position <- (problem$indices[[parameter]]$first + 1)[1]
  if (is.na(position)) position <- match(parameter, names(problem$priors), 1)
  moved[position, ] <- prior_points(
    problem, rep(c(0.9, 0.1), each = d)
  )[position, ]
  spec <- solver_spec(problem$model, problem$bound, error_control(), "sample")
  spec$control$checked <- FALSE
  values <- solve_at(spec, cbind(base, moved))$value
  anyNA(values) || any(values[, 1:2] != values[, 3:4])
}
