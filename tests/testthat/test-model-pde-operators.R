# Lumped states, the readings of a field, doses and events.

test_that("random problems with closed forms keep their tolerance", {
  withr::local_seed(5)
  cases <- more_line_cases()
  for (name in names(cases)) {
    excess <- replicate(4, pde_excess(cases[[name]], log_uniform(1e-4, 1e-2)))
    expect_lt(max(excess), 1, label = name)
  }
})

test_that("a capacity may use the state", {
  # The enthalpy u + u^2 / 2 rises by the source, and the slope stays flat.
  model <- line_model((1 + u) * d(u) ~ dz(dz(u)) + 3)
  at <- data.frame(z = 0.3, time = 1:2)
  expect_within(
    solve_model(model, NULL, at, 1e-6)$u, sqrt(1 + 6 * at$time) - 1, 1e-6
  )
  expect_output(print(model), "(1 + u) * d(u) ~", fixed = TRUE)
  expect_refusal(
    solve_model(line_model(C * d(u) ~ dz(dz(u))), c(C = -1), at), "solver",
    "negative capacity"
  )
})

test_that("an equation may read totals and places, which may be nested", {
  model <- line_model(
    d(u) ~ dz(0.01 * dz(u) - 0.2 * u) - u * integral(u), d(seen) ~ u(z = p),
    centre ~ integral(z * u) / integral(u),
    spread ~ integral((z - centre)^2 * u) / integral(u),
    domain = c(-2, 3), init = list(u = ~ dnorm(z, 0, 0.1), seen = 0),
    lumped = "seen"
  )
  solved <- solve_model(
    model, c(p = 0.1), data.frame(z = 0, time = c(0, 2)), 1e-6
  )
  expect_within(solved$centre, c(0, 0.4), 1e-6)
  expect_within(solved$spread, c(0.01, 0.05), 1e-6)
  passing <- function(t) dnorm(0.1, 0.2 * t, sqrt(0.01 + 0.02 * t)) / (1 + t)
  expect_within(solved$seen, c(0, stats::integrate(passing, 0, 2)$value), 1e-5)
  expect_refusal(
    solve_model(model, c(p = 4), data.frame(z = 0, time = 1)), "solver",
    "outside the domain"
  )
})

test_that("doses into a lumped state are those of an ODE", {
  records <- data.frame(
    ID = c(1, 1, 1, 2), TIME = c(0, 1, 2, 0.5), AMT = c(2, 3, 1, 4),
    RATE = c(0, 2, 0, 0), CMT = "A"
  )
  doses <- dosing(
    records, lag = list(A = ~lag), bioavailability = list(A = 0.5)
  )
  at <- expand.grid(TIME = c(0.25, 1, 2.25, 4), ID = 1:2, z = 0.5)
  field <- line_model(
    d(A) ~ -A, d(u) ~ dz(dz(u)) + 0.1 * tad(), total ~ integral(u),
    left = flux(u) ~ -A, init = c(A = 0, u = 0), lumped = "A", events = doses
  )
  path <- ode_model(
    d(A) ~ -A, d(total) ~ A + 0.1 * tad(), init = c(A = 0, total = 0),
    events = doses
  )
  solve <- function(model) {
    solved <- suppressMessages(solve_model(model, c(lag = 0.25), at, 1e-6))
    solved[c("A", "total")]
  }
  expect_within(solve(field), unlist(solve(path)), 2e-6)
})

test_that("a table and when() change a field, and an observation comes first", {
  table <- data.frame(
    var = "u", time = 1:2, value = c(3, 0.5), method = c("add", "multiply")
  )
  mean_of <- function(events, time) {
    model <- line_model(
      d(u) ~ dz(dz(u)) + 2 * z, m ~ integral(u), events = events
    )
    solve_model(model, NULL, data.frame(z = 0.5, time), 1e-6)$m
  }
  expect_within(mean_of(table, c(1, 1.5, 2, 3)), c(1, 4.5, 5, 3.5), 1e-6)
  harvest <- when(integral(u) > 0.7, u ~ u - 1.2 * (z < 0.5))
  expect_within(mean_of(harvest, c(0.5, 1, 2.4)), c(0.5, 0.4, 0.6), 1e-6)
  expect_within(mean_of(when(t >= 1, u ~ 4 * z), c(1, 2)), c(1, 3), 1e-6)
  expect_within(mean_of(when(t >= 0, u ~ 1), c(0, 2)), c(0, 3), 1e-6)
})

