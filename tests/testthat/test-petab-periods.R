event_list <- function(...) list_of("Events", ...)

trigger <- function(test) xml_tag("trigger", test, initialValue = "true")

test_that("each period's changes hold until the next, and are seen at once", {
  expect_simulates(
    c(
      "x | | 2" = 3 * exp(-1), "x | a | 0" = 2, "x | a | 1" = 2 * exp(-1),
      "x | a | 2" = 2 * exp(-2) + 3, "x | a | 3" = 2 * exp(-3) + 3 * exp(-1),
      "x | a | 4" = (2 * exp(-3) + 3 * exp(-1)) * exp(-2), "rate | a | 3" = 2,
      "x | b | 1" = 3 * exp(-0.5) + 1.5, "rate | b | 9" = 0.5
    ),
    observed = c(x = "X", rate = "k"),
    conditions.tsv = conditions_of(
      "low | X | 2 * r", "fast | k | 1", "dose | X | X + k + time",
      "faster | k | 2 * k"
    ),
    experiments.tsv = experiments_of(
      "a | 3 | faster", "a | 0 | low", "a | 0 | fast", "a | 2 | dose",
      "a | 2.5 |", "b | 0 |", "b | 1 | dose"
    )
  )
})

test_that("what a rest sets stays, and a later value sees the one before", {
  experiments <- experiments_of(
    "a | -inf | fed", "a | 0 | fast", "b | -inf | fed", "c | 0 | fast"
  )
  problem <- expect_simulates(
    c(
      "x | a | 0" = 4, "x | a | 1" = 2 + 2 * exp(-1), "x | a | inf" = 2,
      "x | b | 1" = 4, "x | c | 1" = 3 * exp(-1)
    ),
    conditions.tsv = conditions_of("fed | supply | 4", "fast | k | 1"),
    experiments.tsv = experiments
  )
  expect_identical(problem$model$states, "X")
  expect_simulates(
    c("x | a | 0" = 2, "x | b | 0" = 4, "x | c | 0" = 3),
    conditions.tsv = conditions_of(
      "fed | supply | 4", "fast | k | 1", "half | X | k * X"
    ),
    experiments.tsv = c(experiments, "a | 0 | half")
  )
})

test_that("an initial assignment sees only the first period", {
  twice <- xml_tag("initialAssignment", math(2 * k), symbol = "supply")
  expect_simulates(
    c("x | a | 0" = 1, "x | a | inf" = 0.25, "y | a | 1" = 2),
    observed = c(x = "X", y = "supply"),
    model.xml = fed_decay(list_of("InitialAssignments", twice)),
    conditions.tsv = conditions_of("slow | k | 1", "fast | k | 4"),
    experiments.tsv = experiments_of("a | -inf | slow", "a | 0 | fast")
  )
})

test_that("a steady state is that of the last period", {
  expect_simulates(
    c("x | a | inf" = 6, "x | b | inf" = 0),
    conditions.tsv = conditions_of("fed | supply | 6"),
    experiments.tsv = experiments_of("a | 0 |", "a | 5000 | fed", "b | 0 |")
  )
})

test_that("a condition that resizes a compartment keeps concentrations", {
  expect_simulates(
    c(
      "x | a | 2" = 3 * exp(-1), "amount | a | 4" = 24 * exp(-2),
      "x | b | 2" = 2, "amount | b | 2" = 16
    ),
    observed = c(x = "X", amount = "X * V"),
    conditions.tsv = conditions_of("grow | V | 8", "set | X | V"),
    experiments.tsv = experiments_of(
      "a | 0 |", "a | 2 | grow", "b | 0 |", "b | 2 | grow", "b | 2 | set"
    )
  )
})

test_that("a size that a rule computes keeps amounts, whenever it changes", {
  sized <- xml_tag("assignmentRule", math(2 * size), variable = "V")
  expect_simulates(
    c("x | a | 0" = 1.5, "x | b | 0" = 7),
    model.xml = fed_decay(values = c(size = 1), list_of("Rules", sized)),
    conditions.tsv = conditions_of(
      "still | k | 0", "grow | size | 2", "set | X | 7"
    ),
    experiments.tsv = experiments_of(
      "a | -inf | still", "a | 0 | grow", "b | -inf | still", "b | 0 | grow",
      "b | 0 | set"
    )
  )
})

