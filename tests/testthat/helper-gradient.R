# The largest gap between the gradient and central differences, as a share of
# each derivative's size or of the largest's thousandth.
gradient_gap <- function(problem, pars, control = error_control(1e-7),
                         step = 1e-5) {
  exact <- attr(log_posterior(problem, pars, control, TRUE), "gradient")
  steps <- diag(step * abs(pars), length(pars))
  at <- function(sign) log_posterior(problem, t(pars + sign * steps), control)
  differences <- (at(1) - at(-1)) / (2 * step)
  scaled <- exact * abs(pars)
  max(abs(scaled - differences) / (abs(scaled) + 1e-3 * max(abs(scaled))))
}

vague_priors <- function(names) {
  lapply(names, function(name) {
    stats::as.formula(bquote(.(as.symbol(name)) ~ dlnorm(0, 2)))
  })
}

# Noisy observations of `X` at `pars`, under vague priors.
problem_near <- function(model, pars, time = 1:6, observed = quote(X), ...) {
  data <- data.frame(time, y = withr::with_seed(1, stats::rnorm(length(time))))
  inverse_problem(
    model, cbind(data, ...),
    stats::as.formula(bquote(y ~ dnorm(.(observed), 1))),
    vague_priors(names(pars)),
    group = if (...length() > 0) "id"
  )
}

# Species that compete, with a parameter for each pair.
competition_problem <- function(species, solver = "auto") {
  x <- paste0("x", seq_len(species))
  rates <- outer(seq_len(species), seq_len(species), sprintf, fmt = "a%d_%d")
  formulas <- lapply(seq_len(species), function(i) {
    stats::as.formula(sprintf(
      "d(%s) ~ %s * (1 - (%s))", x[i], x[i],
      paste(rates[i, ], "*", x, collapse = " + ")
    ))
  })
  model <- do.call(ode_model, c(formulas, list(
    init = stats::setNames(seq_len(species) / species^2, x), solver = solver
  )))
  data <- data.frame(time = 1:20, matrix(0.5, 20, species))
  names(data)[-1] <- paste0("y", seq_len(species))
  likelihood <- lapply(
    sprintf("%s ~ dnorm(%s, 0.1)", names(data)[-1], x), stats::as.formula
  )
  inverse_problem(model, data, likelihood, vague_priors(c(rates)))
}

# What the forward pass gives, in free coordinates.
both_passes <- function(problem, pars, control = error_control(1e-7)) {
  spec <- posterior_spec(problem, control, list(), free = TRUE)
  free <- to_free(problem$coordinates, as.matrix(pars))
  lapply(
    c(forward = TRUE, reverse = FALSE), cpp_density_derivatives,
    posterior = spec, free
  )
}
