# A random formula with `n` values, in the vectors x and y and the matrix M.
random_vector_formula <- function(n, depth) {
  inner <- function(n) random_vector_formula(n, depth - 1)
  if (depth == 0) {
    whole <- sample(c(quote(x), quote(y), quote(p)), 1)[[1]]
    return(
      if (n == 4) whole else call("[", whole, sample(4, n, replace = n > 4))
    )
  }
  other <- sample(2:5, 1)
  choices <- alist(
    bquote(.(inner(n)) + .(inner(n))), bquote(.(inner(1)) * .(inner(n))),
    bquote(.(inner(n)) / (2 + sin(.(inner(n))))), bquote(-.(inner(n))),
    bquote(pmax(.(inner(n)), .(inner(1)))), bquote(rev(.(inner(n)))),
    bquote(ifelse(.(inner(n)) > 0.4321, .(inner(n)), .(inner(1)))),
    bquote(cumsum(.(inner(n)))), bquote(head(.(inner(n + 1)), -1)),
    bquote(tail(.(inner(n + 2)), .(n))), bquote((.(inner(n + 1)))[-2]),
    bquote(rep(.(inner(1)), .(n))), bquote(.(inner(n)) * seq_len(.(n))),
    bquote(
      drop(M[1:.(min(n, 4)), ] %*% .(inner(4)))[rep(1:.(min(n, 4)), 9)[1:.(n)]]
    ),
    if (n > 1) bquote(c(.(inner(1)), .(inner(n - 1)))) else inner(1),
    bquote(
      .(inner(n)) - .(
        sample(alist(sum, prod, min, max, mean), 1)[[1]]
      )(.(inner(other)))
    ),
    bquote(.(inner(n)) + sum(.(inner(4)) %*% t(M)) / length(.(inner(other))))
  )
  eval(sample(choices, 1)[[1]])
}

test_that("random vector formulas have R's values in both back ends", {
  withr::local_seed(1)
  known <- list(y = stats::runif(4), M = matrix(stats::runif(16), 4))
  start <- stats::runif(4)
  pars <- list(p = stats::runif(4))
  formulas <- replicate(40, random_vector_formula(3, 3), simplify = FALSE)
  expected <- unlist(lapply(formulas, eval, c(known, pars, list(x = start))))
  # Each state gains its formula's value in one unit of time.
  model <- ode_model(
    d(x) ~ 0, new_formula(quote(d(v)), as.call(c(quote(c), formulas))),
    init = list(x = start, v = ~ rep(0, 120)), constants = known
  )
  for (backend in c("interpreter", if (has_compiler()) "native")) {
    withr::local_options(eabf.backend = backend)
    solved <- solve_model(model, pars, 1)
    expect_equal(
      unlist(solved[sprintf("v[%d]", 1:120)]), expected, ignore_attr = TRUE,
      tolerance = 1e-12
    )
  }
})

test_that("a vector model is its scalar expansion, operation for operation", {
  vector <- ode_model(
    d(x) ~ x * (r - A %*% x),
    init = list(x = c(1, 2)),
    constants = list(r = c(1.5, 0.5), A = matrix(c(0.25, 0, 0.75, 0.125), 2))
  )
  scalar <- ode_model(
    d(a) ~ a * (1.5 - (0.25 * a + 0.75 * b)), d(b) ~ b * (0.5 - 0.125 * b),
    init = c(a = 1, b = 2)
  )
  expect_identical(
    unname(solve_model(vector, NULL, 1:3)),
    unname(solve_model(scalar, NULL, 1:3))
  )
  expect_identical(
    sort(vector$code$derivatives$operation),
    sort(scalar$code$derivatives$operation)
  )
})

test_that("names are kept, and matched whatever their order", {
  skip_if_not_installed("deSolve")
  pars <- list(beta = 0.05, susceptibility = c(1, 1.5, 2))
  solved <- solve_model(age_model(), pars, c(10, 30))
  slopes <- function(t, y, parms) {
    new <- 0.05 * pars$susceptibility * age_contacts %*% (y[4:6] / age_sizes) *
      y[1:3]
    list(c(-new, new - y[4:6] / 4))
  }
  exact <- deSolve::lsoda(
    c(age_sizes - 1, 1, 1, 1), c(0, 10, 30), slopes, NULL, 1e-11, 1e-11
  )
  infectious <- solved[c("I[child]", "I[adult]", "I[senior]")]
  expect_within(as.matrix(infectious) / exact[-1, 5:7], 1, 1e-7)
  expect_equal(solved$total, rowSums(infectious), ignore_attr = TRUE)
  pars$susceptibility <- c(senior = 2, child = 1, adult = 1.5)
  shuffled <- solve_model(
    age_model(age_contacts[3:1, c(2, 3, 1)]), pars, c(10, 30)
  )
  values <- grep("_error", names(solved), value = TRUE, invert = TRUE)
  expect_within(shuffled[values] / solved[values], 1, 1e-9)
})

