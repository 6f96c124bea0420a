test_that("diff() keeps its digits beside a large total, rising or falling", {
  time <- 1:200
  means <- 1e9 * exp(-0.25 * (time - 1)) * -expm1(-0.25)
  # The one late case has no density if its increment cancels to zero.
  data <- data.frame(time, y = c(rep(NA, 60), round(means[61:199]), 1))
  exact <- sum(dpois(data$y, means, log = TRUE), na.rm = TRUE) - 0.25
  gap <- function(model, mean) {
    likelihood <- eval(bquote(y ~ dpois(.(mean))))
    problem <- suppressMessages(
      inverse_problem(model, data, likelihood, g ~ dexp(1))
    )
    log_posterior(problem, 0.25) - exact
  }
  for (solver in c("auto", "stiff")) {
    model <- ode_model(
      d(I) ~ -g * I, d(H) ~ g * I, d(S) ~ -g * I, d(N) ~ 0, both ~ 2 * H + 5,
      share ~ H / N,
      init = c(I = 1e9, H = 0, S = 3e9, N = 4), solver = solver
    )
    for (mean in alist(
      diff(H), -diff(S), diff(H - S) / 2, diff(both) / 2, 4 * diff(share),
      4 * diff(H / N), diff(H, over = 1), -S * diff(log(S)), diff(H^2) / 2 / H
    )) {
      expect_within(gap(model, mean), 0, 1e-3)
    }
  }
  fn <- function(t, y, p) list(c(-1, 1) * p[["g"]] * y[[1]], both = 2 * y[[2]])
  model <- ode_model(fn, init = c(I = 1e9, H = 0))
  expect_within(gap(model, quote(diff(both) / 2)), 0, 1e-3)
})

test_that("random windows give the closed form's change, events included", {
  withr::local_seed(1)
  events <- data.frame(
    var = "H", time = c(6, 9.5), value = c(3, 2), method = c("add", "multiply")
  )
  total <- function(t) {
    t^2 / 2 + 3 * (t > 6) + (9.5^2 / 2 + 3) * (t > 9.5)
  }
  for (solver in rep(c("auto", "stiff"), 4)) {
    model <- ode_model(
      d(H) ~ r * t,
      init = c(H = 0), events = events, constants = list(week = 2.5),
      solver = solver
    )
    data <- data.frame(
      time = sample(c(3:12, runif(10, 3, 12)), 12, TRUE), id = 1:2,
      span = runif(12, 0.1, 3), a = 0, b = 0, c = 0
    )
    problem <- inverse_problem(model, data, list(
      a ~ dnorm(diff(H, over = week), 9), b ~ dnorm(diff(H, over = span), 9),
      c ~ dnorm(diff(sqrt(H) + t, over = 3), 9)
    ), r ~ dexp(1), group = "id")
    change <- function(f, over) f(data$time) - f(data$time - over)
    means <- c(
      change(total, 2.5), change(total, data$span),
      change(function(t) sqrt(total(t)) + t, 3)
    )
    expect_equal(log_posterior(problem, 1), sum(dnorm(means, 0, 9, TRUE)) - 1)
  }
})

counting <- function(data, likelihood = y ~ dpois(diff(H)), t0 = 0, ...) {
  model <- ode_model(d(H) ~ r, init = c(H = 0), t0 = t0)
  inverse_problem(model, data, likelihood, r ~ dlnorm(3, 2), ...)
}

test_that("faults in a window are named", {
  data <- data.frame(time = 3:5, y = 9)
  window <- function(over) {
    counting(data, eval(bquote(y ~ dpois(diff(H, over = .(over))))))
  }
  expect_refusal(window(4), "data", "3 in row 1.*before t0")
  expect_refusal(window(0), "argument", "positive")
  expect_refusal(window(quote(r)), "likelihood", "not supported")
  expect_refusal(counting(data, y ~ dpois(diff(H, 2))), "formula", "over = 7")
})

test_that("a window may be a difftime, with dates", {
  t0 <- as.Date("2021-01-01")
  data <- data.frame(
    time = t0 + c(7, 21), y = 9, span = as.difftime(1:2, units = "weeks")
  )
  problem <- counting(data, y ~ dpois(diff(H, over = span)), t0)
  expect_equal(
    log_posterior(problem, 2),
    sum(dpois(9, c(14, 28), TRUE)) + dlnorm(2, 3, 2, TRUE)
  )
})

test_that("a forecast starts at the last fitted time of its group", {
  data <- data.frame(time = c(1:6, 1:9), id = rep(1:2, c(6, 9)), y = 50)
  fit <- short_fit(counting(data, group = "id"))
  lengths <- function(time, id) {
    predict(fit, data.frame(time, id))$estimate / unname(coef(fit))
  }
  expect_equal(expect_silent(lengths(c(7, 8, 10), c(1, 1, 2))), c(1, 1, 1))
  expect_equal(expect_silent(lengths(4:5, 2)), c(1, 1))
  expect_equal(
    expect_remark(lengths(c(4, 6), 2), "interval", "t = 4, to 6"), c(1, 2)
  )
  expect_equal(
    expect_remark(lengths(11:12, 1), "interval", "from t = 6 to 11"), c(5, 1)
  )
})

test_that("a first interval unlike the others is remarked on", {
  weeks <- function(first) data.frame(time = first + 7 * 0:5, y = 50)
  expect_remark(counting(weeks(7), t0 = -520), "interval", "first.*-520 to 7")
  expect_remark(counting(weeks(1)), "interval", "typically 7 long")
  expect_remark(counting(weeks(0)), "interval", "from t = 0 to 0")
  expect_silent(counting(weeks(7)))
  expect_silent(counting(weeks(7), y ~ dpois(diff(H, over = 7)), -520))
  expect_silent(counting(weeks(1), y ~ dpois(diff(H) / diff(t))))
  expect_silent(counting(data.frame(time = c(31, 59, 90, 120), y = 50)))
})
