clean <- logistic_data()
point <- c(r = 1.1, K = 950)
expected <- log_posterior(logistic_problem(clean), point)

value_of <- function(data, model = logistic_model()) {
  log_posterior(logistic_problem(data, model), point)
}

test_that("row order changes nothing, not even a draw", {
  withr::local_seed(1)
  repeated <- rbind(clean, transform(clean, y = y + 10))
  fit <- short_fit(logistic_problem(repeated))
  order <- sample(nrow(repeated))
  shuffled <- short_fit(logistic_problem(repeated[order, ]))
  expect_identical(as.array(shuffled), as.array(fit))
  expect_identical(fitted(shuffled), fitted(fit)[order])
  pars <- c(ka = 1.5, ke = 0.08, V = 0.5, sigma = 1.4)
  theoph <- datasets::Theoph
  exact <- with(
    theoph, Dose * 1.5 / (0.5 * 1.42) * (exp(-0.08 * Time) - exp(-1.5 * Time))
  )
  value <- log_posterior(theoph_problem(), pars, error_control(1e-6))
  expect_within(
    value,
    sum(
      dnorm(theoph$conc, exact, 1.4, TRUE),
      dlnorm(pars, c(0, -2.5, -0.7, 0), c(0.5, 0.5, 0.5, 1), TRUE)
    ),
    1e-5
  )
  for (trial in 1:5) {
    expect_identical(
      log_posterior(
        theoph_problem(theoph[sample(132), ]), pars, error_control(1e-6)
      ),
      value
    )
  }
})

test_that("a change of units changes nothing but the units", {
  withr::local_seed(2)
  base <- sample_posterior(logistic_problem(), seed = 1)
  for (trial in 1:3) {
    unit <- 10^runif(2, -6, 6)
    model <- ode_model(
      d(X) ~ r * X * (1 - X / K),
      init = list(X = ~ 100 * size),
      constants = list(size = unit[1], pace = unit[2])
    )
    problem <- inverse_problem(
      model, transform(clean, y = y * unit[1], time = time * unit[2]),
      y ~ dnorm(X, 30 * size),
      list(r ~ dgamma(2, 2 * pace), K ~ dgamma(2, 0.002 / size))
    )
    scale <- c(1 / unit[2], unit[1])
    expect_equal(
      log_posterior(problem, point * scale),
      expected - 26 * log(unit[1]) - sum(log(scale))
    )
    fit <- sample_posterior(problem, seed = 1)
    expect_within(coef(fit) / scale / coef(base), 1, 1e-3)
    expect_equal(
      error_report(fit)$levels, error_report(base)$levels,
      ignore_attr = TRUE
    )
  }
})

test_that("tibbles and data.tables give the clean table's result", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_identical(value_of(tibble::as_tibble(clean)), expected)
  table <- data.table::as.data.table(clean)
  problem <- logistic_problem(table)
  data.table::set(table, 1L, "y", 0)
  expect_identical(log_posterior(problem, point), expected)
  expect_identical(problem$data$y, clean$y)
})

test_that("empty rows, missing responses and odd columns are passed over", {
  untidy <- rbind(
    NA, clean[1:10, ], data.frame(time = c(3.33, NA, 99), y = NA),
    clean[11:26, ]
  )
  untidy$note <- c("", rep("ok", 11), " ", rep("ok", 17))
  untidy$extra <- I(as.list(1:30))
  expect_message(value <- value_of(untidy), "Leaving out 2 missing values of y")
  expect_identical(value, expected)
  named <- setNames(clean, c("Time (d)", "taille mesurée"))
  likelihood <- as.formula(call(
    "~", as.symbol(names(named)[2]), quote(dnorm(X, 30))
  ))
  problem <- inverse_problem(
    logistic_model(), named, likelihood, logistic_priors,
    time = "Time (d)"
  )
  expect_identical(log_posterior(problem, point), expected)
  same_name <- inverse_problem(
    logistic_model(), setNames(clean, c("time", "X")), X ~ dnorm(X, 30),
    logistic_priors
  )
  expect_identical(log_posterior(same_name, point), expected)
})

test_that("dates, date-times and differences are times", {
  origins <- list(
    as.Date("2020-03-25"), as.POSIXct("2020-03-25 06:00", "Europe/London"),
    as.difftime(2, units = "days")
  )
  for (t0 in origins) {
    data <- clean
    data$time <- t0 + if (inherits(t0, "Date")) {
      clean$time
    } else {
      as.difftime(24 * clean$time, units = "hours")
    }
    expect_equal(value_of(data, logistic_model(t0 = t0)), expected)
    expect_refusal(value_of(data), "data", "same class")
    dosed <- ode_model(
      d(X) ~ 0,
      init = c(X = 0), t0 = t0,
      events = data.frame(
        var = "X", time = data$time[3], value = 1, method = "add"
      )
    )
    expect_equal(solve_model(dosed, NULL, data$time[2:4])$X, c(0, 0, 1))
  }
})

test_that("numbers that came as text are refused, with the row and the cure", {
  with_cell <- function(text, convert = identity) {
    transform(clean, y = convert(replace(y, 7, text)))
  }
  for (convert in c(identity, factor)) {
    expect_refusal(
      value_of(with_cell("491,77", convert)), "data",
      "y.*row 7.*491,77.*decimal comma"
    )
    expect_refusal(
      value_of(with_cell("<0.1", convert)), "data", "row 7.*censored_below"
    )
    expect_refusal(
      value_of(with_cell("n/a", convert)), "data", "row 7.*na.strings"
    )
    expect_refusal(value_of(with_cell("12", convert)), "data", "as.character")
  }
  expect_refusal(
    value_of(transform(clean, time = "2020-01-02")), "data", "as.Date"
  )
  expect_refusal(value_of(with_cell(Inf)), "data", "row 7")
  expect_refusal(
    value_of(transform(clean, time = replace(time, 4, NA))), "data",
    "time.*row 4"
  )
  expect_refusal(value_of(cbind(clean, y = 1)), "data", "two columns")
  expect_refusal(value_of(clean[0, ]), "argument", "at least one row")
})