test_that("a vector that a formula rearranges goes by position, as in R", {
  model <- ode_model(
    d(x) ~ k + rev(k) + c(0, head(k, -1)), second ~ k[2] + x[b],
    init = list(x = ~ rep(0, 3)),
    constants = list(k = c(a = 1, b = 10, c = 100))
  )
  solved <- solve_model(model, NULL, 1)
  expect_within(
    solved[c("x[a]", "x[b]", "x[c]", "second")], c(101, 21, 111, 31), 1e-9
  )
})

test_that("lengths and indices that do not fit are shown", {
  build <- function(formula, ...) {
    ode_model(
      formula, init = list(x = c(a = 1, b = 2, c = 3)), constants = list(...)
    )
  }
  expect_refusal(
    build(d(x) ~ x * k, k = 1:2), "length", "x \\* k.*length 3.*length 2"
  )
  expect_refusal(
    build(d(x) ~ k, k = 1:4), "length", "d\\(x\\) ~ k.*length 4.*length 3"
  )
  expect_refusal(build(d(x) ~ x[4]), "length", "`4`.*x\\[4\\].*length 3")
  expect_refusal(build(d(x) ~ x[0]), "length", "`0`")
  expect_refusal(build(d(x) ~ x["d"]), "length", "Its names")
  expect_refusal(
    build(d(x) ~ k %*% x, k = diag(2)), "length", "2 by 2 matrix by length 3"
  )
  expect_refusal(build(d(x) ~ k * x, k = diag(3)), "length", "3 by 3")
  expect_refusal(
    build(d(x) ~ k * x, k = c(a = 1, b = 1, z = 1)), "length", '"z".*"c"'
  )
  expect_refusal(build(d(x) ~ k * x, k = c(1, NA, 1)), "model", "no NA")
  expect_refusal(build(d(x) ~ x[x]), "formula", "must be a constant")
  expect_refusal(build(d(x) ~ x[Sys.time()]), "formula", "must be known")
  expect_refusal(
    ode_model(d(x) ~ k, init = c(x = 0), constants = list(k = 1:2)), "length",
    "initial value"
  )
  expect_refusal(
    ode_model(d(x) ~ 0, init = list(x = ~ rep(0, 2001))), "limit",
    "states.*2,000"
  )
})

test_that("a parameter's length comes with its prior", {
  model <- ode_model(d(x) ~ k[2] * x + sum(k), init = list(x = ~x0))
  expect_output(print(model), "await")
  solved <- solve_model(model, list(k = c(3, 0), x0 = c(u = 1, v = 2)), 2)
  expect_within(solved[c("x[u]", "x[v]")], c(7, 8), 1e-9)
  expect_refusal(
    solve_model(model, c(k = 1, x0 = 1), 1), "length", "k\\[2\\].*length 1"
  )
})

test_that("events and steady states take vectors and their elements", {
  model <- ode_model(
    d(x) ~ supply - x, d(y) ~ 0,
    init = steady_state(
      list(x = c(a = 0, b = 0), y = c(0, 0)),
      before = list(supply = c(b = 5, a = 3))
    ),
    constants = list(supply = c(a = 0, b = 0)),
    events = list(
      when(t > 1, y ~ y + x, x["a"] ~ 0),
      data.frame(
        var = c("y", "y[2]"), time = 2, value = c(1, 10), method = "add"
      )
    )
  )
  solved <- solve_model(model, NULL, 3)
  expect_within(
    solved[c("x[a]", "x[b]", "y[1]", "y[2]")],
    c(0, 5 * exp(-3), c(3, 5) * exp(-1) + c(1, 11)), 1e-6
  )
  expect_output(print(model), 'x\\["a"\\] ~ 0')
})

