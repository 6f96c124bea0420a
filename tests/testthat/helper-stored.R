# A small problem for each feature that a checkpoint must recognise. The
# fixtures have a run of each from release 0.2.0, so these cannot change.
stored_problems <- function() {
  data <- data.frame(time = 1:3, z = 0.7, y = c(1.6, 2.5, 3.3), w = 1:3)
  fit_of <- function(model, ..., likelihood = y ~ dnorm(u, 0.6)) {
    inverse_problem(model, data, likelihood, c(k ~ dlnorm(-1, 0.3), ...))
  }
  ode <- function(..., init = c(u = 1)) {
    ode_model(d(u) ~ 1 - k * u, ..., init = init)
  }
  pde <- function(...) pde_model(..., domain = 0:1)
  rain <- list(rain = data.frame(time = c(0, 2, 4), rain = c(0, 1, 0)))
  doses <- data.frame(time = 0.5, amt = 1, ii = 1, addl = 1, ss = 1, rate = 4)
  list(
    steady = fit_of(ode(init = steady_state(c(u = 0)))),
    steady_before = fit_of(ode_model(
      d(u) ~ s * (1 + t) - k * u,
      init = steady_state(c(u = 0), list(s = 0.5), hold_time = TRUE),
      constants = list(s = 1)
    )),
    table = fit_of(ode(
      events = data.frame(var = "u", time = 1.5, value = 1, method = "add")
    )),
    when = fit_of(ode(events = do.call(when, c(quote(u > 2), u ~ 1.5)))),
    doses = fit_of(ode(events = dosing(doses, lag = list(u = ~ k / 2)))),
    forcing = fit_of(
      ode_model(d(u) ~ rain - k * u, init = c(u = 1), forcings = rain)
    ),
    covariate = fit_of(ode_model(
      d(u) ~ w - k * u,
      init = c(u = 1), interpolate = c(w = "linear")
    )),
    vector = fit_of(
      ode_model(d(v) ~ r - k * v, u ~ sum(v), init = list(v = 1:2)),
      r[1:2] ~ dexp(1)
    ),
    changes = fit_of(ode(), likelihood = y ~ dnorm(u + diff(u), 0.6)),
    in_r = fit_of(
      ode_model(function(t, y, p) list(1 - p[["k"]] * y), init = c(u = 1))
    ),
    pde = fit_of(pde(d(u) ~ dz(k * dz(u)), init = list(u = 1))),
    pde_terms = fit_of(pde(
      d(u) ~ dz(k * (1 + (z > 0.5)) * dz(u)) + rain * exp(-z^2),
      init = list(u = data.frame(z = 0:2 / 2, u = c(1, 2, 1))),
      left = list(u ~ 1 + t), right = list(flux(u) ~ 0.1), forcings = rain
    ))
  )
}

stored_run <- function(problem, checkpoint) {
  suppressWarnings(sample_posterior(
    problem,
    iter = 5, warmup = 10, chains = 1, seed = 1, checkpoint = checkpoint
  ))
}
