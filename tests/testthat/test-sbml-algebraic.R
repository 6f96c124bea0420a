algebraic <- function(...) {
  list_of("Rules", lapply(c(...), function(x) xml_tag("algebraicRule", x)))
}

test_that("rules are matched to the ids that nothing else sets", {
  solved <- solve_sbml(
    decay_parts(first = 0), sbml_variables(a = NA, b = 7),
    algebraic(math(k * (X - b / 2) + -a), math(3 - a * 4)),
    list_of("InitialAssignments", initial_assignment("first", math(b)))
  )
  expect_within(
    solved[c("a", "b", "first")], c(0.75, 6 * exp(-1) - 3, 3), 1e-7
  )
})

test_that("other rules are solved from the initial value as a guess", {
  solved <- solve_sbml(
    decay_parts(), sbml_variables(root = -1, a = NA, b = NA),
    algebraic(math(root^2 - X), math(a + b - X), math(a - b - time))
  )
  x <- 3 * exp(-1)
  expect_within(
    solved[c("root", "a", "b")], c(-sqrt(x), x / 2 + 1, x / 2 - 1), 1e-7
  )
})

test_that("a compartment that a rule sets dilutes what it holds", {
  solved <- solve_sbml(
    list_of(
      "Compartments", xml_tag("compartment", id = "V", constant = "false")
    ),
    list_of("Species", sbml_species("X", initialAmount = 8, constant = "true")),
    algebraic(math(V - X - time))
  )
  expect_within(solved[c("V", "X")], c(4, 2), 1e-7)
})

test_that("too many rules are an error, and too few a warning", {
  expect_refusal(
    solve_sbml(decay_parts(), algebraic(math(X - k))), "file",
    "`0 = X - k` has nothing left to determine"
  )
  solved <- expect_remark(
    solve_sbml(
      decay_parts(), sbml_variables(a = 1, b = NA), algebraic(math(a + b))
    ),
    "ambiguous", "solved for `b`, with `a` held still"
  )
  expect_equal(solved$b, -1)
})

test_that("a guess is never taken for a value", {
  path <- sbml_file(
    decay_parts(), sbml_variables(a = 1), algebraic(math(a^2 - 2)),
    list_of("InitialAssignments", initial_assignment("X", math(a)))
  )
  expect_refusal(read_sbml(path), "unsupported", "depends on \"a\"")
  expect_refusal(read_sbml(path, "a"), "symbol", "changes with time")
})

test_that("a rule may reach its id through another formula", {
  solved <- solve_sbml(
    sbml_variables(x = 0, y = 0),
    list_of(
      "Rules", sbml_rule("assignment", "y", math(2 * x + 1)),
      xml_tag("algebraicRule", math(y - 4))
    )
  )
  expect_equal(solved$x, 1.5)
})

test_that("a fast reaction and its reverse have one equilibrium", {
  solved <- solve_sbml(
    list_of("Compartments", xml_tag("compartment", id = "V", size = 1)),
    list_of(
      "Species", sbml_species("X", initialAmount = 3),
      sbml_species("Y", initialAmount = 0)
    ),
    list_of(
      "Reactions", sbml_reaction("on", "X", "Y", math(X), fast = "true"),
      sbml_reaction("off", "Y", "X", math(2 * Y), fast = "true")
    )
  )
  expect_within(solved[c("X", "Y")], 2:1, 1e-12)
})

test_that("a fast reaction is at equilibrium, if that is sure to be unique", {
  with_fast <- function(law, ...) {
    solve_sbml(
      decay_parts(), list_of("Species", sbml_species("Y", initialAmount = 2)),
      list_of("Reactions", sbml_reaction("r", "X", "Y", law, fast = "true")),
      ..., at = c(0, 2)
    )
  }
  # A quarter of the total is X, and only that decays.
  x <- exp(-0.5 / 4 * c(0, 2))
  expect_within(with_fast(math(3 * X - Y))[c("X", "Y")], c(x, 3 * x), 1e-7)
  looking_back <- with_fast(
    math(3 * X - Y), sbml_variables(past = NA),
    list_of("Rules", sbml_rule("assignment", "past", math(delay(X, 1))))
  )
  expect_within(looking_back$past, c(3, exp(-0.5 / 4)), 1e-7)
  expect_refusal(
    with_fast(math(X * Y - 1)), "unsupported", "fast reaction \"r\".*linear"
  )
  expect_refusal(
    with_fast(
      math(X - Y), list_of("Events", event_at(math(time > 1), Y = math(0)))
    ),
    "unsupported", "event that sets \"Y\""
  )
})
