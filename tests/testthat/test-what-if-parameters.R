fed_fit <- short_fit(fed_problem(), iter = 50)
fed_draws <- as.data.frame(fed_fit)
one_dose <- dosing(data.frame(TIME = 0, AMT = 100, FED = 0))

# The volume that each draw and row implies, from the level at the dose.
volumes <- function(..., events = one_dose, given = list(), fit = fed_fit) {
  newdata <- data.frame(TIME = 1e-9, ...)
  100 / do.call(posterior_epred, c(
    list(fit, newdata, variable = "C", events = events), given
  ))
}

with_pars <- function(pars, ...) volumes(..., given = list(pars = pars))

test_that("pars and columns set a typical, a new and a fitted subject", {
  ids <- c(NA, "new", "2")
  usual <- suppressMessages(volumes(ID = ids, WT = 80))
  suppressMessages({
    expect_within(with_pars(c(V = 20), ID = ids, WT = 80), 20, 1e-5)
    expect_within(
      with_pars(list(V = ~ 2 * V), ID = ids, WT = 80), 2 * usual, 1e-5
    )
    expect_within(t(volumes(ID = ids, WT = 80, V = 3:5)), rep(3:5, 100), 1e-5)
  })
  expect_within(expect_silent(volumes(ID = 2, V = 20)), 20, 1e-5)
  expect_within(
    with_pars(list(`V[2]` = ~`V[3]`), ID = 2), fed_draws[["V[3]"]], 1e-5
  )
})

test_that("a subject keeps its place when its population moves", {
  ids <- c(NA, "new", "2")
  usual <- suppressMessages(volumes(ID = ids, WT = 80))
  moved <- function(...) {
    suppressMessages(volumes(ID = ids, WT = 80, given = list(...)))
  }
  expect_within(moved(pars = list(mu = ~ mu + log(2))), 2 * usual, 1e-5)
  expect_within(moved(constants = list(usual = 35)), 2 * usual, 1e-5)
  expect_within(moved(pars = c(omega = 0)), usual[, rep(1, 3)], 1e-5)
  expect_within(
    log(moved(pars = list(omega = ~ 2 * omega)) / usual[, 1]),
    2 * log(usual / usual[, 1]), 1e-6
  )
  expect_within(
    expect_silent(volumes(ID = 2, WT = 40)), fed_draws[["V[2]"]] / 2, 1e-5
  )
  halved <- posterior_epred(fed_fit, pars = list(mu = ~ mu + log(2)))
  expect_within(halved / posterior_epred(fed_fit), 0.5, 1e-3)
})

test_that("that place is a quantile of any prior, joint ones included", {
  fit <- short_fit(
    fed_problem(prior = V[ID] ~ dgamma(1 / omega, scale = mu * WT / 70)),
    iter = 10
  )
  expect_within(
    volumes(ID = 2, WT = 40, fit = fit), as.matrix(fit)[, "V[2]"] / 2, 1e-5
  )
  fit <- short_fit(
    lines_problem(
      c(a, b)[id] ~ dmvnorm(c(w, m), c(0.5, 1), R), R ~ dlkj(1), m ~ dnorm(),
      model = ode_model(d(X) ~ a, init = list(X = ~b))
    ),
    iter = 10
  )
  line <- function(...) {
    posterior_epred(fit, data.frame(id = 2, time = 0:1), ...)
  }
  expect_within(line(pars = list(m = ~ m + 1)), line() + 1, 1e-5)
  expect_within(line(pars = c(a = 0)), line()[, c(1, 1)], 1e-5)
  expect_within(line(pars = list(a = ~ -b))[, 2], 0, 1e-5)
})

test_that("typical subjects may have several weights, and so may one subject", {
  weights <- c(50, 70, 90)
  expect_within(
    expect_silent(volumes(WT = weights)),
    outer(exp(fed_draws$mu), weights / 70), 1e-5
  )
  expect_within(
    expect_silent(volumes(ID = 2, WT = weights)),
    outer(fed_draws[["V[2]"]], weights / 80), 1e-5
  )
  expect_within(
    expect_silent(volumes(ID = 2, FED = 0:1, events = NULL)),
    outer(fed_draws[["V[2]"]], 1:2), 1e-5
  )
})

