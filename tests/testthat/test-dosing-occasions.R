test_that("an ID that is used again is another person, or is pointed out", {
  records <- rbind(visit(1), visit(2, 70), visit(1, 50))
  expect_remark(iv_misfit(records, 6), "order", "again in row 7.*\"rows\"")
  samples <- records[records$EVID == 0, ]
  for (data in list(records, samples, samples[c("ID", "TIME", "DV")])) {
    expect_within(
      expect_silent(iv_misfit(records, 6, data, order = "rows")), 0, 1e-6
    )
  }
  expect_within(iv_misfit(records, 2, samples[5:6, ], order = "rows"), 0, 1e-6)
  at <- function(id) {
    iv_samples(records, order = "rows", at = data.frame(ID = id, TIME = 1))
  }
  expect_within(
    expect_remark(at(1), "order", "1 \\(2\\)"), 100 * exp(-0.3), 1e-6
  )
  expect_within(expect_silent(at("1 (2)")), 50 * exp(-0.3), 1e-6)
})

test_that("tables that are only sorted in another way are quiet", {
  records <- rbind(visit(1), visit(2, 70), visit(3, 50))
  records$EVID[1] <- 4
  for (key in list(records$TIME, records$EVID, -records$EVID)) {
    expect_within(expect_silent(iv_misfit(records[order(key), ], 6)), 0, 1e-6)
  }
})

test_that("a clock may start again at a reset, or with an occasion", {
  records <- rbind(visit(1), visit(1, 50), visit(1, 20, 1), visit(2, 70))
  expect_remark(iv_misfit(records, 8), "order", "back in row 4.*EVID = 4")
  expect_refusal(iv_model(records, order = "rows"), "data", "row 4.*reset")
  by_column <- transform(records, OCC = rep(c(1:3, 1), each = 3))
  expect_within(
    expect_remark(iv_misfit(by_column, 8), "occasion", "washout"), 0, 1e-6
  )
  records$EVID[c(4, 7)] <- 4
  samples <- records[records$EVID == 0, ]
  for (order in c("time", "rows")) {
    for (data in list(records, samples, samples[8:1, ])) {
      misfit <- expect_silent(iv_misfit(records, 8, data, order = order))
      expect_within(misfit, 0, 1e-6)
    }
  }
  at <- data.frame(ID = 1, TIME = 3)
  expect_within(
    expect_remark(iv_samples(records, at = at), "occasion", "first"),
    100 * exp(-0.9), 1e-6
  )
  expect_within(
    expect_silent(iv_samples(records, at = cbind(at, .occasion = 1:3))),
    c(100, 50, 20) * exp(-0.3 * c(3, 3, 2)), 1e-6
  )
})

test_that("occasions share their subject's parameters, and keep their own t", {
  records <- rbind(visit(1, WT = 1), visit(1, 50, WT = 2), visit(2, WT = 3))
  records$EVID[4] <- 4
  model <- ode_model(
    d(A) ~ -k * A, d(B) ~ t,
    init = list(A = 0, B = ~WT), events = dosing(records)
  )
  expect_equal(
    solve_model(model, c(k = 1), records)$B, records$WT + records$TIME^2 / 2
  )
  problem <- inverse_problem(
    model, records, DV ~ dnorm(A, 5), c(k[ID] ~ dlnorm(m, 0.2), m ~ dnorm())
  )
  expect_named(problem$priors, c("k[1]", "k[2]", "m"))
  expect_within(
    log_likelihood(problem, c(0.3, 0.3, 0)), 6 * stats::dnorm(0, 0, 5, TRUE),
    1e-3
  )
  expect_lt(gradient_gap(problem, c(0.2, 0.4, 0)), 1e-5)
  fit <- short_fit(problem)
  expect_density_of_whole(fit)
  expect_within(fitted(fit)[records$EVID == 0], stats::na.omit(records$DV), 3)
  expect_within(predict(fit, records)$estimate[5], fitted(fit)[5], 0.05)
  expect_identical(nlevels(ggplot2::autoplot(fit)$data$panel), 3L)
})

