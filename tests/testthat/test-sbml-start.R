test_that("a delay sees the initial value before the start", {
  solved <- solve_sbml(
    sbml_variables(x = 1),
    list_of("Rules", sbml_rule("rate", "x", math(-delay(x, 1)))), at = 1:2
  )
  expect_within(solved$x, c(0, -0.5), 1e-7)
})

test_that("initial assignments and rules hold before the start", {
  solved <- solve_sbml(
    sbml_variables(x = NA, still = NA, twice = NA, a = NA, b = NA, first = NA),
    list_of(
      "InitialAssignments", initial_assignment("x", math(3 * still + 1)),
      initial_assignment("still", math(time)),
      initial_assignment("first", math(delay(twice, 2)))
    ),
    list_of(
      "Rules", sbml_rule("rate", "x", math(1)),
      sbml_rule("assignment", "twice", math(2 * x)),
      sbml_rule("assignment", "a", math(delay(twice, 1))),
      sbml_rule("assignment", "b", math(delay(still, 1)))
    ),
    at = c(0.5, 2)
  )
  expect_within(
    solved[c("a", "b", "first")], c(-1, 4, -0.5, 0, -10, -10), 1e-7
  )
})

test_that("a history that no delay reads is left out", {
  expect_silent(solved <- solve_sbml(
    sbml_variables(x = NA, y = 1),
    list_of("InitialAssignments", initial_assignment("x", math(time))),
    list_of(
      "Rules", sbml_rule("rate", "x", math(delay(y, 5))),
      sbml_rule("rate", "y", math(1))
    )
  ))
  expect_within(solved$x, 2, 1e-7)
})

test_that("an id may have the name of the function for delays", {
  solved <- solve_sbml(
    sbml_variables(delayed = 1, first = NA),
    list_of("InitialAssignments", initial_assignment("first", math(delayed))),
    list_of("Rules", sbml_rule("rate", "delayed", math(delay(delayed, 5))))
  )
  expect_within(solved[c("delayed", "first")], c(3, 1), 1e-7)
})

test_that("a model needs no state, and an element no formula", {
  clock <- list_of("Rules", sbml_rule("assignment", "a", math(2 * time)))
  expect_equal(solve_sbml(sbml_variables(a = NA), clock)$a, 4)
  expect_equal(dim(solve_sbml(sbml_variables(a = 1), at = 1:3)), c(3, 1))
  empty <- c(
    decay_parts(),
    list_of("InitialAssignments", initial_assignment("X", NULL)),
    list_of("Rules", sbml_rule("assignment", "k", "<math/>")),
    list_of("Reactions", xml_tag("reaction", id = "idle")),
    list_of(
      "Events", sbml_event(NULL, X = math(0)), event_at(NULL, X = math(0))
    )
  )
  solved <- expect_remark(
    solve_sbml(empty), "ignored", "reaction \"idle\".*have no formula"
  )
  expect_within(solved[c("X", "idle")], c(3 * exp(-1), 0), 1e-7)
  expect_refusal(
    solve_sbml(empty, .root = "level='3' version='1'"), "file", "no <math>"
  )
})