test_that("experiments start at their own times, and a rest at 0", {
  problem <- expect_simulates(
    c(
      "x | early | -2" = 3, "x | early | 0" = 3 * exp(-1), "x | late | 5" = 3,
      "x | late | 7" = 3 * exp(-1), "began | late | 6" = 6,
      "began | early | 6" = -1, "began | rested | 6" = 1, "now | late | 6" = 7,
      "now | rested | 6" = 7, "area | rested | 4" = 1
    ),
    observed = c(x = "X", began = "first", now = "clock", area = "total"),
    model.xml = fed_decay(
      values = c(first = 0, clock = 0, total = 0),
      list_of(
        "InitialAssignments",
        xml_tag("initialAssignment", math(clock), symbol = "first")
      ),
      list_of(
        "Rules", xml_tag("assignmentRule", math(time + 1), variable = "clock"),
        xml_tag("rateRule", math(exp(-time)), variable = "total")
      )
    ),
    experiments.tsv = experiments_of(
      "early | -2 |", "late | 5 |", "rested | -inf |", "rested | 4 |"
    )
  )
  expect_output(print(problem), "3 groups")
})

test_that("a model's events see the changes of their own moment", {
  with_events <- function(answers, experiments, ..., also = NULL) {
    expect_simulates(
      answers, observed = c(y = "seen"),
      model.xml = fed_decay(values = c(seen = 0), event_list(...)),
      conditions.tsv = conditions_of("high | X | 10", also),
      experiments.tsv = experiments_of(experiments)
    )
  }
  at_two <- c("a | 0 |", "a | 2 | high", "b | 0 |")
  with_events(
    c("y | a | 2" = 10, "y | b | 2" = 3 * exp(-1)), at_two,
    sbml_event(trigger(math(time >= 2)), seen = math(X))
  )
  with_events(
    c("y | a | 3" = 0, "y | b | 3" = 1), at_two,
    sbml_event(trigger(math(time >= 2 & X < 2)), seen = math(1))
  )
  with_events(
    c("y | a | 2" = 1, "y | a | 3" = 1, "y | b | 3" = 1), at_two,
    sbml_event(trigger(math(time >= 1)), seen = math(seen + 1))
  )
  with_events(
    c("y | a | 2" = 10, "y | b | 3" = 0), at_two,
    sbml_event(trigger(math(X > 5)), seen = math(X))
  )
  with_events(
    c("y | a | 0" = 20, "y | b | 0" = 0),
    c("a | -inf |", "a | 0 | high", "b | 0 |"),
    sbml_event(trigger(math(time < 1)), seen = math(k * X)),
    also = "high | k | 2"
  )
})

test_that("a problem with periods works with the other verbs", {
  exact <- c(3 * exp(-0.5), 3 * exp(-1) + 2, 3 * exp(-2) + 2 * exp(-1))
  problem <- expect_silent(read_petab(format_2_files(
    observables.tsv = sub("1$", "0.02", observables_of(x = "X")),
    conditions.tsv = conditions_of("dose | X | X + 2"),
    experiments.tsv = experiments_of("a | 0 |", "a | 2 | dose", "b | 5 |"),
    measurements.tsv = measurements_of(
      paste("x | a |", c(1, 2, 4), "|", exact), paste("x | b | 6 |", exact[1])
    )
  )))
  path <- withr::local_tempfile()
  saveRDS(problem, path)
  problem <- readRDS(path)
  expect_within(coef(find_modes(problem, starts = 4, seed = 1)), 1, 1e-3)
  fit <- short_fit(problem, iter = 200, warmup = 300)
  expect_within(coef(fit), 1, 0.01)
  predicted <- predict(
    fit, data.frame(experiment = c("a", "b"), time = c(4, 7)), draws = 50
  )
  expect_within(predicted$estimate, c(exact[3], 3 * exp(-1)), 0.02)
})

test_that("periods reach a model with an algebraic rule, or with a delay", {
  changed <- function(answers, rule) {
    expect_simulates(
      answers, observed = c(y = "y"),
      model.xml = sub(
        "id='y'", "id='y' constant='false'",
        fed_decay(values = c(y = 1), list_of("Rules", rule))
      ),
      conditions.tsv = conditions_of("high | X | 8", "high | k | 0"),
      experiments.tsv = experiments_of("a | 1 |", "a | 3 | high")
    )
  }
  changed(
    c("y | a | 1" = 3^(1 / 3), "y | a | 3" = 2, "y | a | 4" = 2),
    xml_tag("algebraicRule", math(y^3 - X))
  )
  delay <- "<csymbol definitionURL='http://www.sbml.org/sbml/symbols/delay'/>"
  lagged <- xml_tag("apply", delay, mathml(quote(X * k)), mathml(1))
  changed(
    c("y | a | 1" = 1.5, "y | a | 3" = 1.5 * exp(-0.5), "y | a | 4.5" = 0),
    xml_tag("assignmentRule", do.call(math, list(lagged)), variable = "y")
  )
})