test_that("diff() is the change since the last time at the same place", {
  data <- data.frame(
    z = c(0.2, 0.7, 0.2, 0.7, 0.2), time = c(1, 2, 2, 4, 3),
    y = c(1, 2, NA, 4, 5)
  )
  model <- line_model(d(u) ~ k * z * t)
  density <- function(likelihood) {
    problem <- suppressMessages(
      inverse_problem(model, data, likelihood, k ~ dunif(0, 2))
    )
    suppressWarnings(log_posterior(problem, c(k = 1))) + log(2)
  }
  exact <- function(from) {
    sum(dnorm(
      data$y, data$z * (data$time^2 - from^2) / 2, log = TRUE
    ), na.rm = TRUE)
  }
  expect_equal(
    suppressWarnings(density(y ~ dnorm(diff(u), 1))), exact(c(0, 0, 1, 2, 2)),
    tolerance = 1e-7
  )
  expect_equal(
    density(y ~ dnorm(diff(u, over = 0.5), 1)), exact(data$time - 0.5),
    tolerance = 1e-7
  )
})

test_that("what a PDE cannot have is refused by name", {
  with_depot <- function(...) {
    line_model(d(A) ~ -A, d(u) ~ A, init = c(A = 0, u = 0), lumped = "A", ...)
  }
  dose <- function(...) dosing(data.frame(TIME = 0, AMT = 1, ...))
  expect_refusal(
    with_depot(events = dose(SS = 1, II = 2)), "unsupported", "steady"
  )
  expect_refusal(with_depot(events = dose(EVID = 4)), "unsupported", "reset")
  expect_refusal(
    with_depot(events = when(A > 1, A ~ 0, delay = 1)), "unsupported", "delay"
  )
  expect_refusal(with_depot(events = when(u > 1, A ~ 0)), "model", "no place")
  expect_refusal(with_depot(events = when(A > 1, A ~ u)), "model", "no place")
  expect_refusal(line_model(d(u) ~ 1, lumped = "v"), "model", "not a state")
  expect_refusal(line_model(d(u) ~ 1, lumped = "u"), "model", "ode_model")
  expect_refusal(line_model(d(u) ~ u(z = t)), "unsupported", "only parameters")
})

test_that("the size of the region where a field passes a level is exact", {
  model <- pde_model(
    d(u) ~ dz(dz(u)), above ~ integral(u > level), wet ~ integral(u > 0),
    domain = 0:1, init = c(u = 0), left = u ~ 0, right = u ~ 1
  )
  at <- data.frame(z = 0, time = c(0, Inf))
  for (level in c(0.123, 0.497, 0.5)) {
    solved <- solve_model(model, c(level = level), at, 1e-6)
    expect_within(c(solved$above, solved$wet), c(0, 1 - level, 0, 1), 1e-6)
  }
  expect_warning(
    pde_model(
      d(u) ~ dz(dz(u)), rising ~ integral(dz(u) > 0),
      domain = 0:1, init = c(u = 0)
    ),
    class = "eabf_warning_switch"
  )
})

test_that("steps do not pass over a switch or a peak in a state", {
  skip_on_cran()
  last <- function(equation, time, tolerance) {
    model <- suppressMessages(line_model(equation))
    solve_model(model, NULL, data.frame(z = 0.5, time = time), tolerance)$u
  }
  expect_within(
    last((1 + 10 * dnorm(u, 1, 0.05)) * d(u) ~ dz(dz(u)) + 1, 12, 1e-4), 2, 1e-4
  )
  expect_within(
    last(d(u) ~ dz(dz(u)) + ifelse(u > 3 & u < 3.5, 0.1, 1), 100, 1e-3), 95.5,
    1e-3
  )
  expect_within(
    last(d(u) ~ dz(dz(u)) + ifelse(u < 0.01, 1, 0.5), 2, 1e-6), 1.005, 1e-6
  )
})

test_that("nor over a window that is far narrower than they are", {
  skip_on_cran()
  last <- function(..., init = c(u = 0), lumped = NULL, w = 1e-3) {
    model <- suppressMessages(
      line_model(..., gap ~ u - 1.37, init = init, lumped = lumped)
    )
    solve_model(model, c(w = w), data.frame(z = 0.5, time = 12), 1e-3)$u
  }
  # Each holds one unit of latent heat.
  windows <- alist(
    dnorm(gap, 0, w), dlogis(gap, 0, w), (1 - tanh(gap / w)^2) / (2 * w),
    (abs(gap) < w) / (2 * w), (gap^2 < w^2) / (2 * w),
    (gap > 0) / w * (gap < w), pmax(0, 1 - abs(gap) / w) / w,
    w / pi / (w^2 + gap^2)
  )
  for (window in windows) {
    equation <- bquote((1 + .(window)) * d(u) ~ dz(dz(u)) + 1)
    expect_within(last(eval(equation)), 11, 1e-3)
  }
  expect_within(
    last(
      d(u) ~ dz(dz(u)) + (abs(s - 1.37) < w) / w, d(s) ~ 1,
      init = c(u = 0, s = 0), lumped = "s"
    ),
    2, 1e-3
  )
  expect_within(
    last(d(u) ~ dz(dz(u)) + ifelse(abs(integral(gap)) < w, w, 1), w = 1e-5), 10,
    1e-3
  )
})

