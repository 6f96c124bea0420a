# A stiff network of conversions and bindings, as formulas and for deSolve.
random_network <- function(species, reactions) {
  names <- paste0("x", seq_len(species))
  parts <- replicate(reactions, sample(species, 3))
  binds <- runif(reactions) < 0.4
  rates <- signif(10^runif(reactions, -1, 4), 3)
  changes <- matrix(0, species, reactions)
  changes[
    cbind(c(parts), rep(seq_len(reactions), each = 3))
  ] <- rbind(-1, -binds, 1 + binds)
  laws <- sprintf(
    "v%d ~ k * %g * x%d%s", seq_len(reactions), rates, parts[1, ],
    ifelse(binds, paste0(" * x", parts[2, ]), "")
  )
  sums <- vapply(seq_len(species), function(i) {
    used <- which(changes[i, ] != 0)
    paste(
      c(sprintf("d(x%d) ~ 0", i), sprintf("%+d * v%d", changes[i, used], used)),
      collapse = " "
    )
  }, "")
  init <- stats::setNames(runif(species), names)
  list(
    model = ode_model(lapply(c(laws, sums), as.formula), init = init),
    init = init,
    slopes = function(t, y, p) {
      list(
        changes %*% (rates * y[parts[1, ]] * ifelse(binds, y[parts[2, ]], 1))
      )
    }
  )
}

test_that("sparse factors agree with lsoda, and in both back ends", {
  skip_on_cran()
  skip_if_not_installed("deSolve")
  withr::local_seed(1)
  for (size in c(4, 15, 90)) {
    network <- random_network(size, 3 * size)
    expect_false(is.null(network$model$code$elimination))
    times <- sort(runif(80, 0, 3))
    exact <- deSolve::lsoda(
      network$init, c(0, times), network$slopes, NULL, rtol = 1e-11,
      atol = 1e-13
    )
    spec <- function() {
      design <- new_design(
        network$model, data.frame(time = times), "time", NULL, "k", "at"
      )
      outputs <- model_outputs(network$model, design)
      bound <- bind_model(network$model, design, outputs, names(network$init))
      solver_spec(
        network$model, bound,
        new_control(eabf = 1e-5, estimator = "richardson"), "sample"
      )
    }
    solved <- solve_at(spec(), cbind(1))
    expect_within(solved$value, exact[-1, -1], 1e-5)
    if (has_compiler()) {
      withr::with_options(
        list(eabf.backend = "native"),
        expect_identical(solve_at(spec(), cbind(1)), solved)
      )
    }
  }
  expect_identical(native_parts(network$model$code)$effort, "least")
})

test_that("many observations do not shorten the stiff solver's steps", {
  model <- ode_model(
    d(X) ~ -1e5 * (X - Y^2), d(Y) ~ -k * Y, init = c(X = 1, Y = 1),
    solver = "stiff"
  )
  run <- function(count) {
    data <- data.frame(time = seq_len(count) * 5 / count, y = 0)
    data$sd <- 1e-3 * sqrt(count)
    problem <- inverse_problem(model, data, y ~ dnorm(X, sd), k ~ dexp(1))
    result <- evaluate_at(
      posterior_spec(problem, error_control(), list()), cbind(1), TRUE
    )
    exact <- (1e5 * exp(-2 * data$time) - 2 * exp(-1e5 * data$time)) / (1e5 - 2)
    expect_lt(
      sqrt(mean((result$solution - exact)^2)) / 1e-3,
      sqrt(2 * pi) * result$distance
    )
    result$work
  }
  expect_lt(run(500), 3 * run(5))
})

test_that("the stiff solver does not damp a tiny state that grows", {
  model <- ode_model(
    d(A) ~ 0, d(X) ~ X * (1 - X), init = c(A = 1e9, X = 1e-20), solver = "stiff"
  )
  expect_within(solve_model(model, NULL, 1e4, 1e-3)$X, 1, 1e-3)
})

test_that("a fast reaction stops when a reactant is used up", {
  model <- ode_model(
    binding ~ 1e9 * A * B, d(A) ~ 1 - binding, d(B) ~ -binding,
    init = list(A = 0, B = ~stock), solver = "stiff"
  )
  for (stock in c(0.3, 1, 1.7, 4.1)) {
    data <- data.frame(time = 5, y = 1)
    problem <- inverse_problem(model, data, y ~ dnorm(A, 1), stock ~ dexp(1))
    spec <- posterior_spec(problem, error_control(), list())
    result <- evaluate_at(spec, cbind(stock), TRUE)
    expect_within(result$solution, 5 - stock, 1e-6)
    expect_equal(result$level, spec$solver$control$first)
  }
})