test_that("a regimen has its own covariates, and its own subjects", {
  own <- function(...) dosing(data.frame(ID = 1, TIME = 0, AMT = 100, ...))
  first <- fed_draws[["V[1]"]]
  expect_within(expect_silent(volumes(ID = 1, events = own())), 2 * first, 1e-5)
  expect_within(
    expect_silent(volumes(ID = 1, events = own(FED = 0))), first, 1e-5
  )
  expect_within(
    expect_silent(volumes(ID = 1, events = own(WT = 30))), first, 1e-5
  )
  fasted <- dosing(transform(fed_study(), FED = 0, WT = WT / 4))
  expect_within(
    t(posterior_epred(fed_fit, events = fasted) / posterior_epred(fed_fit)),
    rep(c(8, 4), each = 3, times = 300), 1e-2
  )
  expect_remark(volumes(ID = 1:2, events = own()), "undosed", "\"2\"")
  expect_remark(predict(fed_fit, events = own()), "undosed", "\"6\"")
})

test_that("a change that cannot matter is pointed out", {
  idle <- function(pattern, ...) {
    expect_remark(with_pars(...), "ignored", pattern)
  }
  idle("`omega`.*centre", c(omega = 1), WT = 70)
  idle("`s`.*noise", c(s = 1), ID = 1)
  idle("`V\\[3\\]`.*that subject", c(`V[3]` = 1), ID = 1)
  expect_remark(volumes(ID = 1, wt = 30), "ignored", "Did you mean WT")
})

test_that("scenarios have the same new subjects and knots without a seed", {
  new <- function(...) suppressMessages(volumes(..., WT = 70))
  expect_identical(new(ID = c("p", "q"))[, 2], new(ID = c("q", "z"))[, 1])
  expect_false(identical(new(ID = "p"), new(ID = "p", given = list(seed = 5))))
  fit <- short_fit(
    inverse_problem(
      ode_model(d(H) ~ exp(r(t)), init = c(H = 0)),
      data.frame(time = 1:4, y = 50), y ~ dpois(diff(H)),
      r(t) ~ random_walk(0:4, dnorm(4, 1), 0.3)
    ),
    iter = 20
  )
  total <- function(...) posterior_epred(fit, ..., variable = "H")[, 1]
  expect_within(
    total(9) - total(c(9, 20), events = when(t > 6, H ~ H - 1)), 1, 1e-2
  )
  expect_remark(predict(fit, c(1, 2, 4)), "interval", "row 3.*t = 2, to 4")
})

test_that("a subject's formula is applied after its prior has moved", {
  second <- fed_draws[["V[2]"]]
  expect_within(
    expect_silent(with_pars(list(V = ~ V / 2), ID = 2, WT = c(NA, 160))),
    c(second / 2, second), 1e-5
  )
  expect_within(
    expect_silent(with_pars(list(mu = ~ mu + log(2), V = ~ V / 2), ID = 2)),
    second, 1e-5
  )
  expect_remark(with_pars(c(mu = 0, V = 1), ID = 2), "ignored", "`mu`")
  expect_equal(
    with_pars(list(V = ~ mean(V)), ID = 2),
    with_pars(list(V = ~ mean(V)), ID = 1)
  )
  expect_refusal(
    with_pars(list(V = ~ mean(V), mu = 9), ID = 2), "formula", "combines"
  )
  expect_equal(
    with_pars(list(V = ~ min(c(3, 2))), ID = 2), with_pars(c(V = 2), ID = 2)
  )
  expect_refusal(with_pars(list(V = ~WT), ID = 2), "symbol", "is a column")
  expect_refusal(
    suppressMessages(volumes(ID = "new", WT = -1)), "prior", "impossible"
  )
})

test_that("a column that a regimen or newdata has in vain is pointed out", {
  regimen <- function(...) dosing(data.frame(TIME = 0:1, AMT = 1, ...))
  idle <- function(pattern, ...) {
    expect_remark(volumes(ID = 1, ...), "ignored", pattern)
  }
  idle("V of `events`", events = regimen(V = 3))
  idle("Did you mean WT", events = regimen(wt = 3))
  idle("priors do not", events = regimen(WT = 3:4))
  fit <- short_fit(iter = 5, fed_problem(transform(fed_study(), DOSE = 100)))
  idle("DOSE.*no formula", DOSE = 200, fit = fit)
  expect_silent(volumes(ID = 1, DOSE = 100, fit = fit))
})
