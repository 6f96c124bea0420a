# Random linear systems against Matrix's exponential, and their gradients
# against differences.

source("bench/common.R")
source("tests/testthat/helper-gradient.R")
source("tests/testthat/helper-linear.R")
options(eabf.backend = "interpreter")

trials <- 250

measure <- function(i) {
  case <- random_linear_case(i)
  times <- cumsum(stats::rlnorm(4, -0.5, 1.5))
  model <- do.call(linear_model, case)
  solved <- suppressWarnings(solve_model(model, c(k = 1, b = 1), times))
  exact <- by_exponential(case, times)
  c(
    exact = attr(solved, "resolution") == "exact",
    value = max(abs(solved[model$states] - exact)) / max(abs(exact), 1),
    gradient = linear_gradient_gap(case)
  )
}

set.seed(3)
kinds <- length(random_rates)
publish("linear", stack(lapply(seq_len(kinds), function(kind) {
  gaps <- sapply(kinds * seq_len(trials) + kind - 1, measure)
  list(
    rates = names(random_rates)[kind], "solved exactly" = sum(gaps["exact", ]),
    "largest gap in a value" = format(max(gaps["value", ]), digits = 2),
    "in a gradient" = format(max(gaps["gradient", ]), digits = 2)
  )
})))
