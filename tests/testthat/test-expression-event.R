rate_model <- function(rate, start = 1, ...) {
  ode_model(
    as.formula(bquote(d(X) ~ .(substitute(rate)))), init = c(X = start), ...
  )
}

# Each has a rate in `K`, and its closed form.
switched_rates <- list(
  list(d(X) ~ ifelse(X < K, X, X / 4), function(t, k) {
    exp(pmin(t, log(k)) + pmax(t - log(k), 0) / 4)
  }),
  list(d(X) ~ min(X, K), function(t, k) {
    exp(pmin(t, log(k))) + k * pmax(t - log(k), 0)
  }),
  list(d(X) ~ abs(X - K) + 1, function(t, k) {
    ifelse(t < log(k), k + 1 - k * exp(-t), k - 1 + exp(t) / k)
  }),
  list(d(X) ~ X / ceiling(X / K), function(t, k) {
    edges <- c(1, k * 1:50)
    exp(approx(cumsum(c(0, 1:50 * diff(log(edges)))), log(edges), t)$y)
  })
)

switched_cases <- function(solver) {
  lapply(switched_rates, function(case) {
    list(ode_model(case[[1]], init = c(X = 1), solver = solver), case[[2]])
  })
}

test_that("switches on a state are located, quietly and within the tolerance", {
  withr::local_seed(1)
  for (solver in c("auto", "stiff")) {
    for (case in expect_silent(switched_cases(solver))) {
      for (i in 1:10) {
        limit <- runif(1, 1.1, 6)
        time <- runif(sample(4, 1), 0, 5)
        tolerance <- 10^-runif(1, 3, 9)
        solved <- expect_silent(
          solve_model(case[[1]], c(K = limit), time, tolerance)
        )
        expect_within(solved$X, case[[2]](time, limit), tolerance)
      }
    }
  }
})

test_that("switches on a state keep the solver's order", {
  for (case in switched_cases("cash_karp")) {
    errors <- vapply(c(0.25, 0.25 / 8), function(step) {
      solved <- solve_model(case[[1]], c(K = 3.3), 4, resolution = step)
      abs(solved$X - case[[2]](4, 3.3))
    }, 1)
    expect_gt(log(errors[1] / errors[2], 8), 4.5)
  }
})

test_that("a state may stop on a switch, or start on one", {
  expect_within(
    solve_model(rate_model(-(X > 0)), NULL, c(0.5, 3))$X, c(0.5, 0), 1e-12
  )
  expect_within(solve_model(rate_model(1 + (X > 0), 0), NULL, 2)$X, 4, 1e-12)
  expect_within(solve_model(rate_model(t + (X > 0), 0), NULL, 2)$X, 4, 1e-12)
  expect_equal(solve_model(rate_model(sign(X), 0), NULL, 2)$X, 0)
})

test_that("one switch may depend on another, and on the time", {
  model <- rate_model(
    ifelse(t > ifelse(X > 2, 3, 9) | X > ifelse(X > 2, 20, 5), 0, X)
  )
  expect_within(solve_model(model, NULL, 4)$X, 20, 1e-6)
  model <- rate_model(ifelse(t > ifelse(X > 2, 1.5, 9), 0, X))
  expect_within(solve_model(model, NULL, 4)$X, exp(1.5), 1e-6)
})

test_that("a switch that chatters warns, or fails if that is not enough", {
  relay <- rate_model(ifelse(X > 0, -1, 0.7))
  solved <- expect_remark(
    solve_model(relay, NULL, 3, 0.01), "switch", "chatters"
  )
  # It slides along the switch. As it warns, the estimate is then a rough one.
  expect_within(solved$X, 0, 0.05)
  expect_refusal(solve_model(relay, NULL, 3), "solver", "chatters.*t = 1")
  problem <- inverse_problem(
    rate_model(ifelse(X > 0, -k, 0.7)),
    data.frame(time = c(0.5, 2), y = c(0.5, 0)),
    y ~ dnorm(X, 0.2), k ~ dunif(0.8, 1.2)
  )
  fit <- with_warnings(short_fit(problem, iter = 20, warmup = 20))
  expect_true("switch" %in% fit$warnings)
  expect_true(error_report(fit$value)$may_miss_jumps)
})

test_that("a stiff model with a corner is not taken for one that chatters", {
  model <- rate_model(3e5 * (2 - max(X, 0)), solver = "cash_karp")
  expect_within(solve_model(model, NULL, 2, 1e-3)$X, 2, 1e-3)
})

test_that("a branch that has no value past its test is still solved", {
  guarded <- rate_model(ifelse(X > 0, 0 * log(X) - X - 1, 0))
  solved <- expect_remark(
    solve_model(guarded, NULL, 2, 0.01), "switch", "no value"
  )
  expect_within(solved$X, 0, 0.05)
  floored <- rate_model(0 * log(max(X, 1e-9)) - X - 1)
  expect_within(
    expect_silent(solve_model(floored, NULL, 2))$X, 2 * exp(-2) - 1, 1e-8
  )
})
