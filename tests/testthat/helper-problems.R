# The reference problems. The benchmarks use them too.

# Other people's data lie beside the checkout, wherever the tests run from.
reference_folder <- function() {
  above <- Reduce(
    function(path, i) dirname(path), 1:6, getwd(),
    accumulate = TRUE
  )
  folders <- c(
    Sys.getenv("EABF_REFERENCE"), file.path(above, "shared", "reference")
  )
  folders[file.exists(file.path(folders, "quadrature_posteriors.csv"))][1]
}

reference <- function(name) {
  folders <- c(testthat::test_path("reference"), reference_folder())
  paths <- file.path(folders, paste0(name, ".csv"))
  if (!any(file.exists(paths))) testthat::skip("the reference files are absent")
  utils::read.csv(paths[file.exists(paths)][1])
}

logistic_model <- function(...) {
  ode_model(d(X) ~ r * X * (1 - X / K), init = list(X = 100), ...)
}

logistic_exact <- function(time, r = 1, capacity = 1000) {
  capacity * 100 / (100 + (capacity - 100) * exp(-r * time))
}

logistic_data <- function(seed = 1) {
  time <- seq(0, 10, by = 0.4)
  withr::with_seed(
    seed, data.frame(time, y = rnorm(26, logistic_exact(time), 30))
  )
}

logistic_priors <- list(r ~ dgamma(2, 2), K ~ dgamma(2, 0.002))

logistic_problem <- function(data = logistic_data(), model = logistic_model()) {
  inverse_problem(model, data, y ~ dnorm(X, 30), logistic_priors)
}

sir_model <- function(size = 763) {
  ode_model(
    infection ~ beta * S * I / N, d(S) ~ -infection,
    d(I) ~ infection - gamma * I,
    init = list(S = ~ N - 1, I = 1), constants = list(N = size)
  )
}

flu_problem <- function() {
  inverse_problem(
    sir_model(), flu_1978, in_bed ~ dnbinom(mu = I, size = 1 / phi),
    list(
      beta ~ dnorm(2, 1, lower = 0), gamma ~ dnorm(0.4, 0.5, lower = 0),
      phi ~ dexp(5)
    ),
    time = "day"
  )
}

lotka_volterra_model <- function() {
  ode_model(
    d(u) ~ (alpha - beta * v) * u, d(v) ~ (-gamma + delta * u) * v,
    init = list(u = ~u0, v = ~v0)
  )
}

lynx_hare_problem <- function() {
  inverse_problem(
    lotka_volterra_model(), reference("lynx_hare"),
    list(hare ~ dlnorm(log(u), sigma_hare), lynx ~ dlnorm(log(v), sigma_lynx)),
    list(
      alpha ~ dnorm(1, 0.5, lower = 0), beta ~ dnorm(0.05, 0.05, lower = 0),
      gamma ~ dnorm(1, 0.5, lower = 0), delta ~ dnorm(0.05, 0.05, lower = 0),
      u0 ~ dlnorm(log(10), 1), v0 ~ dlnorm(log(10), 1),
      sigma_hare ~ dlnorm(-1, 1), sigma_lynx ~ dlnorm(-1, 1)
    )
  )
}

one_compartment_problem <- function() {
  model <- ode_model(
    d(C) ~ 15 * k_a * exp(-k_a * t) - V_m / 2 * C / (K_m + C),
    init = list(C = 0)
  )
  inverse_problem(model, reference("one_compartment"), conc ~ dlnorm(
    log(C), sigma
  ), list(
    k_a ~ dcauchy(0, 1, lower = 0), K_m ~ dcauchy(0, 1, lower = 0),
    V_m ~ dcauchy(0, 1, lower = 0), sigma ~ dcauchy(0, 1, lower = 0)
  ))
}

