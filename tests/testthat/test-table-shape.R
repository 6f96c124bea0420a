test_that("a file read with the wrong separator gets the cure", {
  misread <- function(separator, decimal = ".") {
    lines <- utils::capture.output(utils::write.table(
      pair_data,
      sep = separator, dec = decimal, quote = FALSE, row.names = FALSE
    ))
    pair_problem(utils::read.csv(text = lines, row.names = NULL))
  }
  expect_refusal(misread(";"), "data", "wrong separator.*read.csv2")
  expect_refusal(misread(";", ","), "data", "wrong separator.*read.csv2")
  expect_refusal(misread("\t"), "data", "wrong separator.*read.delim")
  expect_refusal(misread(" "), "data", "wrong separator.*read.table")
  headless <- utils::read.csv(text = "time,id,y\n1,a,2", header = FALSE)
  expect_refusal(pair_problem(headless), "data", "header = TRUE")
  marked <- setNames(pair_data, c("X.U.FEFF.time", "id", "y"))
  expect_refusal(pair_problem(marked), "data", "UTF-8-BOM")
})

test_that("what is not a table gets the cure", {
  expect_refusal(
    pair_problem(as.matrix(pair_data)), "argument", "as.data.frame"
  )
  expect_refusal(pair_problem(Nile), "argument", "time series.*time\\(x\\)")
  expect_refusal(pair_problem(pair_data[0, ]), "argument", "no rows.*filter")
  expect_refusal(pair_problem("data.csv"), "argument", "read.csv")
  model <- dosed_model(NULL)
  expect_refusal(solve_model(model, c(k = 1), cbind(1:2)), "argument", "matrix")
  expect_remark(solve_model(model, c(k = 1), Nile), "position", "time\\(x\\)")
  expect_silent(solve_model(model, c(k = 1), time(Nile)))
  expect_refusal(
    dosed_model(NULL, forcings = list(k = Nile)), "argument", "time series"
  )
  expect_remark(dosed_model(doses()[0, ]), "events", "empty")
})