test_that("a switch or a peak that stays between two points is not lost", {
  held <- function(source) {
    suppressMessages(line_model(
      d(u) ~ dz(dz(u)), eval(bquote(d(v) ~ dz(dz(v)) - v + .(source))),
      total ~ integral(v), peak ~ integral(dnorm(u, K, 0.001)),
      init = list(u = ~z, v = 0), left = u ~ 0, right = u ~ 1
    ))
  }
  solved <- solve_model(held(quote(dnorm(u, 0.37, 0.001))), c(K = 2), Inf, 0.3)
  expect_within(solved$total, 1, 0.3)
  expect_within(solve_model(held(0), c(K = 0.37), Inf, 0.3)$peak, 1, 0.3)
  edge <- suppressMessages(line_model(
    d(u) ~ dz(dz(u)), d(v) ~ dz(dz(v)) - v + (u > K), total ~ integral(v),
    init = list(u = ~z, v = 0), left = u ~ 0, right = u ~ 1
  ))
  for (k in c(0.2505, 0.376)) {
    expect_within(solve_model(edge, c(K = k), Inf, 3e-4)$total, 1 - k, 3e-4)
  }
})

test_that("a sharp switch in a state gets advice, and a ramp in place none", {
  expect_message(
    line_model(d(u) ~ dz(dz(u)) + (u < 1)), "plogis", class = "eabf_message"
  )
  expect_silent(line_model(d(u) ~ dz(dz(u)) + (z < t) + pmax(u, 0)))
})

test_that("a table with no place gets the totals", {
  model <- line_model(d(u) ~ dz(D * dz(u)) + w * z, total ~ integral(u))
  solved <- expect_silent(solve_model(model, c(D = 1, w = 2), 1:2))
  expect_named(solved, c("time", "total", "total_error"))
  expect_within(solved$total, 1:2, 1e-6)
  at <- data.frame(time = 3, w = 4)
  expect_message(solved <- solve_model(model, c(D = 1), at), "only `total`")
  expect_within(solved$total, 6, 1e-6)
  data <- data.frame(z = 0.5, time = 1:3, y = 1:3 / 2, w = 1)
  fit <- suppressWarnings(sample_posterior(
    inverse_problem(model, data, y ~ dnorm(u, 0.1), D ~ dlnorm(0, 1)),
    seed = 1, iter = 20, warmup = 20, cores = 1
  ))
  expect_message(predicted <- predict(fit, at, type = "outputs"), "only")
  expect_within(predicted$estimate, 6, 1e-3)
  totals <- posterior_epred(fit, at, variable = "total")
  expect_within(range(totals), c(6, 6), 1e-3)
  expect_error(posterior_epred(fit, at, variable = "u"), "no column z")
})

test_that("a place in a table of events or forcings gets a warning", {
  table <- data.frame(time = 0:1, value = 2, z = 0.5)
  heat <- function(...) pde_model(..., domain = 0:1, init = c(u = 0))
  expect_warning(
    heat(d(u) ~ dz(dz(u)) + f, forcings = list(f = table)), "column z"
  )
  expect_warning(
    heat(d(u) ~ dz(dz(u)), events = cbind(table, var = "u", method = "add")),
    "column z"
  )
})

test_that("an output on an edge is as R has it, and a flux stays whole", {
  tests <- alist(
    above = z > 0.5, side = sign(z - 0.5), same = z == 0.3, bin = floor(10 * z),
    late = t > 0.5
  )
  model <- line_model(
    Map(new_formula, lapply(names(tests), as.symbol), tests),
    k ~ ifelse(z <= 0.5, 1, 3), flow ~ k * dz(u), d(u) ~ dz(k * dz(u)),
    left = u ~ 0, right = u ~ 1
  )
  at <- data.frame(z = c(0.3, 0.5, 1), time = c(0.5, Inf, 0.5))
  solved <- solve_model(model, NULL, at)
  for (name in names(tests)) {
    own <- eval(tests[[name]], list(z = at$z, t = at$time))
    expect_equal(solved[[name]], as.double(own))
  }
  expect_within(c(solved$k[2], solved$flow[2]), c(1, 1.5), 1e-6)
})
