clocked <- function(times, ...) {
  data.frame(
    ID = c(1, 1, 1, 2, 2), TIME = times, AMT = c(100, 0, 0, 50, 0), ...
  )
}

after <- function(hours) c(100, 100, 50) * exp(-0.3 * hours)

test_that("clock times are hours since each person's first record", {
  for (times in list(
    c("8:30", "9:30", "14:45", "07:00", "07:20"),
    c("8:30 AM", "9:30 am", "2:45 PM", "12:00 am", "12:20:00 AM"),
    c("8:30", "9.5", "14:45", "23:50", "24:10")
  )) {
    expect_within(
      expect_silent(iv_samples(clocked(times))), after(c(1, 6.25, 1 / 3)), 1e-6
    )
  }
  records <- clocked(c("8:30", "9:30", "14:45", "7:00", "7:20"))
  expect_within(
    iv_samples(records, at = records[c(5, 3), 1:2]),
    after(c(1, 6.25, 1 / 3))[3:2], 1e-6
  )
  expect_refusal(
    iv_samples(clocked(c("8:30", "9:70", 1:3))), "data", "9:70 in row 2"
  )
})

test_that("dates are in the order that their column's name gives", {
  times <- c("23:00", "1:00", "0:30", "8:00", "8:00")
  exact <- after(c(2, 25.5, 24))
  with_dates <- function(name, dates) {
    replace(clocked(times), name, list(dates))
  }
  iso <- c("2020-02-28", "2020-02-29", "2020-03-01", "1999-12-31", "2000-01-01")
  forms <- c(
    DATE = "%m/%d/%y", DAT1 = "%d.%m.%Y", DAT2 = "%y-%m-%d", DATE = "%F"
  )
  for (k in seq_along(forms)) {
    records <- with_dates(names(forms)[k], format(as.Date(iso), forms[k]))
    expect_within(expect_silent(iv_samples(records)), exact, 1e-6)
  }
  expect_within(iv_samples(with_dates("DATE", as.Date(iso))), exact, 1e-6)
  expect_within(iv_samples(with_dates("DATE", c(1:3, 0:1))), exact, 1e-6)
  unsure <- with_dates("DATE", c("1/2", "2/2", "3/2", "1/3", "2/3"))
  expect_remark(iv_samples(unsure), "date", "DAT1")
  names(unsure)[4] <- "DAT1"
  expect_within(expect_silent(iv_samples(unsure)), exact, 1e-6)
})

test_that("numbers beside dates are hours of the day, or the whole time", {
  dates <- as.Date("2021-05-01") + c(0, 1, 2, 0, 1)
  hours <- clocked(c(20, 8, 9, 8, 7.5), DATE = dates)
  expect_within(iv_samples(hours), after(c(12, 37, 23.5)), 1e-6)
  for (times in list(c(0, 12, 50, 0, 30), c(0, 1, 2.2, 0, 0.9))) {
    expect_within(
      iv_samples(clocked(times, DATE = dates)), after(times[c(2, 3, 5)]), 1e-6
    )
  }
  expect_refusal(
    iv_samples(clocked(c(0, 1, 200, 0, 1), DATE = dates)), "data", "drop DATE"
  )
})

test_that("a fit to clock times is updated, and predicts on the same clock", {
  records <- clocked(
    c("8:30", "9:30", "14:45", "7:00", "7:20"),
    DATE = "2021-05-01", DV = c(NA, 74, 15, NA, 45)
  )
  problem <- inverse_problem(
    iv_model(records), records, DV ~ dnorm(A, 1), k ~ dexp(1)
  )
  expect_equal(log_posterior(update(problem), 0.3), log_posterior(problem, 0.3))
  fit <- short_fit(problem, iter = 10)
  later <- dosing(transform(records[1, ], TIME = "10:30"))
  at <- function(...) {
    predict(fit, data.frame(ID = 1, ...), events = later, pars = c(k = 0.3))
  }
  expect_within(at(TIME = 3)$estimate, after(1)[1], 1e-4)
  expect_within(
    at(TIME = "11:30", DATE = "2021-05-01")$estimate, after(1)[1], 1e-4
  )
})

test_that("an interval may be a clock time, and a day may be a number", {
  records <- data.frame(
    TIME = c("20:00", "8:30"), DAY = 1:2, AMT = c(100, 0), II = c("12:00", NA),
    ADDL = 1:0
  )
  expect_within(
    expect_silent(iv_samples(records)), 100 * sum(exp(-0.3 * c(12.5, 0.5))),
    1e-6
  )
  expect_remark(iv_samples(cbind(ID = 1, records[-2])), "order", "same day")
})
