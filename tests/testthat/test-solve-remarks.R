test_that("dosing columns that have no effect are named", {
  expect_remark(dosed_model(doses(ii = 12)), "ignored", "ii of `events`.*addl")
  expect_remark(dosed_model(doses(rate = "fast")), "unsupported", "numeric")
  for (column in c("tlag", "F")) {
    events <- replace(pair_doses(), column, 0.5)
    expect_remark(
      dosed_model(events), "unsupported", paste(column, "of `events`")
    )
  }
  expect_silent(dosed_model(doses(rate = 0, addl = NA, amt = 100, evid = 1)))
  expect_remark(
    pair_problem(cbind(pair_data, AMT = 5), NULL), "unsupported", "AMT"
  )
  expect_remark(
    pair_problem(cbind(pair_data, MDV = c(0, 1))), "unsupported", "MDV.*row 2"
  )
  expect_silent(pair_problem(cbind(pair_data, MDV = 0, rate = 2)))
})

test_that("deSolve's forms of events work, and its others are named", {
  events <- data.frame(
    var = "A", time = 0:2, value = 2, method = c("a", "mu", "r")
  )
  numbered <- cbind(var = 1, time = 0:2, value = 2, method = c(2, 3, 1))
  for (given in list(events, list(data = events, ties = "ordered"), numbered)) {
    model <- expect_silent(dosed_model(given))
    expect_equal(solve_model(model, c(k = 0), 1:3)$A, c(2, 4, 2))
  }
  expect_refusal(
    dosed_model(list(func = identity, time = 1)), "unsupported", "func"
  )
  expect_remark(
    ode_model(
      d(blood) ~ gut, d(gut) ~ -gut,
      init = c(gut = 0, blood = 0), events = numbered
    ), "position", "`blood`, by the order of the equations.*`gut`"
  )
})

test_that("a forcing's columns are told apart, or the guess is stated", {
  area <- function(table) {
    model <- ode_model(d(A) ~ u, init = c(A = 0), forcings = list(u = table))
    solve_model(model, NULL, 2)$A
  }
  temp <- c(0, 7, 5, 9)
  expect_equal(expect_silent(area(data.frame(value = temp, when = 0:3))), 9.5)
  expect_equal(expect_silent(area(data.frame(day = 0:3, temp))), 9.5)
  expect_equal(
    expect_remark(
      area(data.frame(temp, day = 0:3)), "position", "day is taken"
    ),
    9.5
  )
  expect_remark(area(data.frame(temp, x = 0:3)), "position", "temp is taken")
  expect_remark(
    dosed_model(NULL, forcings = list(u = data.frame(time = 0, value = 1))),
    "ignored", "`u` is in no equation"
  )
})

test_that("a column that something hides is named, at every call", {
  model <- ode_model(
    d(A) ~ -k * (1 - blocked) * A,
    init = list(A = 10), constants = list(blocked = 0)
  )
  build <- function(data) {
    inverse_problem(model, data, y ~ dnorm(A), k ~ dexp(1))
  }
  expect_remark(
    build(cbind(pair_data, blocked = 0:1)), "ignored", "blocked.*a constant"
  )
  fit <- short_fit(expect_silent(build(cbind(pair_data, blocked = 0))))
  for (column in c("Blocked", "K", "A")) {
    newdata <- replace(data.frame(time = 2), column, 1)
    expect_remark(
      predict(fit, newdata), "ignored", paste0(column, " of.*has no effect")
    )
  }
  expect_remark(
    predict(fit, data.frame(time = 2, dose = 1)), "unsupported", "dose"
  )
  expect_remark(
    predict(fit, data.frame(time = 2, estimate = 1)), "ignored", "two columns"
  )
  expect_silent(predict(fit, cbind(fit$problem$data, scenario = 2)))
  for (call in 1:2) {
    expect_remark(
      solve_model(model, c(k = 1), data.frame(time = 1, k = 2)), "ignored",
      "a parameter"
    )
  }
})

