# One argument at a time, for every exported function and method.

skip_on_cran()

decay_data <- data.frame(
  id = rep(1:2, each = 3), time = 1:3, day = 2:4, y = c(7, 5, 4, 8, 6, 3),
  w = c(1, 2, 4), y2 = 1:6
)
decay <- function(formula = d(X) ~ input + c0 - k * X + sin(X) / 99, ...) {
  ode_model(
    formula,
    init = c(X = 10), constants = list(c0 = 0.1), ...,
    forcings = list(input = data.frame(time = c(0, 50), value = 0:1))
  )
}
noises <- c(y ~ dnorm(X, 1), y2 ~ dnorm(X, 3))
decay_problem <- function(rate = 1) {
  inverse_problem(
    decay(), decay_data, noises, c(k ~ dexp(!!rate)),
    group = "id"
  )
}
problem <- decay_problem()
other_problem <- update(problem, data = transform(decay_data, y = y / 2))
fit <- short_fit(problem)
other_fit <- short_fit(other_problem)
pair_fit <- short_fit(iter = 100, update(
  problem,
  likelihood = y ~ dnorm(X, s), priors = s ~ dexp(1)
))
field <- function(...) {
  pde_model(
    d(u) ~ dz(D * dz(u)), d(v) ~ u, ..., domain = 0:1, init = c(u = 1, v = 0),
    right = u ~ 0
  )
}
field_fit <- short_fit(
  iter = 5, warmup = 5,
  inverse_problem(
    field(), data.frame(time = 0.1, z = 0.5, y = 0.7), y ~ dnorm(u, 1),
    D ~ dunif(0.5, 1)
  )
)
wide_fit <- short_fit(
  iter = 10, warmup = 10, lines_problem(a[id] ~ dnorm(), data = lines_data(13))
)
kick <- data.frame(var = "X", time = 0.5, value = 1, method = "add")
other_input <- list(input = data.frame(time = c(0, 50), value = 2))
doses <- data.frame(
  ID = c(1, 1, 2, 1), TIME = 0:3, AMT = 1, CMT = 1, RATE = c(-1, -2, 0, 0)
)
shock <- burgers_model(2, ~u, 1, 0.1)
sbml_file <- system.file("extdata", "receptor", "model.xml", package = "eabf")
later <- data.frame(id = 1, time = 2)
coarse <- fixed_control(3)

mixed <- inverse_problem(
  decay(c(d(X) ~ input + c0 - k * X, Y ~ 2 * X)), decay_data, noises[1],
  k[id] ~ dexp(1),
  group = "id"
)
mixed_fit <- short_fit(mixed, iter = 10)
other_mixed_fit <- short_fit(update(mixed, priors = k[id] ~ dexp(2)), iter = 10)
newcomer <- data.frame(id = 9, time = 2, y = 4)
patient <- suppressWarnings(individualise(mixed_fit, newcomer, iter = 10))
other_patient <- suppressWarnings(update(patient, newcomer + 1))

solved <- function(model, pars = c(k = 1)) {
  solve_model(model, pars, decay_data[1:3, c("time", "w")])$X
}
density <- function(problem) log_posterior(problem, 0.4)
drawn <- function(plot) ggplot2::ggplot_build(plot)$data
draws_of <- function(fit) as.matrix(fit)
# They are evaluated where they are used.
prediction_case <- function(verb, ...) {
  eval(substitute(input_case(
    verb(fit, later, draws = 9, seed = 1),
    object = other_fit, newdata = later + 1, draws = 5, events = kick,
    forcings = other_input, constants = c(c0 = 1), pars = c(k = 2), ...,
    of = paste0(quote(verb), ".eabf_fit")
  )), parent.frame())
}

