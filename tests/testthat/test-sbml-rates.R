rate_seen <- function(formula, ..., parts = decay_parts()) {
  solve_sbml(
    parts, sbml_variables(seen = NA),
    list_of("Rules", sbml_rule("assignment", "seen", formula), ...)
  )$seen
}

test_that("rateOf follows reactions, rules and compartments", {
  x <- 3 * exp(-1)
  expect_within(rate_seen(math(rateOf(X) + rateOf(k))), -x / 2, 1e-7)
  # Either way, the size is 4 by then.
  for (growth in c(
    sbml_rule("rate", "V", math(1)),
    sbml_rule("assignment", "V", math(2 + time^2 / 4 + time / 2))
  )) {
    slope <- if (grepl("rateRule", growth)) 1 else 1.5
    expect_within(
      rate_seen(math(rateOf(X)), growth), -x / 2 * (0.5 + slope / 4), 1e-7
    )
  }
})

test_that("rateOf may be in a function and in an initial assignment", {
  solved <- solve_sbml(
    decay_parts(first = 0),
    list_of("FunctionDefinitions", sbml_function("F", "a", quote(rateOf(a)))),
    list_of("InitialAssignments", initial_assignment("first", math(F(X))))
  )
  expect_equal(solved$first, -1.5)
})

test_that("nothing has a rate before the start", {
  expect_equal(rate_seen(math(delay(rateOf(X), 3))), 0)
  expect_within(rate_seen(math(delay(rateOf(X), 1))), -1.5 * exp(-0.5), 1e-7)
  moving <- list_of("InitialAssignments", initial_assignment("X", math(time)))
  expect_refusal(
    rate_seen(math(delay(rateOf(X), 3)), parts = c(decay_parts(), moving)),
    "unsupported", "delayed rate"
  )
})

test_that("a rate that is not known is refused", {
  expect_refusal(
    rate_seen(math(rateOf(k)), sbml_rule("assignment", "k", math(floor(time)))),
    "unsupported", "rate of change of floor"
  )
  expect_refusal(
    rate_seen(math(1), parts = decay_parts(math(rateOf(X)))), "model", "circle"
  )
  expect_refusal(rate_seen(math(rateOf(X, k))), "file", "take 2 arguments")
})