waves <- function(speeds, sd = 0.01) {
  data <- expand.grid(time = 1:8, id = seq_along(speeds))
  data$speed <- speeds[data$id]
  data$y <- cos(data$speed * data$time)
  model <- ode_model(
    d(x) ~ k * speed * v, d(v) ~ -k * speed * x,
    init = c(x = 1, v = 0), solver = "cash_karp"
  )
  noise <- as.formula(bquote(y ~ dnorm(x, .(sd))))
  inverse_problem(model, data, noise, k ~ dunif(0.5, 2), group = "id")
}

test_that("groups that follow one path share a stiff solve, and no others do", {
  withr::local_seed(1)
  events <- doses(1, c(5, 5, 5, 9, 5, 5), id = 1:6)
  model <- ode_model(
    d(A) ~ u - k * size * A, twice ~ 2 * A,
    init = c(A = 0), events = events, solver = "stiff",
    forcings = list(
      u = forcing(
        data.frame(time = 0, value = c(0, 0, 0, 0, 1, 0), id = 1:6), "step"
      )
    )
  )
  data <- data.frame(
    time = runif(60, 0, 6), id = 1:6, size = c(1, 1, 1, 1, 1, 2), y = 0
  )
  run <- function(data) {
    problem <- inverse_problem(
      model, data, y ~ dnorm(twice, 1e-3), k ~ dexp(1), group = "id"
    )
    rates <- rbind(c(0.3, 0.8))
    result <- evaluate_at(
      posterior_spec(problem, error_control(), list()), rates, TRUE
    )
    rows <- problem$bound$design$table
    rate <- rows$size %*% rates
    exact <- (rows$time > 1) * events$value[rows$id] * exp(
      -rate * (rows$time - 1)
    ) -
      (rows$id == 5) * expm1(-rate * rows$time) / rate
    expect_within(result$solution, 2 * exact, 1e-4)
    result$work
  }
  run(data)
  twins <- data[data$id <= 3, ]
  expect_lt(run(twins), 0.6 * run(transform(twins, size = 1 + id * 1e-9)))
})

test_that("only the groups that need it are refined", {
  evaluate <- function(speeds, control = error_control()) {
    evaluate_at(posterior_spec(waves(speeds), control, list()), cbind(1))
  }
  for (control in list(error_control(), error_control(method = "paper"))) {
    mixed <- evaluate(c(rep(0.2, 19), 20), control)
    expect_lte(mixed$distance, 0.05)
    expect_equal(sum(mixed$lowest > 0), 1)
    expect_lt(mixed$work, evaluate(rep(20, 20), control)$work / 10)
  }
  first <- first_level(waves(c(0.2, 20)), error_control(), list(), cbind(1))
  expect_gt(first[2], first[1] + 4)
})

test_that("groups at their own levels keep to one budget", {
  withr::local_seed(1)
  for (i in 1:25) {
    problem <- waves(10^runif(sample(2:30, 1), -1, 1.3), 10^runif(1, -5, -1))
    spec <- posterior_spec(problem, error_control(), list())
    result <- evaluate_at(spec, cbind(1), TRUE)
    exact <- cbind(problem$bound$design$table$y)
    expect_lte(result$distance, 0.05)
    expect_lt(
      cpp_distance(spec, cbind(1), exact, result$solution), result$distance / 4
    )
  }
})

test_that("a loose adaptive mesh is used only where it keeps its margin", {
  withr::local_seed(1)
  first_of <- function(model, priors) {
    data <- data.frame(time = 1:30 * 3, y = 1)
    problem <- inverse_problem(model, data, y ~ dnorm(x, 0.1), priors)
    points <- prior_draws(problem, 150)
    first <- first_level(problem, error_control(), list(), points)
    at <- function(first, control = error_control()) {
      spec <- posterior_spec(problem, control, list(first = first))
      c(evaluate_at(spec, points, TRUE), list(spec = spec))
    }
    exact <- at(12, error_control(1e-4))
    for (start in list(first, NULL)) {
      errors <- cpp_distance(
        exact$spec, points, exact$solution, at(start)$solution
      )
      expect_lt(max(errors), 0.05)
    }
    exact$spec$solver$model$ladder$tolerance[first + 1]
  }
  cycle <- ode_model(
    d(x) ~ a * x * (1 - v), d(v) ~ v * (x - 1),
    init = list(x = ~b, v = 1), solver = "stiff"
  )
  hopf <- ode_model(
    d(x) ~ 1 - (a + 1) * x + x^2 * v, d(v) ~ a * x - x^2 * v,
    init = list(x = ~ 1 + b, v = ~a), solver = "stiff"
  )
  decay <- ode_model(
    d(x) ~ 1e4 * (v - x), d(v) ~ -a * v / 20,
    init = list(x = 0, v = ~b), solver = "stiff"
  )
  priors <- list(a ~ dunif(1.5, 3), b ~ dunif(1.001, 1.5))
  expect_lt(first_of(cycle, priors), 1.01 * usual_tolerance)
  first_of(hopf, list(a ~ dunif(1.5, 3), b ~ dloguniform(1e-3, 0.3)))
  expect_gt(first_of(decay, priors), usual_tolerance)
})