cases <- list(
  input_case(
    ode_model(
      d(X) ~ w + c0 + input - k * X, init = c(X = 1), constants = c(c0 = 1),
      forcings = other_input
    ),
    init = c(X = 2),
    constants = c(c0 = 2),
    t0 = 0.5,
    events = kick,
    forcings = list(input = data.frame(time = c(0, 9), value = 0)),
    solver = "stiff",
    interpolate = c(w = "linear"),
    seen = function(model) {
      solve_model(model, c(k = 1), decay_data[1:3, ], 1e-3)$X
    }
  ),
  input_case(
    dosing(doses, duration = c(X = 2), rate = c(X = 3)),
    records = transform(doses, AMT = 2), lag = c(X = 0.5),
    bioavailability = c(X = 0.5), duration = c(X = 1), rate = c(X = 1),
    order = "rows",
    seen = function(events) {
      model <- ode_model(
        d(X) ~ -X, d(Y) ~ 0, init = c(X = 0, Y = 0), events = events
      )
      solve_model(model, NULL, data.frame(ID = 1, TIME = 5))$X
    }
  ),
  input_case(
    dosing(data.frame(TIME = 0, AMT = 1)),
    compartments = "central",
    seen = function(events) solve_model(oral_model(events), oral_pars, 1)
  ),
  input_case(
    forcing(data.frame(time = c(0, 9), value = 1:2)),
    data = data.frame(time = c(0, 9), value = 2:3), method = "step",
    seen = function(x) {
      solved(ode_model(d(X) ~ f, init = c(X = 0), forcings = list(f = x)))
    }
  ),
  input_case(
    steady_state(c(X = 2)), guess = c(X = -2), before = c(k = 4),
    after = c(X = 7), where = ~ k > 1, hold_time = FALSE,
    seen = function(x) {
      solved(ode_model(d(X) ~ X * (k + 3 * (t > 0.1) - X^2), init = x))
    }
  ),
  input_case(
    when(X > 5, X ~ X - 1), condition = X < 5, at_t0 = TRUE,
    seen = function(x) solved(decay(events = x))
  ),
  input_case(
    when(t > 0.1, X ~ X - 1), delay = 0.1, priority = 1,
    seen = function(x) solved(decay(events = list(when(t > 0.1, X ~ 2 * X), x)))
  ),
  input_case(
    ode_model(d(X) ~ -k * X(t - 1), init = c(X = 1)),
    history = c(X = 2), seen = solved
  ),
  input_case(
    pde_model(
      d(u) ~ dz(c0 * dz(u)) + f, domain = 1:2, init = c(u = 1), right = u ~ 0,
      constants = c(c0 = 1), forcings = list(f = other_input$input)
    ),
    domain = c(1, 3),
    init = c(u = 2),
    left = u ~ 0,
    right = u ~ 1,
    geometry = "sphere",
    constants = c(c0 = 2),
    t0 = 0.1,
    forcings = list(f = data.frame(time = 0:1, value = 0)),
    boundary = u ~ 2,
    events = data.frame(var = "u", time = 0.1, value = 1, method = "add"),
    seen = function(x) {
      solve_model(x, NULL, data.frame(time = 0.2, z = 1.5), 1e-2)$u
    }
  ),
  input_case(
    pde_model(
      d(u) ~ div(grad(u)), d(v) ~ 1, domain = unit_square,
      init = c(u = 1, v = 0)
    ),
    bottom = u ~ 0, top = u ~ 2, lumped = "v",
    seen = function(x) utils::capture.output(x)
  ),
  input_case(
    burgers_model(2, 1, 1, 0.1), u_left = 3, u_right = 0, z0 = 1.2,
    viscosity = 0.2, domain = c(0, 5), cfl = 0.3,
    seen = function(x) {
      solve_model(x, NULL, data.frame(time = 0.5, z = 2), resolution = 32)$u
    }
  ),
  input_case(
    burgers_exact(2, 0.5, 2, 1, 1, 0.1),
    z = 1, time = 1, u_left = 3, u_right = 0, z0 = 1.2, viscosity = 0.2
  ),
  input_case(
    cockburn_bound(shock, c(u = 1), 0.5, 32),
    model = burgers_model(3, ~u, 1, 0.1), pars = c(u = 0), time = 0.2,
    resolution = 64
  ),
  input_case(
    custom_model(function(pars, at, level) list(X = at$time + 2^-level), 1),
    solve = function(pars, at, level) list(X = at$time), order = 0.5,
    seen = function(x) solve_model(x, NULL, 1, 0.01)
  ),
  input_case(
    solve_model(decay(), c(k = 9), decay_data),
    model = decay(d(X) ~ input + c0 + k), pars = c(k = 2), at = 1,
    tolerance = 0.1, resolution = 1, estimator = "embedded", time = "day"
  ),
  input_case(
    solve_model(decay(d(X) ~ input + c0 + id), NULL, decay_data[3:4, ]),
    group = "id"
  ),
  input_case(
    inverse_problem(decay(), decay_data, noises, k ~ dexp(1)),
    model = decay(events = kick), data = decay_data[1:2, ],
    likelihood = noises[1], priors = k ~ dexp(2), time = "day", group = "id",
    seen = function(x) list(density(x), utils::capture.output(x)[1])
  ),
  input_case(
    update(problem), object = other_problem, model = decay(events = kick),
    data = decay_data[1:2, ], likelihood = noises[1], priors = k ~ dexp(2),
    time = "day", group = NULL, events = kick, forcings = other_input,
    constants = c(c0 = 1), of = "update.eabf_problem",
    seen = function(x) list(density(x), utils::capture.output(x)[1])
  ),
  input_case(
    log_posterior(problem, 0.4),
    problem = other_problem, pars = 1, control = coarse, gradient = TRUE
  ),
  input_case(
    log_likelihood(problem, 0.4), problem = other_problem, pars = 1,
    control = coarse
  ),
  input_case(
    error_control(1e-5), eabf = 0.5, method = "paper", estimator = "embedded",
    start = 0.01, finest = 2,
    seen = function(x) unclass(error_report(short_fit(problem, x, iter = 9)))
  ),
  input_case(
    find_modes(problem, seed = 1), problem = other_problem, control = coarse,
    starts = 2, seed = 2, max_seconds = 1e-9,
    seen = function(x) list(coef(x), utils::capture.output(x))
  ),
  input_case(
    sample_posterior(problem, chains = 2, iter = 20, warmup = 20, seed = 1),
    problem = other_problem, control = coarse, sampler = "twalk", chains = 1,
    iter = 10, warmup = 40, thin = 2, init = c(k = 3), seed = 2, ess = 77,
    seen = draws_of
  ),
  input_case(
    continue_sampling(fit, 10), fit = other_fit, iter = 20, ess = 7777,
    seen = draws_of
  ),
  input_case(
    twalk(function(x) -x^2, 0, 1, 20, seed = 1),
    log_density = function(x) -9 * x^2, x0 = 0.5, xp0 = 2, iter = 9, seed = 2,
    seen = draws_of
  ),
  prediction_case(
    predict, interval = "predictive", level = 0.5, type = "outputs"
  ),
  input_case(
    predict(fit, later, "predictive", draws = 9, seed = 1),
    seed = 2, of = "predict.eabf_fit"
  ),
  prediction_case(posterior_epred, variable = "X"),
  input_case(
    posterior_epred(wide_fit, data.frame(id = 99, time = 1), seed = 1),
    seed = 2, of = "posterior_epred.eabf_fit"
  ),
  prediction_case(posterior_predict, variable = "y", seed = 2),
  input_case(
    fitted(fit), object = other_fit, draws = 2, of = "fitted.eabf_fit"
  ),
  input_case(
    residuals(fit), object = other_fit, draws = 2, of = "residuals.eabf_fit"
  ),
  input_case(
    log_lik(fit), object = other_fit, draws = 2, of = "log_lik.eabf_fit"
  ),
  input_case(
    tidy(fit), x = other_fit, effects = "derived", conf.int = FALSE,
    conf.level = 0.5, of = "tidy.eabf_fit"
  ),
  input_case(
    augment(fit, 20), x = other_fit, draws = 30, seed = 2,
    of = "augment.eabf_fit"
  ),
  input_case(
    exposure(mixed_fit, "X", 0, 2, newcomer, draws = 3),
    fit = other_mixed_fit, variable = "Y", from = 1, to = 3,
    newdata = data.frame(id = 1), above = 5, events = kick,
    forcings = other_input, constants = c(c0 = 1), pars = c(k = 2), draws = 2,
    seed = 2
  ),
  input_case(
    individualise(mixed_fit, newcomer, iter = 10, seed = 1),
    fit = other_mixed_fit, data = newcomer + 1, events = kick,
    forcings = other_input, constants = c(c0 = 1), iter = 12, seed = 2,
    seen = draws_of
  ),
  input_case(
    update(patient), object = other_patient, data = newcomer + 1, events = kick,
    forcings = other_input, constants = c(c0 = 1),
    of = "update.eabf_individual", seen = draws_of
  ),
  input_case(
    autoplot.eabf_fit(wide_fit, "vpc"), by = "study", x = "w", bins = 1,
    probs = 0.5, seen = function(x) x$data
  ),
  input_case(
    autoplot.eabf_fit(mixed_fit, "vpc"), corrected = TRUE,
    seen = function(x) x$data
  ),
  input_case(
    autoplot.eabf_fit(wide_fit, "effects"), covariates = "w",
    seen = function(x) x$data
  ),
  input_case(
    loo(fit), x = other_fit, draws = 40, by = "id", of = "loo.eabf_fit",
    seen = function(x) suppressWarnings(x$estimates)
  ),
  input_case(
    waic(fit), x = other_fit, draws = 40, of = "waic.eabf_fit",
    seen = function(x) suppressWarnings(x$estimates)
  ),
  input_case(
    simulate(fit, seed = 1), object = other_fit, nsim = 2, seed = 2,
    newdata = data.frame(id = 1, time = 9), of = "simulate.eabf_fit"
  ),
  input_case(
    simulate(problem, seed = 1),
    object = decay_problem(3), nsim = 2, seed = 2, pars = 2,
    newdata = data.frame(id = 1, time = 9), of = "simulate.eabf_problem"
  ),
  input_case(
    summary(fit), object = other_fit, probs = 0.2, of = "summary.eabf_fit"
  ),
  input_case(
    confint(wide_fit), object = fit, parm = 2, level = 0.5,
    of = "confint.eabf_draws"
  ),
  input_case(
    audit_posterior(short_fit(problem, coarse, iter = 50), draws = 60),
    fit = other_fit, draws = 80, finer = 6, seen = unclass
  ),
  input_case(
    compare_posteriors(fit, short_fit(problem, seed = 2), FALSE),
    x = other_fit, y = other_fit, bayes_factor = TRUE,
    seen = function(x) utils::capture.output(x)
  ),
  input_case(
    expected_abf(decay_problem(0.5), coarse, 4, seed = 1),
    problem = decay_problem(3), control = fixed_control(0.2), n_sim = 6,
    seed = 2, finer = 6, seen = unclass
  ),
  input_case(
    solver_tolerance(2, 1),
    n = 3, sigma = 2, eabf = 0.1, correlation = matrix(c(1, 0.5, 0.5, 1), 2),
    method = "paper"
  ),
  input_case(
    eabf_bound(0.1, 2, 1),
    error = 0.2, n = 3, sigma = 2, correlation = matrix(c(1, 0.5, 0.5, 1), 2),
    method = "paper"
  ),
  input_case(
    autoplot.eabf_fit(wide_fit),
    object = fit, type = "trace", groups = 2, page = 2, seen = drawn
  ),
  input_case(
    autoplot.eabf_fit(wide_fit, "marginals", parameters = "a[1]"),
    parameters = "a[2]", prior = TRUE, seen = drawn
  ),
  input_case(
    autoplot.eabf_fit(field_fit, "field"), variable = "v",
    slice = list(z = 0.2), seen = drawn
  ),
  input_case(
    autoplot.eabf_problem(wide_fit$problem, draws = 5, groups = 1:13),
    object = lines_problem(a ~ dnorm(), data = lines_data(13)), groups = 2,
    page = 2, draws = 6, seed = 2, seen = drawn
  ),
  input_case(
    autoplot.eabf_comparison(compare_posteriors(wide_fit, wide_fit, FALSE)),
    object = compare_posteriors(fit, fit, FALSE), parameters = "a[2]", page = 2,
    seen = drawn
  ),
  input_case(
    read_sbml(sbml_file),
    path = write_changed_file(), estimate = "k_on",
    seen = function(x) utils::capture.output(x)
  ),
  input_case(
    as_prior(pair_fit), fit = short_fit(problem, iter = 100), parameters = "k"
  ),
  input_case(
    marginal_likelihood(fit, 1), fit = other_fit, seed = 2, seen = unclass
  ),
  input_case(
    pp_check.eabf_fit(fit, "stat", 9, seed = 1), object = other_fit,
    type = "ecdf_overlay", draws = 5, variable = "y2", seed = 2,
    seen = function(x) suppressMessages(drawn(x))
  )
)

