two_states <- function() {
  ode_model(d(A) ~ -k * A, d(B) ~ k * A, init = c(A = 1, B = 0))
}

test_that("a likelihood can test columns of text and factors", {
  kind <- c("A", "B", "both ", "B", "A")
  data <- data.frame(time = c(1, 1, 1, 2, 3), y = 1:5 / 6)
  a <- exp(-0.4 * data$time)
  centre <- ifelse(kind == "A", a, ifelse(kind == "B", 1 - a, 1))
  exact <- sum(dnorm(data$y, centre, ifelse(kind == "B", 0.2, 0.3), TRUE))
  noise <- y ~ dnorm(
    A * (kind %in% c("A", "both")) + B * ("A" != kind),
    ifelse(kind == "B", 0.2, 0.3)
  )
  for (column in list(kind, factor(kind, rev(unique(kind))))) {
    problem <- expect_silent(
      inverse_problem(
        two_states(), cbind(data, kind = column), noise, k ~ dexp(1)
      )
    )
    expect_within(log_likelihood(problem, 0.4), exact, 1e-5)
  }
  fit <- short_fit(problem)
  predicted <- predict(fit, data.frame(time = 2, kind = c("A", "B")))
  expect_within(sum(predicted$estimate), 1, 1e-6)
  typed <- data.frame(time = 2, kind = "Both")
  expect_remark(predict(fit, typed), "labels", "Did you mean `both`")
  expect_equal(nlevels(plot(fit)$data$panel), 3)
})

test_that("an equation can test a column of text that is constant in a group", {
  model <- ode_model(d(X) ~ ifelse(sex == "F", 1, 2), init = c(X = 0))
  at <- data.frame(time = 3, id = 1:2, sex = c("M", "F"))
  expect_equal(solve_model(model, NULL, at, group = "id")$X, c(6, 3))
  expect_output(print(model), "covariates: sex")
  expect_refusal(solve_model(model, NULL, at), "data", "sex.*two values")
  expect_refusal(solve_model(model, NULL, 3), "data", "no column sex")
})

test_that("a test on text that cannot be meant is named", {
  data <- data.frame(time = 1:2, y = 1, kind = c("Alpha", "Beta"))
  fitting <- function(noise, table = data) {
    inverse_problem(two_states(), table, noise, k ~ dexp(1))
  }
  expect_remark(
    fitting(y ~ dnorm(A * (kind == "alpha"))), "labels", "Did you mean `Alpha`"
  )
  expect_refusal(fitting(y ~ dnorm(A == "Alpha")), "formula", "only a column")
  expect_refusal(fitting(y ~ dnorm(A * kind)), "data", "is text")
  expect_refusal(
    fitting(
      y ~ dnorm(A * (kind == "Beta")),
      replace(data, "kind", list(c(NA, "Beta")))
    ),
    "data", "row 1"
  )
})
