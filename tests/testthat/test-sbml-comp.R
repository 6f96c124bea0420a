cell <- list(cell = decay_parts())

outputs_in <- function(solved) {
  grep("_error$", names(solved)[-1], value = TRUE, invert = TRUE)
}

test_that("each submodel is a copy, with its ids after its own", {
  solved <- solve_comp(
    submodels(submodel("A", "cell"), submodel("B", "pair")),
    list_of("Parameters", xml_tag(
      "parameter", id = "A__k", value = 1,
      replaces("B", idRef = "C", comp_tag("sBaseRef", idRef = "k"))
    )),
    models = c(cell, list(pair = submodels(submodel("C", "cell"))))
  )
  expect_within(solved[c("A__X", "B__C__X")], 3 * exp(-c(1, 2)), 1e-7)
})

test_that("a port joins submodels through a species that replaces theirs", {
  port <- comp_tag("listOfPorts", comp_tag("port", id = "X", idRef = "X"))
  both <- function(...) c(replaces("A", ...), replaces("B", ...))
  solved <- solve_comp(
    submodels(submodel("A", "cell"), submodel("B", "cell")),
    list_of("Compartments", xml_tag(
      "compartment", id = "W", size = 7, both(idRef = "V")
    )),
    list_of("Species", sbml_species(
      "S", compartment = "W", initialAmount = 7, both(portRef = "X")
    )),
    models = list(cell = c(decay_parts(), port))
  )
  expect_equal(outputs_in(solved), c("S", "A__decay", "B__decay"))
  expect_within(solved$S, exp(-2), 1e-7)
})

test_that("what replaces an outer element takes its id", {
  by_inner <- comp_tag("replacedBy", submodelRef = "A", idRef = "k")
  model <- read_comp(
    submodels(submodel("A", "cell")),
    list_of("Parameters", xml_tag("parameter", id = "j", value = 9, by_inner)),
    models = cell
  )
  expect_equal(model$constants, list(A__V = 2, j = 0.5))
  expect_within(solve_model(model, NULL, 2)$A__X, 3 * exp(-1), 1e-7)
})

test_that("a local parameter may be deleted or replaced, and hides no other", {
  local <- xml_tag("localParameter", id = "k", metaid = "own", value = 2)
  models <- list(cell = decay_parts(
    c(math(k * j * X * V), list_of("LocalParameters", local)), j = 1
  ))
  x_after <- function(..., deletions = NULL) {
    solve_comp(
      submodels(submodel("A", "cell", deletions = deletions)),
      list_of("Parameters", ...), models = models
    )$A__X
  }
  outer <- function(...) {
    xml_tag("parameter", id = "k", value = 0.25, replaces("A", ...))
  }
  expect_within(
    c(
      x_after(), x_after(deletions = comp_tag("deletion", metaIdRef = "own")),
      x_after(outer(metaIdRef = "own")), x_after(outer(idRef = "j"))
    ),
    3 * exp(-2 * c(2, 0.5, 0.25, 0.5)), 1e-7
  )
})

test_that("a deletion removes an element with all that it holds", {
  without <- function(...) {
    solve_comp(
      submodels(
        submodel("A", "pair", deletions = comp_tag("deletion", ...)),
        submodel("B", "cell")
      ),
      models = c(cell, list(pair = submodels(submodel("C", "cell"))))
    )
  }
  inner <- function(id) comp_tag("sBaseRef", idRef = id)
  expect_equal(outputs_in(without(idRef = "C")), c("B__X", "B__decay"))
  expect_equal(without(idRef = "C", inner("decay"))$A__C__X, 3)
  expect_refusal(
    without(idRef = "C", inner("k")), "file", "`A__C__k`, which is deleted"
  )
  expect_refusal(without(idRef = "D"), "file", "\"D\", names nothing")
})

test_that("conversion factors scale values, time and extent, and multiply", {
  inner <- c(
    decay_parts(math(2), age = 0, now = 0, seen = 0, slope = 0),
    list_of("FunctionDefinitions", sbml_function("F", "slow", quote(time))),
    list_of(
      "Rules", sbml_rule("rate", "age", math(1)),
      sbml_rule("assignment", "now", math(F(0))),
      sbml_rule("assignment", "seen", math(decay + age)),
      sbml_rule("assignment", "slope", math(rateOf(age)))
    )
  )
  middle <- c(
    list_of("Parameters", sbml_values(five = 5)),
    submodels(submodel("B", "inner", timeConversionFactor = "five"))
  )
  solved <- solve_comp(
    list_of(
      "Parameters", sbml_values(slow = 2, much = 3, unit = 100),
      xml_tag("parameter", id = "days", value = 100, replaces(
        "A", idRef = "B", comp_tag("sBaseRef", idRef = "age"),
        conversionFactor = "unit"
      ))
    ),
    submodels(submodel(
      "A", "middle",
      timeConversionFactor = "slow", extentConversionFactor = "much"
    )),
    models = list(inner = inner, middle = middle)
  )
  expect_within(
    solved[c("days", paste0("A__B__", c("now", "seen", "slope", "X")))],
    c(120, 0.2, 2 + 1.2, 1, 3 - 3 * 2 * 0.2 / 2), 1e-7
  )
})

test_that("delays are in the time of their submodel", {
  inner <- c(
    sbml_variables(past = 0, fired = 0),
    list_of("Rules", sbml_rule("assignment", "past", math(delay(time, 1)))),
    list_of("Events", event_at(
      math(time > 1), fired = math(time), .at_trigger = "false",
      .extra = xml_tag("delay", math(2))
    ))
  )
  solved <- solve_comp(
    list_of("Parameters", sbml_values(half = 0.5)),
    submodels(submodel("A", "inner", timeConversionFactor = "half")),
    models = list(inner = inner)
  )
  expect_within(solved[c("A__past", "A__fired")], 3, 1e-7)
})

test_that("a faulty reference is named", {
  faulty <- function(pattern, ..., models = cell) {
    expect_refusal(
      read_comp(submodels(submodel("A", "cell")), ..., models = models),
      "file", pattern
    )
  }
  outer <- function(id, ...) {
    list_of("Parameters", xml_tag("parameter", id = id, value = 1, ...))
  }
  faulty("\"cell\", is not a model", models = list())
  faulty("\"B\", is not a submodel", outer("j", replaces("B", idRef = "k")))
  faulty("exactly one of", outer("j", replaces("A")))
  faulty(
    "replaced already", outer("i", replaces("A", idRef = "k")),
    outer("j", replaces("A", idRef = "k"))
  )
  faulty(
    "\"V\", is not a parameter",
    outer("j", replaces("A", idRef = "k", conversionFactor = "V"))
  )
  faulty(
    "`j` is not defined in the model \"cell\"", outer("j"),
    models = list(cell = decay_parts(math(j * X)))
  )
})

test_that("a circle or an explosion of submodels is refused before it grows", {
  chain <- function(count, width, last) {
    ids <- paste0("m", seq_len(count))
    models <- lapply(c(ids[-1], last), function(id) {
      submodels(lapply(paste0("s", seq_len(width)), submodel, id))
    })
    read_comp(
      submodels(submodel("A", "m1")),
      models = c(stats::setNames(models, ids), cell)
    )
  }
  expect_refusal(chain(2, 1, "m1"), "file", "circle.*m1 holds m2 holds m1")
  expect_refusal(chain(1, 1, "whole"), "file", "whole holds m1 holds whole")
  expect_refusal(chain(25, 10, "cell"), "limit", "submodels in an SBML model")
  expect_refusal(chain(200, 1, "cell"), "limit", "within each other")
})