write_changed_file <- function() {
  path <- tempfile(fileext = ".xml")
  writeLines(sub("value=\"", "value=\"1", readLines(sbml_file)), path)
  path
}

needs <- list(
  read_sbml = "xml2", marginal_likelihood = "bridgesampling",
  compare_posteriors = "bridgesampling", pp_check.eabf_fit = "bayesplot"
)

for (case in cases) {
  test_that(paste("each argument of", case$of, "matters"), {
    for (package in needs[[case$of]]) skip_if_not_installed(package)
    expect_arguments_matter(case)
  })
}

# These must leave the result as it is, or only show it, and have their own
# tests.
exempt_arguments <- c("...", "cores", "checkpoint", "max_seconds")
exempt_functions <- "^(print|plot)[.]"

test_that("every argument of every exported function has a case", {
  namespace <- asNamespace("eabf")
  methods <- getNamespaceInfo(namespace, "S3methods")
  is_inner <- vapply(methods[, 1], exists, TRUE, namespace, inherits = FALSE) &
    !methods[, 1] %in% getNamespaceExports(namespace)
  names <- unique(c(getNamespaceExports(namespace), methods[!is_inner, 3]))
  wanted <- unlist(lapply(
    grep(exempt_functions, names, value = TRUE, invert = TRUE),
    function(name) {
      arguments <- setdiff(
        names(formals(get(name, namespace))), exempt_arguments
      )
      if (length(arguments) > 1) paste(name, arguments)
    }
  ))
  covered <- unlist(lapply(cases, function(x) paste(x$of, names(x$changes))))
  expect_gt(length(wanted), 150)
  expect_identical(setdiff(wanted, covered), character())
})
