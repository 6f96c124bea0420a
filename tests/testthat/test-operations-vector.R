test_that("each function of one vector has R's values", {
  takes_vector <- function(record) {
    formals <- formals(record$build)[-(1:2)]
    fits_builder(list(0), formals)
  }
  names <- setdiff(
    names(Filter(takes_vector, vector_functions)), c("rowSums", "colSums")
  )
  expect_gt(length(names), 15)
  for (x in list(c(2, -1, 3, 0.5), c(1, 0, NaN, 4), c(0, 0), 2)) {
    for (name in names) {
      ours <- evaluate_vector(call(name, x), list(), "")
      theirs <- as.double(suppressWarnings(do.call(name, list(x))))
      expect_true(
        length(ours) == length(theirs) && all(agree(ours, theirs, 1e-15)),
        label = paste(name, "of", toString(x))
      )
    }
  }
})

test_that("cummax() of states follows each change of leader", {
  model <- ode_model(
    d(X) ~ c(0, 1, -1), d(Y) ~ cummax(X),
    init = list(X = c(1, 0, 3), Y = c(0, 0, 0))
  )
  expect_within(
    solve_model(model, NULL, 2)[sprintf("Y[%d]", 1:3)], c(2, 2.5, 4.25), 1e-8
  )
})

test_that("a function of one value that R would take over a column is named", {
  model <- ode_model(d(X) ~ -X, init = c(X = 1))
  for (centre in alist(cummax(X), X * range(w)[2], X * any(w > 1))) {
    expect_remark(
      inverse_problem(
        model, data.frame(time = 1:2, y = 1, w = 1:2),
        new_formula(quote(y), call("dnorm", centre, quote(s))), s ~ dexp(1)
      ),
      "summary", "is taken as"
    )
  }
})