theoph_problem <- function(data = datasets::Theoph, ...) {
  model <- ode_model(
    d(gut) ~ -ka * gut, d(C) ~ ka * gut / V - ke * C,
    init = list(gut = ~Dose, C = 0), ...
  )
  inverse_problem(
    model, data, conc ~ dnorm(C, sigma),
    list(
      ka ~ dlnorm(0, 0.5), ke ~ dlnorm(-2.5, 0.5), V ~ dlnorm(-0.7, 0.5),
      sigma ~ dlnorm(0, 1)
    ),
    time = "Time", group = "Subject"
  )
}

burgers_problem <- function(data = reference("burgers")) {
  inverse_problem(
    burgers_model(~ 1 + jump, 1, ~z0, 0.1), data, y ~ dnorm(u, 0.0115),
    list(jump ~ dgamma(10, 10), z0 ~ dunif(0.5, 1.5))
  )
}

stiff_problems <- function() {
  list(
    robertson = list(
      model = function(...) {
        ode_model(
          d(a) ~ -0.04 * a + 1e4 * b * c,
          d(b) ~ 0.04 * a - 1e4 * b * c - 3e7 * b^2,
          d(c) ~ 3e7 * b^2,
          init = c(a = 1, b = 0, c = 0), ...
        )
      },
      times = 10^(-2:5)
    ),
    van_der_pol = list(
      model = function(...) {
        ode_model(
          d(x) ~ v, d(v) ~ 1000 * (1 - x^2) * v - x,
          init = c(x = 2, v = 0), ...
        )
      },
      times = seq(250, 3000, by = 250)
    ),
    hires = list(
      model = function(...) {
        ode_model(
          d(y1) ~ -1.71 * y1 + 0.43 * y2 + 8.32 * y3 + 0.0007,
          d(y2) ~ 1.71 * y1 - 8.75 * y2,
          d(y3) ~ -10.03 * y3 + 0.43 * y4 + 0.035 * y5,
          d(y4) ~ 8.32 * y2 + 1.71 * y3 - 1.12 * y4,
          d(y5) ~ -1.745 * y5 + 0.43 * y6 + 0.43 * y7,
          d(y6) ~ -280 * y6 * y8 + 0.69 * y4 + 1.71 * y5 - 0.43 * y6 +
            0.69 * y7,
          d(y7) ~ 280 * y6 * y8 - 1.81 * y7,
          d(y8) ~ -280 * y6 * y8 + 1.81 * y7,
          init = stats::setNames(c(1, rep(0, 6), 0.0057), paste0("y", 1:8)), ...
        )
      },
      times = c(1, 5, 20, 100, 200, 321.8122)
    )
  )
}

# An independent answer: R evaluates the model's formulas and deSolve solves.
desolve_solution <- function(model, pars, times, tolerance = 1e-13, ...) {
  known <- c(as.list(pars), model$constants)
  slopes <- function(t, y, parms) {
    values <- list2env(c(known, y, t = t))
    for (formula in model$intermediates) {
      assign(as.character(formula[[2]]), eval(formula[[3]], values), values)
    }
    list(vapply(
      model$derivatives, function(formula) eval(formula[[3]], values), 1
    ))
  }
  init <- vapply(model$init, eval, 1, known)
  solution <- deSolve::ode(
    init, c(0, times), slopes, NULL,
    rtol = tolerance, atol = tolerance / 100, maxsteps = 1e6, ...
  )
  solution[match(times, solution[, 1]), model$states, drop = FALSE]
}

# The largest gap between a fit and a table of answers: in Monte Carlo errors
# for the means, and relative for the sds. `draws` is the size of the reference.
reference_gaps <- function(draws, answer, reference_draws = Inf) {
  draws <- posterior::subset_draws(posterior::as_draws(draws), answer$variable)
  own <- posterior::summarise_draws(draws, "mean", "sd", "mcse_mean")
  error <- sqrt(as.numeric(own$mcse_mean)^2 + answer$sd^2 / reference_draws)
  c(
    mean = max(abs(as.numeric(own$mean) - answer$mean) / error),
    sd = max(abs(as.numeric(own$sd) / answer$sd - 1))
  )
}

