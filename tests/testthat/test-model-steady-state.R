rest_of <- function(..., init, pars = NULL) {
  solve_model(ode_model(..., init = init), pars, Inf)
}

test_that("random networks come to the rest that linear algebra gives", {
  withr::local_seed(1)
  for (i in 1:12) {
    n <- sample(2:7, 1)
    rates <- matrix(10^runif(n^2, -3, 3), n)
    diag(rates) <- 0
    diag(rates) <- -colSums(rates)
    # The total is conserved, so the Jacobian is singular.
    exact <- solve(rbind(rates[-1, ], 1), c(numeric(n - 1), n))
    guess <- stats::setNames(rep(1, n), paste0("x", 1:n))
    equations <- lapply(1:n, function(j) {
      terms <- sprintf("%.17g * %s", rates[j, ], names(guess))
      as.formula(sprintf("d(x%d) ~ %s", j, paste(terms, collapse = " + ")))
    })
    solver <- c("auto", "cash_karp", "stiff")[i %% 3 + 1]
    start <- ode_model(equations, init = steady_state(guess), solver = solver)
    end <- ode_model(equations, init = guess, solver = solver)
    expect_within(solve_model(start, NULL, 0, 1e-7)[names(guess)], exact, 1e-7)
    expect_within(solve_model(end, NULL, Inf, 1e-7)[names(guess)], exact, 1e-7)
  }
})

test_that("an epidemic's final size is within the tolerance", {
  sir <- ode_model(
    d(S) ~ -R0 * S * I, d(I) ~ R0 * S * I - I,
    init = list(S = 1, I = ~seed)
  )
  for (seed in c(1e-3, 1e-12)) {
    for (ratio in c(1.05, 2, 8)) {
      gap <- function(s) log(s) - ratio * (s - 1 - seed)
      exact <- uniroot(gap, c(1e-9, 1 / ratio), tol = 1e-15)$root
      for (tolerance in c(1e-3, 1e-7)) {
        solved <- solve_model(sir, c(R0 = ratio, seed = seed), Inf, tolerance)
        expect_within(solved$S, exact, tolerance)
      }
    }
  }
})

test_that("slow approaches, late inputs and deep troughs are waited for", {
  expect_within(rest_of(d(X) ~ -(X - 1)^2, init = c(X = 2))$X, 1, 1e-7)
  expect_within(
    rest_of(d(A) ~ 1 - A, d(B) ~ 1e-10 * (3 - B), init = c(A = 0, B = 1))$B, 3,
    1e-7
  )
  expect_within(rest_of(d(X) ~ (t > 1e6) - X, init = c(X = 0))$X, 1, 1e-7)
  expect_within(
    rest_of(d(X) ~ exp(-(t - 1e4)^2), init = c(X = 0))$X, sqrt(pi), 1e-7
  )
  late <- ode_model(d(A) ~ 0, init = c(A = 0), events = doses(c(1, 5000)))
  expect_equal(solve_model(late, NULL, c(2, Inf))$A, c(100, 200))
  endemic <- rest_of(
    d(S) ~ 0.004 * (1 - S) - 3 * S * I, d(I) ~ 3 * S * I - I,
    init = c(S = 1, I = 1e-3)
  )
  expect_within(endemic[c("S", "I")], c(1 / 3, 0.004 * 2 / 3), 1e-7)
})

test_that("a state that dies out is zero, and a tiny one is kept", {
  for (rate in c(d(X) ~ -X, d(X) ~ -X / (1e-3 + X), d(X) ~ -sqrt(X))) {
    expect_identical(expect_silent(rest_of(rate, init = c(X = 10)))$X, 0)
  }
  tiny <- ode_model(d(X) ~ 1e-18 - X, init = c(X = 1))
  # A tolerance is absolute. The first of these asks for five digits of the
  # state. The second asks for none, and the state must still not be cleared.
  expect_within(solve_model(tiny, NULL, Inf, 1e-23)$X / 1e-18, 1, 1e-5)
  expect_within(solve_model(tiny, NULL, Inf, 1e-12)$X / 1e-18, 1, 0.01)
})