test_that("people are told apart under other names too", {
  records <- rbind(visit("a"), visit("b", 50, 3))
  misfit <- function(records, ...) {
    problem <- inverse_problem(
      iv_model(records), records, DV ~ dnorm(A, 1), k ~ dexp(1), ...
    )
    log_likelihood(problem, 0.3) - nobs(problem) * stats::dnorm(0, log = TRUE)
  }
  names(records)[1] <- "USUBJID"
  expect_remark(misfit(records), "position", "differ in USUBJID.*`group`")
  expect_within(expect_silent(misfit(records, group = "USUBJID")), 0, 1e-2)
  names(records)[1] <- "rat"
  expect_remark(
    misfit(records[c(1:3, 1:6), ], group = "rat"), "order", "rat a goes back"
  )
  records$EVID[c(1, 4)] <- 4
  listed <- records[c(4, 1, 2, 3, 5, 6), ]
  expect_within(expect_silent(misfit(listed, group = "rat")), 0, 1e-2)
})

crossover <- cbind(rbind(visit(1), visit(1, 50)), OCC = rep(1:2, each = 3))

test_that("a crossover may have its doses and its samples in two tables", {
  doses <- crossover[crossover$EVID == 1, c("ID", "OCC", "TIME", "AMT")]
  samples <- crossover[crossover$EVID == 0, c("ID", "OCC", "TIME", "DV")]
  misfit <- expect_remark(iv_misfit(doses, 4, samples), "occasion", "washout")
  expect_within(misfit, 0, 1e-6)
  sparse <- transform(crossover, OCC = ifelse(EVID == 1, OCC, NA))
  expect_within(suppressMessages(iv_misfit(sparse, 4)), 0, 1e-6)
  doses$TIME[2] <- 0.5
  expect_remark(iv_misfit(doses, 4, samples), "occasion", "all the doses")
})

test_that("newdata's occasions and people hold under any what-if", {
  records <- transform(
    rbind(crossover, visit(2, OCC = 1), visit(1, OCC = 1)),
    WT = rep(1:4, each = 3), EVID = 4 * EVID
  )
  model <- ode_model(
    d(A) ~ -k * A, B ~ A * WT,
    init = c(A = 0), events = dosing(records, order = "rows")
  )
  fit <- short_fit(iter = 5, inverse_problem(
    model, records, DV ~ dnorm(A, 9), k ~ dexp(1)
  ))
  scaled <- function(newdata, ...) {
    c(posterior_epred(fit, newdata, 1, "B", pars = c(k = 0), ...))
  }
  second <- data.frame(ID = 1, OCC = 2, TIME = 2, WT = c(2, 2))
  expect_equal(suppressMessages(scaled(second)), c(100, 100))
  unit <- dosing(data.frame(TIME = 0, AMT = 1))
  samples <- records[records$TIME == 2, c("ID", "OCC", "TIME", "DV")]
  expect_equal(expect_silent(scaled(samples, events = unit)), 1:4)
  plain <- data.frame(var = "A", time = 0, value = 1, method = "add")
  expect_equal(expect_silent(scaled(samples, events = plain)), 1:4)
  expect_refusal(
    suppressMessages(scaled(transform(second, OCC = 3))), "data", "no such"
  )
})

test_that("a function reads each occasion's covariate from the records", {
  records <- transform(crossover, WT = OCC, EVID = 4 * EVID)
  rates <- function(t, y, p) list(-p[["WT"]] * y)
  model <- ode_model(rates, init = c(A = 0), events = dosing(records))
  at <- data.frame(ID = 1, OCC = 1:2, TIME = 1)
  expect_within(
    expect_silent(solve_model(model, NULL, at))$A, c(100, 50) * exp(-1:-2), 1e-5
  )
})
