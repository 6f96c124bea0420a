with_package <- function(package, required, ..., parts = decay_parts()) {
  root <- sprintf(
    "level='3' version='2' xmlns:p='%s/%s/version1' p:required='%s'",
    "http://www.sbml.org/sbml/level3/version1", package, required
  )
  read_sbml(sbml_file(.text = sbml_text(parts, ..., .root = root)))
}

test_that("a package is refused only if it is both required and used", {
  expect_decay <- function(model) {
    expect_within(solve_model(model, NULL, 1)$X, 3 * exp(-0.5), 1e-7)
  }
  marked <- sub("<parameter ", "<parameter p:value='9' ", decay_parts())
  expect_decay(with_package("comp", "true"))
  expect_decay(with_package(
    "comp", "true", "<p:listOfSubmodels/>",
    "<p:listOfPorts><p:port p:id='out' p:idRef='X'/></p:listOfPorts>"
  ))
  expect_decay(with_package(
    "groups", "false", "<p:listOfGroups><p:group/></p:listOfGroups>",
    parts = marked
  ))
  expect_refusal(
    with_package("multi", "true", parts = marked), "unsupported", "\"multi\""
  )
})

test_that("elements in an annotation count toward the limit", {
  notes <- xml_tag("annotation", strrep("<a/>", limits$elements$most))
  expect_refusal(
    read_sbml(sbml_file(decay_parts(), notes)), "limit", "elements"
  )
})

test_that("a double negation is not R's injection", {
  for (law in c(math(k * X * V * not(not(3))), math(k * X * V * xor(3, 0)))) {
    expect_silent(model <- read_sbml(sbml_file(decay_parts(law))))
    expect_within(solve_model(model, NULL, 1)$X, 3 * exp(-0.5), 1e-7)
  }
})
