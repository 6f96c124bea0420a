coded_times <- c(0.5, 2.5, 7, 30)

solve_coded <- function(records, ...) {
  solve_model(oral_model(dosing(records, ...)), oral_pars, coded_times)$central
}

test_that("RxODE's codes give the doses that they stand for", {
  packed <- data.frame(
    TIME = c(0, 1, 2, 3, 4, 6, 20), AMT = c(100, 30, 30, -30, 8, -30, -8),
    EVID = c(101, 10201, 10201, 10201, 20101, 10201, 20101)
  )
  plain <- full_records(
    TIME = c(0, 1, 2, 4), AMT = c(100, 60, 120, 128), CMT = c(1, 2, 2, 1),
    RATE = c(0, 30, 30, 8)
  )
  expect_within(
    expect_silent(solve_coded(packed)), superposed(plain, coded_times), 1e-6
  )
  expect_silent(solve_model(oral_model(dosing(packed)), oral_pars, packed))
  steady <- data.frame(TIME = 0, AMT = 100, EVID = 210, II = 12)
  expect_within(solve_coded(steady), superposed(
    full_records(TIME = 0, AMT = 100, CMT = 2, II = 12, SS = 1), coded_times
  ), 1e-6)
  expect_refusal(solve_coded(packed[-4, ]), "data", "no partner")
  expect_refusal(
    solve_coded(transform(steady, EVID = 230)), "unsupported", "230"
  )
  expect_remark(solve_coded(cbind(steady, CMT = 1)), "ignored", "compartment 2")
})

test_that("rxode2's codes replace, multiply, and mark a phantom dose", {
  records <- data.frame(
    time = 0:3, evid = c(1, 5, 6, 7), amt = c(100, 40, 0.5, 9),
    cmt = "(default)"
  )
  model <- ode_model(
    d(A) ~ 0, seen ~ last_dose() + tad(),
    init = c(A = 0), events = dosing(records)
  )
  solved <- solve_model(model, NULL, 0:3 + 0.5)
  expect_equal(solved$A, c(100, 40, 20, 20))
  expect_equal(solved$seen, c(100.5, 101.5, 102.5, 9.5))
})

test_that("a modelled rate is an infusion at that rate, with a gradient", {
  records <- full_records(
    TIME = c(0, 5), AMT = 100, CMT = 2, RATE = c(-1, -2), II = 12, SS = 1:0
  )
  model <- oral_model(dosing(
    records,
    rate = list(central = ~R), duration = list(central = 4),
    bioavailability = list(central = 0.5)
  ))
  pars <- c(oral_pars, R = 30)
  exact <- superposed(
    transform(records, RATE = c(30, -2)), coded_times,
    share = c(1, 0.5), modelled = c(1, 4)
  )
  expect_within(solve_model(model, pars, coded_times)$central, exact, 1e-6)
  problem <- problem_near(model, pars, coded_times, quote(central / 100))
  expect_lt(gradient_gap(problem, pars), 1e-4)
  bare <- data.frame(TIME = 0, AMT = 100)
  expect_within(
    solve_coded(bare, rate = c(gut = 25)),
    superposed(full_records(bare, RATE = 25), coded_times), 1e-6
  )
  expect_refusal(
    solve_coded(bare, rate = c(gut = 1), duration = c(gut = 1)), "model", "both"
  )
})

test_that("SS = 99 is no steady state", {
  records <- data.frame(TIME = 0:1, AMT = c(100, 0), II = 0, SS = 99)
  expect_within(expect_silent(iv_samples(records)), 100 * exp(-0.3), 1e-6)
})

test_that("Monolix's routes lead to compartments, or are said not to", {
  records <- data.frame(TIME = 0, AMT = c(100, 40), ADM = 1:2)
  exact <- function(cmt) {
    superposed(full_records(TIME = 0, AMT = c(100, 40), CMT = cmt), coded_times)
  }
  expect_within(
    expect_remark(solve_coded(records), "route", "2 = central"), exact(1:2),
    1e-6
  )
  expect_within(
    expect_silent(solve_coded(records, compartments = c("central", "gut"))),
    exact(2:1), 1e-6
  )
  at <- data.frame(TIME = 1)
  expect_remark(iv_samples(records, at = at), "ignored", "ADM has no effect")
  by_formula <- expect_silent(iv_samples(
    records,
    bioavailability = list(A = ~ ifelse(ADM == 1, 0.5, 1)), at = at
  ))
  expect_within(by_formula, 90 * exp(-0.3), 1e-6)
})

test_that("NONMEM's own results are matched", {
  skip_on_cran()
  withr::local_options(eabf.backend = "interpreter")
  table <- reference("nonmem_dosing")
  # Where a lag is longer than II at steady state, NONMEM's are negative at
  # first.
  is_long <- table$ss > 0 & table$lagt > table$ii
  table <- table[!table$id %in% table$id[is_long], ]
  model <- ode_model(
    d(depot) ~ -1.5 * depot, d(central) ~ 1.5 * depot - 0.055 * central,
    init = c(depot = 0, central = 0),
    events = dosing(
      table,
      lag = list(central = ~lagt), bioavailability = list(central = ~bioav),
      duration = list(central = ~dur2)
    )
  )
  solved <- suppressMessages(solve_model(model, NULL, table))
  allowed <- 1e-3 * table$cp + 1e-4 * stats::ave(table$cp, table$id, FUN = max)
  gaps <- abs(50 * solved$central - table$cp) / allowed
  expect_gt(length(unique(table$id)), 35)
  expect_lt(max(gaps[table$evid == 0]), 1)
})