test_that("a column chooses an element, by name or by position", {
  data <- expand.grid(
    age = rev(names(age_sizes)), time = c(7, 14, 21), cases = 3
  )
  priors <- c(
    beta ~ dlnorm(-3, 0.3), susceptibility[1:3] ~ dlnorm(0, 0.2),
    rho[c("senior", "adult", "child")] ~ dbeta(2, 2)
  )
  pars <- list(
    beta = 0.05, susceptibility = 1:3,
    rho = c(child = 0.2, adult = 0.3, senior = 0.9)
  )
  solved <- solve_model(age_model(), pars[1:2], c(0, 7, 14, 21))
  gains <- apply(solved[sprintf("C[%s]", names(age_sizes))], 2, diff)
  expected <- sum(stats::dpois(3, t(gains) * pars$rho, TRUE))
  for (likelihood in c(
    cases ~ dpois(rho[age] * diff(C[age])), cases ~ dpois(diff(C * rho)[age]),
    cases ~ dpois(diff((C * rho)[age]))
  )) {
    problem <- inverse_problem(age_model(), data, likelihood, priors)
    expect_equal(log_likelihood(problem, pars), expected, tolerance = 1e-5)
  }
  data$age <- 3:1
  expect_equal(
    log_likelihood(update(problem, data = data), pars), expected,
    tolerance = 1e-5
  )
  data$age[2] <- 4
  expect_refusal(update(problem, data = data), "data", "length 3.*child")
  expect_refusal(
    update(problem, likelihood = cases ~ dpois(rho * C)), "length", "length 3"
  )
  slopes <- attr(log_posterior(problem, pars, gradient = TRUE), "gradient")
  moved <- pars
  moved$susceptibility[2] <- 2 + 1e-6
  rise <- log_posterior(problem, moved) - log_posterior(problem, pars)
  expect_equal(slopes[["susceptibility[2]"]], rise / 1e-6, tolerance = 1e-3)
})

test_that("a group's column chooses an element in the equations", {
  model <- ode_model(
    d(X) ~ k[site] + M[site, 2],
    init = c(X = 0),
    constants = list(M = matrix(1:4, 2, dimnames = list(c("s", "n"), NULL)))
  )
  at <- data.frame(time = 1, site = c("n", "s"))
  solved <- solve_model(model, list(k = c(n = 10, s = 20)), at, group = "site")
  expect_within(solved$X, c(14, 23), 1e-9)
})

test_that("a vector's prior may have vectors and parameters as arguments", {
  model <- ode_model(
    d(X) ~ sum(k), scaled ~ k * w,
    init = c(X = 0), constants = list(w = c(a = 1, b = 2))
  )
  problem <- function(...) {
    inverse_problem(
      model, data.frame(time = 1, y = 1), y ~ dnorm(X, 1e9), c(...)
    )
  }
  prior <- function(problem, ...) {
    log_posterior(problem, c(...)) - log_likelihood(problem, c(...))
  }
  named <- problem(k[c("b", "a")] ~ dnorm(10 * w, s), s ~ dexp(1))
  expect_equal(
    prior(named, 21, 8, 2), sum(stats::dnorm(c(1, -2), 0, 2, TRUE)) - 2
  )
  moved <- update(named, constants = list(w = c(a = 0, b = 0)))
  expect_equal(prior(moved, 1, -2, 2), prior(named, 21, 8, 2))
  chained <- problem(k[1] ~ dexp(2), k[2] ~ dnorm(k[1], 1))
  expect_equal(prior(chained, 1, 3), log(2) - 2 + stats::dnorm(2, log = TRUE))
  joint <- problem(k[1:2] ~ dmvnorm(w, 1, R), R ~ dlkj(1))
  expect_equal(prior(joint, 1, 2, 0), -log(4 * pi))
  expect_refusal(
    problem(k[1:2] ~ dnorm(1:3, 1)), "length", "2 values.*length 3"
  )
  expect_refusal(problem(k[2:3] ~ dnorm()), "prior", "`k\\[1\\]` has no prior")
  expect_refusal(problem(k[1:2] ~ dnorm(), k ~ dnorm()), "prior", "two priors")
  fit <- short_fit(problem(k[1:2] ~ dnorm()))
  expect_equal(
    derived(fit)[["scaled[b]"]], 2 * as.matrix(fit)[, "k[2]"],
    ignore_attr = TRUE
  )
  halved <- posterior_epred(
    fit, 1, variable = "scaled", pars = list(k = ~ k / 2)
  )
  expect_equal(halved[, 2], as.matrix(fit)[, "k[2]"], ignore_attr = TRUE)
})
