study <- utils::read.csv(text = "
ID,TIME,EVID,AMT,DV,WT
a,0,1,100,.,50
a,0,0,.,2.1,.
a,6,0,.,0.8,.
a,6,1,50,.,.
a,6,0,.,1.7,.
b,0,0,.,0.1,80
b,0,1,200,.,.
b,3,0,.,1.5,.
c,0,1,100,.,70
d,2,0,.,0.05,60")

# In the rows of `study` that are observations.
study_means <- c(
  2, 2 * exp(-0.6), 2 * exp(-0.6) + 1, 0, 2.5 * exp(-0.3), 0
)

bolus_model <- function(records = study) {
  ode_model(
    d(A) ~ -k * A, conc ~ A / WT,
    init = c(A = 0), events = dosing(records)
  )
}

study_problem <- function(data = study, model = bolus_model(), ...) {
  inverse_problem(model, data, DV ~ dnorm(conc, 0.2), k ~ dexp(1), ...)
}

study_likelihood <- function(problem) {
  log_likelihood(problem, c(k = 0.1), error_control(1e-7))
}

test_that("one table gives the doses, the data and their order", {
  y <- as.double(study$DV[study$EVID == 0])
  exact <- sum(stats::dnorm(y, study_means, 0.2, log = TRUE))
  problem <- expect_remark(study_problem(), "unobserved", "\"c\" in ID")
  expect_within(study_likelihood(problem), exact, 1e-6)
  lower <- stats::setNames(study, c("id", "time", "evid", "amt", "DV", "WT"))
  implied <- study[names(study) != "EVID"]
  for (records in list(lower, implied, study[order(study$TIME), ])) {
    problem <- suppressMessages(study_problem(records, bolus_model(records)))
    expect_within(study_likelihood(problem), exact, 1e-6)
  }
  samples <- transform(study[study$EVID == 0, ], WT = c(50, 50, 50, 80, 80, 60))
  problem <- expect_silent(study_problem(samples))
  expect_within(study_likelihood(problem), exact, 1e-6)
})

test_that("a row that is not an observation is not taken as one", {
  records <- transform(study[1:3, ], DV = c(0, 2.1, 99), MDV = c(1, 0, 1))
  problem <- expect_silent(study_problem(records, bolus_model(records)))
  expect_within(
    study_likelihood(problem), stats::dnorm(2.1, 2, 0.2, log = TRUE), 1e-6
  )
  records <- transform(study[1:3, ], DV = 1:3)
  expect_remark(
    study_problem(records, bolus_model(records)), "ignored", "DV in row 1"
  )
})

test_that("an observation comes before a repeat, and after a lagged bolus", {
  records <- full_records(
    TIME = c(0, 0.3, 0.5), EVID = c(1, 0, 0), AMT = c(1, 0, 0), II = 0.1,
    ADDL = c(9, 0, 0)
  )
  tank <- function(...) {
    ode_model(d(A) ~ 0, init = c(A = 0), events = dosing(records, ...))
  }
  expect_equal(solve_model(tank(), NULL, records)$A, c(1, 3, 5))
  expect_equal(solve_model(tank(lag = c(A = 0.2)), NULL, records)$A, c(0, 2, 4))
})

test_that("a fit to records predicts, plots, simulates and is checked", {
  fit <- short_fit(suppressMessages(study_problem()))
  expect_true(error_report(fit)$cross_check$agrees)
  k <- as.matrix(fit)[, "k"]
  later <- expect_silent(predict(fit, data.frame(ID = "b", TIME = 9)))
  expect_within(later$estimate, mean(2.5 * exp(-9 * k)), 1e-5)
  again <- expect_silent(predict(fit, study))
  is_sample <- study$EVID == 0
  expect_within(again$estimate[is_sample], fitted(fit)[is_sample], 1e-2)
  expect_identical(is.na(simulate(fit, seed = 1)$DV), !is_sample)
  expect_s3_class(ggplot2::autoplot(fit), "ggplot")
  expect_identical(nrow(predict(fit, type = "outputs")), 12L)
  other <- transform(study[1:3, ], AMT = c(7, 0, 0))
  expect_remark(predict(fit, other), "unsupported", "row 1.*`events`")
})

test_that("a prediction takes another regimen, and keeps the model's terms", {
  records <- full_records(
    TIME = c(0, 2, 5), EVID = c(1, 0, 0), AMT = c(100, 0, 0), DV = c(0, 40, 35)
  )
  model <- oral_model(dosing(records, bioavailability = list(gut = ~share)))
  fit <- short_fit(inverse_problem(
    model, records, DV ~ dnorm(central, 3),
    c(ka ~ dlnorm(0, 0.1), k ~ dlnorm(-2, 0.1), share ~ dbeta(9, 9))
  ), iter = 20)
  regimen <- full_records(TIME = 0, AMT = 50, RATE = 20, II = 8, SS = 1)
  exact <- mean(apply(as.matrix(fit), 1, function(p) {
    superposed(regimen, 3, p, share = c(p[["share"]], 1))
  }))
  predicted <- expect_silent(predict(fit, 3, events = dosing(regimen)))
  expect_within(predicted$estimate, exact, 1e-3)
})

test_that("what other programs would read in another way is said", {
  solve <- function(records, at = 9) {
    solve_model(oral_model(dosing(records)), oral_pars, at)
  }
  cut <- full_records(TIME = c(0, 3), EVID = c(1, 4), AMT = 1, II = 2, ADDL = 4)
  expect_remark(solve(cut), "cancelled", "as in NONMEM")
  restart <- full_records(
    TIME = c(0, 5, 0), EVID = c(1, 0, 4), AMT = c(1, 0, 1)
  )
  restart$EVID[3] <- 1
  expect_remark(solve(restart), "position", "backwards")
  expect_refusal(solve(study), "data", "ID")
  mixed <- transform(study[1:3, ], CMT = c(1, 1, 2))
  expect_remark(study_problem(mixed, bolus_model(mixed)), "ignored", "CMT")
  expect_output(print(dosing(study)), "10 records, of which 4 are doses")
})

test_that("a sample keeps its side of a dose in any subset of the records", {
  records <- data.frame(
    TIME = c(0, 2, 2, 2), AMT = c(100, 0, 100, 0), DV = c(NA, 50, NA, 150)
  )
  exact <- 100 * exp(-0.6) + c(0, 100)
  expect_within(iv_samples(records, at = records[4, ]), exact[2], 1e-5)
  expect_within(iv_samples(records, at = records[c(4, 2), ]), exact[2:1], 1e-5)
})

test_that("a reset starts an interval of diff(), and a dose does not", {
  records <- data.frame(
    TIME = c(0, 4, 6, 8, 24, 26), EVID = c(1, 0, 1, 0, 4, 0),
    AMT = c(100, 0, 100, 0, 100, 0)
  )
  gone <- function(time) -100 * expm1(-0.1 * time)
  records$DV <- c(NA, gone(4), NA, gone(8) - gone(4) + gone(2), NA, gone(2))
  model <- ode_model(
    d(A) ~ -k * A, d(U) ~ k * A,
    init = c(A = 0, U = 0), events = dosing(records)
  )
  for (data in list(records, records[records$EVID == 0, ])) {
    problem <- expect_silent(
      inverse_problem(model, data, DV ~ dnorm(diff(U), 1), k ~ dexp(1))
    )
    expect_within(
      study_likelihood(problem), 3 * stats::dnorm(0, log = TRUE), 1e-6
    )
    expect_lt(gradient_gap(problem, 0.2), 1e-5)
  }
})

test_that("every sample on a dose's row is counted as lost", {
  records <- data.frame(TIME = 0:3, AMT = c(1, 1, 1, 0), DV = 1:4, MDV = 0)
  expect_remark(iv_misfit(records, 1), "ignored", "row 1.*in 2 more")
})

test_that("%in% takes numbers", {
  model <- ode_model(d(X) ~ CMT %in% c(2, 4), init = c(X = 0))
  at <- data.frame(time = 1, CMT = 1:4)
  expect_equal(solve_model(model, NULL, at, group = "CMT")$X, c(0, 1, 0, 1))
})