# The largest gap between a fit's and the reference's quantiles, in Monte Carlo
# errors of the probability below them.
quantile_gap <- function(draws, answer, reference_draws = 10000) {
  draws <- posterior::as_draws(draws)
  probabilities <- c(q05 = 0.05, q50 = 0.5, q95 = 0.95)
  max(
    outer(
      seq_len(nrow(answer)), names(probabilities),
      Vectorize(function(i, column) {
        below <- posterior::extract_variable_matrix(
          draws, answer$variable[i]
        ) < answer[i, column]
        p <- probabilities[[column]]
        size <- c(posterior::ess_mean(below + 0), reference_draws)
        abs(mean(below) - p) / sqrt(p * (1 - p) * sum(1 / size))
      })
    )
  )
}

quadrature_answer <- function(name) {
  answers <- reference("quadrature_posteriors")
  answers[answers$problem == name, ]
}

# For draws of burgers_problem(), the largest estimated error at the
# observations over the largest true one, on the grid that each draw used.
burgers_coverage <- function(fit, draws) {
  fit <- eabf:::thin_fit(fit, draws)
  spec <- eabf:::fit_spec(fit)$solver
  spec$control$budget <- Inf
  paired <- fit$control$estimator == "richardson"
  data <- fit$problem$data
  mapply(function(jump, z0, level) {
    spec$control$first <- level - paired
    solved <- eabf:::solve_at(spec, rbind(jump, z0))
    exact <- burgers_exact(data$z, data$time, 1 + jump, 1, z0, 0.1)
    max(solved$error) / max(abs(solved$value - exact))
  }, fit$draws[, , "jump"], fit$draws[, , "z0"], fit$notes[, , "level"])
}

# A drug that is cleared at rate k, and two subjects who took 10 and 20 of it.
dosed_model <- function(events, ...) {
  ode_model(d(A) ~ -k * A, init = list(A = 0), events = events, ...)
}

doses <- function(time = 0, value = 100, ...) {
  data.frame(var = "A", time, value, method = "add", ...)
}

pair_data <- data.frame(
  time = c(1, 2, 4, 1, 3, 5), id = rep(c("a", "b"), each = 3),
  y = c(6.3, 3.6, 1.3, 12.4, 4.2, 1.7)
)

pair_doses <- function(time = 0, id = c("a", "b")) {
  doses(time, c(10, 20), id = id)
}

pair_problem <- function(data = pair_data, events = pair_doses(), ...) {
  inverse_problem(
    dosed_model(events, ...), data, y ~ dnorm(A, 0.5), k ~ dexp(1),
    group = "id"
  )
}

# The error in that problem's log posterior at k = 0.5.
pair_error <- function(...) {
  exact <- rep(c(10, 20), each = 3) * exp(-pair_data$time / 2)
  abs(
    log_posterior(pair_problem(...), 0.5, error_control(1e-6)) + 0.5 -
      sum(dnorm(pair_data$y, exact, 0.5, log = TRUE))
  )
}

# Other people's PEtab files lie beside the reference answers.
petab_file <- function(...) {
  path <- file.path(dirname(reference_folder()), "petab", ...)
  testthat::skip_if_not(all(file.exists(path)), "shared/petab is absent")
  path
}

nominal_answers <- function() {
  utils::read.csv(petab_file("nominal.csv"))
}

# By the first author's name.
published_problem <- function(name) {
  folder <- grep(paste0("^", name), nominal_answers()$problem, value = TRUE)
  yaml <- list.files(
    petab_file("published", folder), "yaml$", full.names = TRUE
  )
  suppressMessages(read_petab(yaml))
}

