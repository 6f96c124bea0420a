meals <- data.frame(
  ID = 1, TIME = c(0, 5, 24, 29), EVID = c(1, 0, 1, 0), AMT = c(100, 0, 100, 0),
  FED = c(1, 1, 0, 0),
  DV = c(NA, 50 * exp(-1.5), NA, 50 * exp(-8.7) + 100 * exp(-1.5))
)

with_food <- list(A = ~ ifelse(FED == 1, 0.5, 1))

test_that("a dose reads its own record, whatever table it is solved at", {
  samples <- meals[meals$EVID == 0, ]
  for (data in list(meals, samples, samples[c("ID", "TIME", "DV")])) {
    misfit <- expect_silent(iv_misfit(
      meals, 2, data, bioavailability = with_food
    ))
    expect_within(misfit, 0, 1e-6)
  }
  model <- ode_model(
    d(A) ~ -0.3 * A, share ~ ifelse(MEAL == "fat", 0.5, 1),
    init = c(A = 0), interpolate = c(MEAL = "backward"),
    events = dosing(
      transform(meals, MEAL = ifelse(FED == 1, "fat", "none")),
      bioavailability = list(A = ~share)
    )
  )
  expect_within(solve_model(model, NULL, c(5, 29))$A, samples$DV, 1e-6)
  other <- transform(samples, FED = 7)
  misfit <- expect_remark(
    iv_misfit(meals, 2, other, bioavailability = with_food), "covariate",
    "own record"
  )
  expect_within(misfit, 0, 1e-6)
})

test_that("a dose with no value takes the one in force at its time", {
  gaps <- transform(meals, FED = c(NA, 1, NA, 0))
  expect_within(
    iv_samples(gaps, bioavailability = with_food),
    50 * c(exp(-1.5), exp(-8.7) + exp(-1.5)), 1e-6
  )
  at <- data.frame(TIME = c(5, 20, 29), FED = c(1, 0, 1))
  expect_within(
    iv_samples(meals[c(1, 3), 2:4], bioavailability = with_food, at = at)[3],
    meals$DV[4], 1e-6
  )
})

test_that("repeats keep their record's amount, lag and covariates", {
  records <- data.frame(
    TIME = c(0, 6, 18), EVID = c(1, 0, 0), AMT = c(100, 0, 0), II = c(12, 0, 0),
    ADDL = c(1, 0, 0), LAG = c(2, 0, 5)
  )
  exact <- 200 / 3 * c(exp(-1.2), exp(-4.8) + exp(-1.2))
  shares <- c(
    ~ 200 / (200 + AMT), ~ 200 / (200 + last_dose()),
    ~ 200 / (200 + last_dose(A))
  )
  for (share in shares) {
    found <- expect_silent(iv_samples(
      records,
      bioavailability = list(A = share), lag = list(A = ~LAG)
    ))
    expect_within(found, exact, 1e-6)
  }
})

test_that("a parameter comes before a column of the records", {
  model <- iv_model(meals, bioavailability = list(A = ~FED))
  expect_within(
    solve_model(model, c(k = 0.3, FED = 0.2), 5)$A, 20 * exp(-1.5), 1e-6
  )
})

test_that("the equations read the records' covariates unless a table differs", {
  model <- ode_model(
    d(X) ~ FED, init = c(X = 0), interpolate = c(FED = "forward"),
    events = dosing(transform(meals, AMT = 0, EVID = 2))
  )
  solve <- function(...) {
    solve_model(model, NULL, data.frame(TIME = c(5, 29), ...))$X
  }
  expect_equal(expect_silent(solve()), c(5, 24))
  expect_equal(expect_silent(solve(FED = 1:0)), c(5, 24))
  expect_equal(expect_remark(solve(FED = 2), "covariate", "drop"), c(10, 58))
})

test_that("subjects side by side keep their own records' values", {
  problem <- fed_problem()
  expect_density_of_whole(short_fit(problem, iter = 20))
  expect_lt(gradient_gap(problem, prior_medians(problem)), 1e-4)
})
