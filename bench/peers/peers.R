# The same five posteriors for rstan, FME and Rtwalk.

load_compiled("bench/peers/models.c")

solve_compiled <- function(name, init, times, pars = 0, ...) {
  deSolve::lsoda(
    init, times, name, c(pars, 0, 0, 0)[1:4],
    dllname = "models", initfunc = "set_parameters", ...
  )
}

peer_data <- list(
  logistic = reference("logistic"),
  flu = data.frame(time = 1:14, in_bed = flu_1978$in_bed),
  lynx_hare = reference("lynx_hare"),
  one_compartment = reference("one_compartment"),
  theoph = with(datasets::Theoph, data.frame(time = Time, conc, Dose))
)

# Each takes the parameters in the order of eabf's priors, and the data.
peer_densities <- list(
  logistic = function(p, data) {
    x <- solve_compiled("logistic", 100, data$time, p)[, 2]
    sum(dgamma(p, 2, c(2, 0.002), log = TRUE), dnorm(data$y, x, 30, log = TRUE))
  },
  flu = function(p, data) {
    x <- solve_compiled("flu", c(762, 1), 0:14, p)[-1, 3]
    sum(
      dnorm(p[1:2], c(2, 0.4), c(1, 0.5), log = TRUE),
      dexp(p[3], 5, log = TRUE),
      dnbinom(data$in_bed, 1 / p[3], mu = x, log = TRUE)
    )
  },
  lynx_hare = function(p, data) {
    x <- solve_compiled("lynx_hare", p[5:6], data$time, p)
    sum(
      dnorm(p[1:4], c(1, 0.05), c(0.5, 0.05), log = TRUE),
      dlnorm(p[5:8], c(log(10), log(10), -1, -1), 1, log = TRUE),
      dlnorm(data$hare, log(x[, 2]), p[7], log = TRUE),
      dlnorm(data$lynx, log(x[, 3]), p[8], log = TRUE)
    )
  },
  one_compartment = function(p, data) {
    x <- solve_compiled("one_compartment", 0, c(0, data$time), p)[-1, 2]
    sum(dcauchy(p, log = TRUE), dlnorm(data$conc, log(x), p[4], log = TRUE))
  },
  theoph = function(p, data) {
    x <- vapply(11 * (0:11), function(before) {
      solve_compiled(
        "theoph", c(data$Dose[before + 1], 0), data$time[before + 1:11], p
      )[, 3]
    }, numeric(11))
    sum(
      dlnorm(p, c(0, -2.5, -0.7, 0), c(0.5, 0.5, 0.5, 1), log = TRUE),
      dnorm(data$conc, x, p[4], log = TRUE)
    )
  }
)

# The guesses that someone who knows the data would give. eabf gets none.
peer_starts <- list(
  logistic = c(r = 1, K = 1000), flu = c(beta = 2, gamma = 0.5, phi = 0.2),
  lynx_hare = c(
    alpha = 0.5, beta = 0.03, gamma = 0.8, delta = 0.03, u0 = 30, v0 = 5,
    sigma_hare = 0.3, sigma_lynx = 0.3
  ),
  one_compartment = c(k_a = 1, K_m = 1, V_m = 1, sigma = 0.2),
  theoph = c(ka = 1.5, ke = 0.08, V = 0.5, sigma = 1.5)
)

jittered_start <- function(name) {
  peer_starts[[name]] * exp(stats::rnorm(length(peer_starts[[name]]), 0, 0.05))
}

# On the log scale, where both samplers do better.
log_scale_density <- function(name) {
  data <- as.list(peer_data[[name]])
  function(u) {
    value <- tryCatch(
      peer_densities[[name]](exp(unname(u)), data) + sum(u),
      warning = function(w) NA, error = function(e) NA
    )
    if (is.finite(value)) value else -1e300
  }
}

chains_to_draws <- function(chains, name) {
  draws <- aperm(simplify2array(chains), c(1, 3, 2))
  dimnames(draws) <- list(NULL, NULL, names(peer_starts[[name]]))
  posterior::as_draws_array(exp(draws))
}

# Theoph costs twelve solves an evaluation, so its runs are shorter.
peer_iterations <- function(name, usual) {
  if (name == "theoph") usual / 3 else usual
}

peer_chains <- function(name) {
  if (name == "theoph") 2 else 4
}

# As FME's vignettes advise: optimise, scale the covariance by 2.4^2 / d, adapt.
run_fme <- function(name) {
  density <- log_scale_density(name)
  deviance <- function(u) -2 * density(u)
  best <- stats::optim(
    log(peer_starts[[name]]), deviance,
    method = "BFGS", hessian = TRUE
  )
  jump <- 2 * solve(best$hessian) * 2.4^2 / length(best$par)
  iterations <- peer_iterations(name, 9000)
  chains_to_draws(replicate(peer_chains(name), simplify = FALSE, FME::modMCMC(
    deviance, best$par,
    jump = jump, niter = iterations, updatecov = 100,
    burninlength = iterations / 5, verbose = FALSE
  )$pars), name)
}

run_rtwalk <- function(name, density = log_scale_density(name),
                       iterations = peer_iterations(name, 15000),
                       chains = peer_chains(name)) {
  chains_to_draws(replicate(chains, simplify = FALSE, {
    run <- Rtwalk::twalk(
      density, iterations, log(jittered_start(name)), log(jittered_start(name)),
      show_progress = FALSE
    )
    run$samples[-seq_len(iterations / 10), ]
  }), name)
}

run_stan <- function(name, seeds, ...) {
  data <- peer_data[[name]]
  stan_runs(
    name, c(as.list(data), n = nrow(data)), as.list(peer_starts[[name]]), seeds,
    chains = peer_chains(name), ...
  )
}
