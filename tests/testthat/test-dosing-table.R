as_lines <- function(table) {
  utils::capture.output(
    utils::write.csv(table, quote = FALSE, row.names = FALSE, na = ".")
  )
}

test_that("a header may start with a comment's mark", {
  lines <- as_lines(rbind(visit(1), visit(2, 50, 3)))
  for (mark in c("#", "# ", "@")) {
    marked <- replace(lines, 1, paste0(mark, lines[1]))
    for (check in c(TRUE, FALSE)) {
      records <- utils::read.csv(text = marked, check.names = check)
      expect_within(expect_silent(iv_misfit(records, 4)), 0, 1e-6)
    }
  }
})

test_that("commented rows, units and a repeated header are left out", {
  lines <- as_lines(rbind(visit(1), visit(2, 50)))
  comments <- c("#1,3,0,0,40", "# second subject", "#,h,,mg,mg/L", lines[1])
  for (comment in comments) {
    records <- read_text(append(lines, comment, 4))
    misfit <- expect_remark(iv_misfit(records, 4), "comment", "Row 4")
    expect_within(misfit, 0, 1e-6)
    expect_length(suppressMessages(iv_samples(records)), 4)
  }
  flagged <- cbind(C = c(".", ".", "C", "C twice"), visit(1)[c(1, 2, 1, 3), ])
  expect_within(
    expect_remark(iv_misfit(flagged, 1), "comment", "3 and 4"), 0, 1e-6
  )
  named <- rbind(visit("#1"), visit("#2", 50))
  expect_within(expect_silent(iv_misfit(named, 4)), 0, 1e-6)
})

test_that("text is allowed in cells that are not used, and only there", {
  records <- transform(
    visit(1), DV = c("dose", DV[2], "BLQ"), MDV = c(1, 0, 1),
    AMT = c("100", "-", "n/a")
  )
  expect_within(expect_silent(iv_misfit(records, 1)), 0, 1e-6)
  records$MDV[3] <- 0
  expect_refusal(iv_misfit(records, 1), "data", "row 3.*BLQ.*censored_below")
})

test_that("a column under another program's name is pointed out", {
  records <- transform(visit(1), INFUSION_DURATION = c(2, 0, 0))
  expect_remark(iv_samples(records), "ignored", "INFUSION_DURATION.*DUR")
  names(records)[6] <- "DUR"
  expect_within(
    expect_silent(iv_samples(records)), 50 / 0.3 * -expm1(-0.3 * 1:2), 1e-6
  )
  mixed <- transform(visit(1), YTYPE = c(NA, 1, 2))
  expect_remark(iv_misfit(mixed, 2), "ignored", "YTYPE == 1")
})

test_that("priors and likelihoods read a column that only the records have", {
  study <- fed_study()
  whole <- fed_problem(study)
  lean <- expect_silent(
    fed_problem(study, study[study$EVID == 0, c("ID", "TIME", "DV")])
  )
  pars <- prior_medians(whole)
  expect_equal(log_posterior(lean, pars), log_posterior(whole, pars))
})

test_that("a column that tapply() made is a plain one", {
  days <- tapply(18262 + 1:21, rep(1:3, each = 7), max)
  data <- data.frame(date = as.Date(days, origin = "1970-01-01"), y = 1:3)
  problem <- inverse_problem(
    ode_model(d(C) ~ r, init = c(C = 0), t0 = as.Date("2020-01-01")), data,
    y ~ dpois(diff(C)), r ~ dexp(1), "date"
  )
  expect_equal(
    log_likelihood(problem, c(r = 3)), sum(stats::dpois(1:3, 21, TRUE))
  )
})