test_that("a model with no steady state fails, and names the state", {
  no_rest <- function(code) expect_refusal(code, "solver", "`X`")
  no_rest(rest_of(d(X) ~ 1e-12, init = c(X = 1)))
  no_rest(rest_of(d(X) ~ X, init = c(X = 1)))
  no_rest(rest_of(d(X) ~ 1, init = c(X = 0), events = when(X > 1, X ~ 0)))
  no_rest(rest_of(d(X) ~ 1 / X, init = c(X = 1)))
  no_rest(rest_of(d(X) ~ sin(t) - X, init = c(X = 1)))
  no_rest(rest_of(d(X) ~ (t %% 2 < 1) - X, init = c(X = 1)))
  no_rest(rest_of(d(A) ~ 1 - A, d(X) ~ 1e-9 * A, init = c(A = 0, X = 1)))
  for (start in c(2, 1.01)) {
    cycle <- ode_model(
      d(X) ~ X * (1 - Y), d(Y) ~ Y * (X - 1),
      init = steady_state(c(X = start, Y = 1))
    )
    expect_refusal(
      solve_model(cycle, NULL, 0, 0.1), "solver", "no steady state"
    )
  }
})

test_that("`before` replaces each kind of name until t0", {
  start <- function(before, ..., pars = NULL, at = 0) {
    model <- ode_model(d(X) ~ u - X, ..., init = steady_state(c(X = 0), before))
    solve_model(model, pars, at)$X
  }
  expect_equal(
    start(list(u = 2), constants = list(u = 5), at = 0:1), 5 - 3 * exp(-0:-1)
  )
  expect_equal(start(list(u = ~ u / b), pars = c(u = 6, b = 3)), 2)
  expect_equal(start(list(u = 2), u ~ 7 + sin(t)), 2)
  ramp <- list(u = data.frame(time = c(-1, 1), value = c(2, 6)))
  expect_equal(start(list(u = 2), forcings = ramp), 2)
  expect_equal(start(NULL, forcings = ramp), 4)
  expect_equal(start(NULL, u ~ 1 + t + (t > 3)), 1)
  fn <- ode_model(
    function(t, y, p) list(p[["u"]] + t - y),
    init = steady_state(c(X = 0), list(u = ~base)), constants = list(u = 5)
  )
  expect_within(solve_model(fn, c(base = 2), 0:1)$X, c(2, 5 - 2 / exp(1)), 1e-7)
})

test_that("groups rest under their own conditions", {
  model <- ode_model(
    d(X) ~ u * (1 + (t > 5)) - X, d(Y) ~ X - Y,
    init = steady_state(
      c(X = -1, Y = -1), list(u = ~base),
      after = list(Y = ~ Y + 10), where = ~ arm != "fresh", hold_time = FALSE
    )
  )
  at <- data.frame(
    time = 0, id = 1:4, u = 1:4, base = c(1, 2, 1, 1),
    arm = c("a", "a", "b", "fresh")
  )
  solved <- solve_model(model, NULL, at, group = "id")
  expect_equal(c(solved$X, solved$Y), c(2, 4, 2, -1, 12, 14, 12, 9))
  expect_output(print(model), "at rest from.*Until then: u = base")
})

test_that("steady states can be fitted, predicted and plotted", {
  model <- ode_model(
    d(X) ~ supply * dose - X,
    init = steady_state(c(X = 0), list(dose = 1)), constants = list(dose = 3)
  )
  data <- data.frame(time = c(Inf, 0, 1, Inf), y = c(6.1, 2.1, 4.4, 5.8))
  problem <- inverse_problem(
    model, data, y ~ dnorm(X, 0.1), supply ~ dloguniform(0.1, 10)
  )
  shape <- 3 - 2 * exp(-data$time)
  expect_within(
    log_likelihood(problem, 2), sum(dnorm(data$y, 2 * shape, 0.1, TRUE)), 1e-3
  )
  fit <- expect_silent(sample_posterior(problem, seed = 1))
  expect_within(coef(fit), sum(shape * data$y) / sum(shape^2), 0.003)
  expect_within(predict(fit, c(0, Inf))$estimate, coef(fit) * c(1, 3), 0.01)
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  gains <- inverse_problem(
    model, data[-(1:2), ], y ~ dnorm(diff(X), 1), supply ~ dexp(1)
  )
  expect_within(
    log_likelihood(gains, 2),
    sum(dnorm(c(4.4, 5.8), 4 * c(1 - exp(-1), exp(-1)), 1, TRUE)), 1e-2
  )
  fitting <- function(noise) {
    inverse_problem(model, data[3:4, ], noise, supply ~ dexp(1))
  }
  expect_refusal(fitting(y ~ dnorm(diff(X, over = 1))), "data", "steady state")
  expect_refusal(
    fitting(y ~ dnorm(X, correlation = exponential(1))), "correlation", "Inf"
  )
})

