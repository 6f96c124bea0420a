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