test_that("a row of totals is remarked on", {
  with_row <- function(id, y) rbind(pair_data, data.frame(time = 16, id, y))
  problem <- function(data) pair_problem(data, doses())
  expect_remark(problem(with_row("Total", 3)), "totals", "Row 7.*\"Total\"")
  expect_remark(problem(with_row("b", sum(pair_data$y))), "totals", "the sum")
  expect_silent(problem(transform(pair_data, form = c("free", "total"))))
  expect_silent(problem(transform(pair_data, y = c(1, 1, 2, 4, 8, 16))))
})

test_that("a sample that looks taken after its dose is remarked on", {
  problem <- function(y) {
    inverse_problem(
      dosed_model(doses(c(0, 4))), data.frame(time = 0:6, y), y ~ dnorm(A, 3),
      k ~ dexp(1)
    )
  }
  troughs <- c(1, 82, 67, 55, 45, 119, 97)
  expect_silent(short_fit(problem(troughs)))
  expect_remark(problem(replace(troughs, 1, 98)), "dose", "Row 1.*before")
  peak <- expect_silent(problem(replace(troughs, 5, 145)))
  expect_remark(short_fit(peak), "dose", "Row 5.*after it better")
})

test_that("an unnamed bound in a prior is remarked on", {
  build <- function(prior) {
    inverse_problem(dosed_model(doses()), pair_data, y ~ dnorm(A), prior)
  }
  expect_remark(build(k ~ dbeta(2, 2, 0.5)), "position", "lower = 0.5.*ncp")
  expect_remark(build(k ~ dnorm(2, 2, TRUE)), "position", "lower = TRUE")
  expect_silent(build(k ~ dnorm(2, 2, low = 0, u = 5)))
})

test_that("a delay in another form is told the right one", {
  for (formula in c(
    d(N) ~ -M(t - tau), d(N) ~ -N[t - 1], d(N) ~ -lagvalue(t - 1)
  )) {
    expect_refusal(
      ode_model(formula, init = c(N = 1)), "formula", "not a delay.*delayed"
    )
  }
  expect_refusal(
    ode_model(d(N) ~ besselJ(t - 1), init = c(N = 1)), "formula",
    "not a function"
  )
})

test_that("a custom solver that reorders its rows is remarked on", {
  model <- custom_model(function(pars, at, level) {
    data.frame(time = rev(at$time), m = rev(at$time) * pars[["p"]])
  }, 1)
  expect_remark(
    inverse_problem(model, pair_data, y ~ dnorm(m), p ~ dnorm()), "position",
    "another order"
  )
})

test_that("methods say what they ignore, and confint() gives quantiles", {
  fit <- short_fit(logistic_problem(), iter = 300)
  draws <- as.matrix(fit)
  ends <- setNames(quantile(draws[, "K"], c(0.05, 0.95)), c("5 %", "95 %"))
  expect_equal(confint(fit, "K", 0.9), rbind(K = ends))
  expect_equal(confint(fit, 2), confint(fit)["K", , drop = FALSE])
  expect_remark(confint(fit, "k"), "ignored", "not a parameter")
  quiet_loo <- function(...) {
    suppressWarnings(loo(...), classes = "simpleWarning")
  }
  expect_remark(quiet_loo(fit, fit), "ignored", "loo_compare")
  expect_remark(quiet_loo(fit, moment_match = TRUE), "ignored", "moment_match")
  expect_s3_class(
    expect_silent(quiet_loo(fit, save_psis = TRUE))$psis_object, "psis"
  )
  for (method in c(coef, vcov, as.matrix, as.array, posterior::as_draws)) {
    expect_remark(method(fit, pars = "K"), "ignored", "pars")
  }
  for (method in c(deviance, df.residual, sigma)) {
    expect_remark(method(fit), "unsupported", "not supported")
  }
  for (method in c(coef, fitted, residuals, formula, model.frame)) {
    expect_remark(method(fit$problem), "unsupported", "for a problem")
  }
  expect_refusal(summary(fit, level = 0.1), "unsupported", "level.*probs")
  walk <- twalk(function(x) -x^2, c(a = 0), 1, 50, seed = 1)
  expect_equal(coef(walk), c(a = mean(walk$draws)))
})