quarantine_problem <- function(stage) {
  model <- ode_model(
    g1 ~ 10^lg_g1, g2 ~ 10^lg_g2, infection ~ 10^lg_R * g1 * S * U / N,
    d(S) ~ -infection, d(U) ~ infection - g1 * U, d(Q) ~ g1 * U - g2 * Q,
    d(C) ~ g2 * Q,
    init = list(S = ~S0, U = ~U0, Q = ~Q0, C = ~C0)
  )
  data <- reference("quarantine")
  inverse_problem(
    model, data[data$stage == stage, ], confirmed ~ dnorm(C, 10^lg_sigma),
    list(
      lg_R ~ dunif(-3, 2), lg_g1 ~ dunif(-8, 0), lg_g2 ~ dunif(-8, 0),
      lg_sigma ~ dunif(-3, 5)
    )
  )
}

soil_carbon_problem <- function() {
  model <- ode_model(
    d(C1) ~ -k1 * C1 + a12 * k2 * C2, d(C2) ~ -k2 * C2 + a21 * k1 * C1,
    init = list(C1 = ~ 7.7 * g, C2 = ~ 7.7 * (1 - g))
  )
  rates <- lapply(
    paste(c("k1", "k2", "a21", "a12"), "~ dnorm(0, 1, lower = 0)"),
    stats::as.formula
  )
  inverse_problem(
    model, reference("soil_carbon"), evolved ~ dnorm(7.7 - C1 - C2, sigma),
    c(rates, g ~ dbeta(10, 1), sigma ~ dcauchy(0, 1, lower = 0))
  )
}

half_normals <- function(...) {
  lapply(paste(c(...), "~ dnorm(0, 0.5, lower = 0)"), stats::as.formula)
}

theoph_population <- function(data = datasets::Theoph) {
  model <- ode_model(
    d(gut) ~ -ka * gut, d(C) ~ ka * gut / V - CL / V * C,
    init = list(gut = ~Dose, C = 0)
  )
  inverse_problem(
    model, data[data$Time > 0, ], conc ~ dnorm(C, sigma),
    c(
      ka[Subject] ~ dlnorm(mu_ka, omega_ka),
      CL[Subject] ~ dlnorm(mu_CL, omega_CL), V[Subject] ~ dlnorm(mu_V, omega_V),
      mu_ka ~ dnorm(0.5, 1), mu_CL ~ dnorm(-3, 1), mu_V ~ dnorm(-0.7, 1),
      half_normals("omega_ka", "omega_CL", "omega_V"), sigma ~ dexp(1)
    ),
    time = "Time", group = "Subject"
  )
}

phenobarb_population <- function() {
  infants <- as.data.frame(nlme::Phenobarb)
  infants$AMT <- infants$dose
  model <- ode_model(
    d(A) ~ -CL / V * A,
    init = c(A = 0), events = dosing(infants[c("Subject", "time", "AMT")])
  )
  inverse_problem(
    model, infants, conc ~ dlnorm(log(A / (V * Wt)), sigma),
    c(
      CL[Subject] ~ dlnorm(mu_CL, omega_CL), V[Subject] ~ dlnorm(mu_V, omega_V),
      mu_CL ~ dnorm(-5, 1), mu_V ~ dnorm(0, 1),
      half_normals("omega_CL", "omega_V"), sigma ~ dexp(1)
    ),
    group = "Subject"
  )
}

two_waves_problem <- function(data = reference("two_waves")) {
  model <- ode_model(
    infection ~ exp(log_beta(t)) * S * I / 1e6,
    d(S) ~ -infection, d(E) ~ infection - E / 3, d(I) ~ E / 3 - I / 5,
    d(C) ~ E / 3,
    init = list(S = ~ 1e6 - 2 * I0, E = ~I0, I = ~I0, C = 0)
  )
  inverse_problem(
    model, data, cases ~ dnbinom(mu = 0.3 * diff(C), size = 1 / phi),
    c(
      log_beta(t) ~ random_walk(seq(0, 196, 7), dnorm(-0.7, 0.5), sd = tau),
      tau ~ dnorm(0, 0.3, lower = 0), I0 ~ dlnorm(3, 1), phi ~ dexp(5)
    )
  )
}
