after_events <- function(..., at = 3) {
  solve_sbml(sbml_variables(a = 1, b = 2), list_of("Events", ...), at = at)
}

late_by <- function(math) xml_tag("delay", math)

test_that("a delayed event has the values of either time, or is cancelled", {
  late <- function(..., trigger = xml_tag("trigger", math(time > 1))) {
    event <- sbml_event(
      trigger, a = math(10 * time), .extra = late_by(math(time / 2)), ...
    )
    after_events(event, at = c(1.4, 3))$a
  }
  expect_within(late(), c(1, 10), 1e-7)
  expect_within(late(.at_trigger = "false"), c(1, 15), 1e-7)
  brief <- xml_tag("trigger", math(time > 1 & time < 1.2), persistent = "false")
  expect_equal(late(trigger = brief), c(1, 1))
})

test_that("priorities are formulas, and are found again after each event", {
  ranked <- function(condition, priority, ...) {
    event_at(
      condition, ..., .at_trigger = "false",
      .extra = xml_tag("priority", priority)
    )
  }
  now <- math(time > 1)
  digits <- c(
    ranked(now, math(3), a = math(10 * a + 2)),
    ranked(now, math(b), a = math(10 * a + 3)),
    ranked(now, math(4), b = math(9)),
    ranked(math(b > 5), math(5), a = math(10 * a + 4))
  )
  expect_equal(after_events(digits)$a, 1342)
  expect_warning(
    after_events(ranked(now, math(1), a = math(5)), digits[3], digits[3]),
    "priority"
  )
})

test_that("a number is a trigger that is true unless it is zero", {
  expect_equal(after_events(event_at(math(max(time - 1, 0)), a = math(5)))$a, 5)
})

test_that("an event that resizes a compartment keeps the amounts in it", {
  x_after <- function(..., rules = NULL) {
    solve_sbml(
      decay_parts()[1:3], list_of("Rules", rules), list_of("Events", ...)
    )$X
  }
  doubling <- event_at(math(time > 1), V = math(4))
  expect_within(
    x_after(doubling, rules = sbml_rule("rate", "X", math(1))), 4 / 2 + 1, 1e-7
  )
  expect_equal(x_after(event_at(math(time > 1), X = math(5), V = math(4))), 2.5)
  # The concentration is computed before the size changes, and set after it.
  late <- event_at(math(time > 0.5), X = math(X + 1), .extra = late_by(math(1)))
  expect_equal(x_after(doubling, late), 4)
  expect_equal(x_after(doubling, event_at(math(time > 1), X = math(X + 1))), 4)
})