test_that("faults in a steady state are named", {
  start <- function(...) {
    ode_model(d(X) ~ ligand - X, init = steady_state(c(X = 0), ...))
  }
  expect_refusal(start(list(lignd = 0)), "model", "Did you mean `ligand`")
  expect_refusal(start(list(X = 0)), "model", "guess")
  expect_refusal(start(list(ligand = ~X)), "model", "uses `X`")
  expect_refusal(start(after = list(Y = 0)), "model", "not a state")
  expect_refusal(start(list(0)), "argument", "needs a name")
})

test_that("a model at rest waits for a late smooth switch", {
  switches <- alist(
    plogis(t - 50), (1 + tanh(t - 500)) / 2, pnorm(t - 5000), exp(-exp(50 - t)),
    1 - plogis(1e6 - t), 1 - exp(-(t / 300)^6), 1 / (1 + 10^(80 - t))
  )
  for (switch in switches) {
    model <- ode_model(d(A) ~ 1 + !!switch - A, init = c(A = 1))
    expect_equal(solve_model(model, numeric(), Inf)$A, 2, tolerance = 1e-6)
  }
  in_r <- ode_model(
    function(t, y, p) list(1 + plogis(t - 50) - y), init = c(A = 1)
  )
  expect_equal(solve_model(in_r, numeric(), Inf)$A, 2, tolerance = 1e-6)
  started <- ode_model(
    d(A) ~ 1 + plogis(t - 50) - A,
    init = steady_state(c(A = 1), hold_time = FALSE)
  )
  expect_equal(solve_model(started, numeric(), 0)$A, 2, tolerance = 1e-6)
})

test_that("an output at rest has its limit in time, or is in doubt", {
  final <- function(output) {
    model <- ode_model(d(A) ~ 1 - A, Y ~ A * !!output, init = c(A = 1))
    solve_model(model, numeric(), Inf)$Y
  }
  expect_equal(final(quote(plogis(t - 500))), 1)
  expect_equal(final(quote(t > 900)), 1)
  expect_warning(final(quote(sin(t))), class = "eabf_warning")
})

test_that("a wave that outlasts the steps allowed is dated where they end", {
  ringing <- ode_model(
    d(x) ~ v, d(v) ~ 1 - x - 1e-4 * v,
    init = c(x = 0, v = 0), solver = "stiff"
  )
  expect_refusal(
    solve_model(ringing, NULL, Inf, 1e-3), "solver", "by t = [1-9].*periods"
  )
})

test_that("a slow rhythm is not rest, unless it moves nothing", {
  slow <- ode_model(d(A) ~ cos(t / 1e5) - A, init = c(A = 1))
  expect_refusal(solve_model(slow, numeric(), Inf), "solver", "no steady state")
  emptied <- ode_model(d(A) ~ -(1 + sin(t) / 2) * A, init = c(A = 1))
  expect_equal(solve_model(emptied, numeric(), Inf)$A, 0)
})

test_that("a start from rest says that it is not on the model's cycle", {
  rhythmic <- function(..., t0 = 0) {
    ode_model(
      d(A) ~ 1 + a * cos(phase) - A, phase ~ 2 * t,
      init = steady_state(c(A = 0), ...), t0 = t0
    )
  }
  expect_remark(rhythmic(), "rhythm", "cos\\(phase\\).*many periods")
  expect_remark(
    ode_model(
      function(time, y, p) list(1 + sin(time) - y),
      init = steady_state(c(A = 0))
    ),
    "rhythm", "sin\\(time\\)"
  )
  held <- expect_silent(rhythmic(hold_time = TRUE))
  expect_equal(solve_model(held, c(a = 1), 0)$A, 2, tolerance = 1e-6)
  expect_silent(rhythmic(before = list(a = 0)))
  early <- rhythmic(hold_time = TRUE, t0 = -10 * pi)
  expect_equal(
    solve_model(early, c(a = 1), 0:1)$A,
    1 + (cos(c(0, 2)) + 2 * sin(c(0, 2))) / 5,
    tolerance = 1e-6
  )
})
