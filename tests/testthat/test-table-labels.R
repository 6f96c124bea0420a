with_ids <- function(ids) replace(pair_data, "id", list(ids))

test_that("spaces around a label do not make another group", {
  for (stray in c("a ", " a", "a\u00a0")) {
    for (convert in c(identity, factor)) {
      data <- with_ids(convert(replace(pair_data$id, 3, stray)))
      expect_lt(expect_remark(pair_error(data), "labels", "one group"), 1e-5)
    }
  }
  padded <- pair_doses(id = c("a ", " b"))
  expect_lt(expect_silent(pair_error(events = padded)), 1e-5)
})

test_that("labels that differ only in case are remarked on", {
  data <- with_ids(replace(pair_data$id, 3, "A"))
  expect_remark(pair_problem(data, doses()), "labels", "\"A\" and \"a\"")
  events <- rbind(pair_doses(), doses(1.5, id = "B"))
  expect_remark(pair_problem(events = events), "labels", "\"B\" are not used")
})

test_that("long and oddly written numbers are matched as ids", {
  ids <- c(1234567890123456, 1234567890123457)
  expect_lt(
    pair_error(with_ids(rep(ids, each = 3)), pair_doses(id = ids)), 1e-5
  )
  ids <- c(1e5, 0.5)
  for (options in list(list(scipen = 0), list(scipen = -9, OutDec = ","))) {
    data <- withr::with_options(options, with_ids(factor(rep(ids, each = 3))))
    expect_lt(pair_error(data, pair_doses(id = ids)), 1e-5)
  }
  skip_if_not_installed("bit64")
  for (ids in list(1:2, c("9007199254740993", "9007199254740992"))) {
    data <- with_ids(rep(bit64::as.integer64(ids), each = 3))
    expect_lt(expect_silent(pair_error(data, pair_doses(id = ids))), 1e-5)
  }
})

test_that("a group with no doses is remarked on, in data and in newdata", {
  expect_remark(pair_problem(events = pair_doses()[1, ]), "undosed", "\"b\"")
  fit <- short_fit(expect_silent(
    pair_problem(events = doses(0, c(10, 0), id = c("a", "b")))
  ))
  expect_remark(
    predict(fit, data.frame(time = 1, id = "zed")), "undosed", "\"zed\""
  )
})

test_that("events that name subjects in another column are remarked on", {
  expect_remark(pair_problem(events = doses(ID = "a")), "ignored", "column ID")
  expect_silent(pair_problem(events = doses(unit = "mg")))
})
