test_that("amounts and concentrations follow their compartments", {
  solved <- solve_sbml(
    list_of(
      "Compartments", xml_tag("compartment", id = "V", size = 2),
      xml_tag("compartment", id = "W", size = 5)
    ),
    list_of(
      "Species", sbml_species("A", initialAmount = 6),
      sbml_species("B", compartment = "W", initialConcentration = 1),
      sbml_species(
        "C", initialConcentration = 4, hasOnlySubstanceUnits = "true"
      ),
      sbml_species("E", initialConcentration = 7, boundaryCondition = "true"),
      sbml_species("D", initialAmount = 0, conversionFactor = "factor")
    ),
    list_of("Parameters", sbml_values(k = 99, factor = 10)),
    list_of("Reactions", sbml_reaction(
      "r", c("A", "E"),
      c(
        xml_tag("speciesReference", species = "B", stoichiometry = 3), "C", "C",
        "D"
      ),
      c(
        math(k * A),
        list_of(
          "LocalParameters", sbml_values(k = 0.5, .tag = "localParameter")
        )
      )
    ))
  )
  moved <- 6 * (1 - exp(-0.5))
  expect_within(
    solved[c("A", "B", "C", "D", "E")],
    c(3 * exp(-0.5), 1 + 3 * moved / 5, 8 + 2 * moved, 10 * moved / 2, 7), 1e-7
  )
})

test_that("a compartment that grows dilutes what it holds", {
  for (growth in c(
    sbml_rule("rate", "V", math(1)),
    sbml_rule("assignment", "V", math(2 + time))
  )) {
    expect_within(
      solve_sbml(decay_parts(), list_of("Rules", growth))$X, 6 * exp(-1) / 4,
      1e-7
    )
  }
  doubled <- list_of(
    "Events", sbml_event(xml_tag("trigger", math(time > 1)), V = math(4))
  )
  expect_within(solve_sbml(decay_parts(), doubled)$X, 6 * exp(-1) / 4, 1e-7)
})

test_that("initial assignments use values at the start, and estimates", {
  path <- sbml_file(
    decay_parts(half = 0, now = 0, size = 4, Y = 0),
    list_of(
      "Rules", sbml_rule("assignment", "now", math(X + time + 1)),
      sbml_rule("rate", "Y", math(half))
    ),
    list_of(
      "InitialAssignments", initial_assignment("half", math(now / 2)),
      initial_assignment("X", math(size * V)), initial_assignment("Y", math(X))
    )
  )
  solved <- solve_model(read_sbml(path, c("size", "k")), c(size = 5, k = 1), 2)
  expect_within(
    solved[c("X", "Y", "now")], c(10 / exp(2), 21, 10 / exp(2) + 3), 1e-6
  )
  expect_refusal(read_sbml(path, "sise"), "symbol", "Did you mean `size`")
  expect_refusal(read_sbml(path, "X"), "symbol", "changes with time")
})

test_that("function definitions capture no name, and an id may be `t`", {
  definitions <- list_of(
    "FunctionDefinitions", sbml_function("F", c("X", "k"), quote(G(k, X) / 2)),
    sbml_function("G", c("exp", "b"), quote(exp * exp(b)))
  )
  path <- sbml_file(definitions, decay_parts(math(F(t, X)), t = 1))
  model <- expect_remark(read_sbml(path), "renamed", "`t_`")
  expect_within(solve_model(model, NULL, 2)$X, 3 * exp(-exp(1) / 2), 1e-7)
})

test_that("MathML has the values that its specification gives", {
  qualified <- function(name, qualifier, a, b) {
    xml_tag("apply", xml_tag(name), xml_tag(qualifier, mathml(a)), mathml(b))
  }
  number <- function(type, a, b) xml_tag("cn", type = type, a, "<sep/>", b)
  piece <- function(...) xml_tag("piece", lapply(c(...), mathml))
  cases <- list(
    list(quote(plus()), 0), list(quote(times(2, 3, 4)), 24),
    list(quote(-2^2), -4),
    list(quote(log(1000)), 3), list(quote(ln(2)), log(2)),
    list(quote(root(9)), 3),
    list(qualified("log", "logbase", 2, 8), 3),
    list(qualified("root", "degree", 3, 8), 2),
    list(quote(rem(-7, 2)), -1), list(quote(quotient(-7, 2)), -3),
    list(quote(factorial(4)), 24), list(quote(lt(1, 2, 2)), 0),
    list(quote(leq(1, 2, 2)), 1),
    list(quote(xor(1 < 2, 1 < 2, 1 < 2)), 1),
    list(quote(implies(1 < 2, 2 < 1)), 0),
    list(quote(max(1, 5, 2)), 5), list(quote(arccoth(2)), atanh(0.5)),
    list(quote(sec(1)), 1 / cos(1)),
    list(number("e-notation", 1.5, -3), 1.5e-3),
    list(number("rational", 1, 4), 0.25),
    list("<pi/>", pi),
    list(xml_tag("semantics", mathml(7), "<annotation>x</annotation>"), 7),
    list(
      xml_tag(
        "piecewise", xml_tag("otherwise", mathml(3)), piece(1, quote(time > 5)),
        piece(2, quote(time > 1))
      ),
      2
    ),
    list(as.call(c(quote(plus), as.list(1:900))), sum(1:900))
  )
  ids <- paste0("v", seq_along(cases))
  solved <- solve_sbml(
    decay_parts(),
    list_of(
      "Parameters", sbml_values(stats::setNames(0 * seq_along(ids), ids))
    ),
    list_of("Rules", unname(Map(function(id, case) {
      sbml_rule("assignment", id, xml_tag("math", mathml(case[[1]])))
    }, ids, cases)))
  )
  expect_equal(
    unlist(solved[ids], use.names = FALSE), vapply(cases, `[[`, 1, 2)
  )
})

test_that("stoichiometry may be a formula, or have an id", {
  with_product <- function(reference, ...) {
    solve_sbml(
      decay_parts()[1:3], ...,
      list_of("Reactions", sbml_reaction("r", NULL, reference, math(2)))
    )$X
  }
  formula <- xml_tag("stoichiometryMath", math(4 * k))
  expect_equal(
    with_product(xml_tag("speciesReference", species = "X", formula)), 7
  )
  expect_equal(with_product(
    xml_tag("speciesReference", species = "X", id = "n"),
    list_of("Rules", sbml_rule("assignment", "n", math(time)))
  ), 5)
})

test_that("events have SBML's meaning", {
  after <- function(..., at = 1) {
    solved <- solve_sbml(
      decay_parts(a = 1, b = 2), list_of("Events", ...), at = at
    )
    unlist(solved[intersect(c("a", "b"), names(solved))], use.names = FALSE)
  }
  on <- function(math, ...) xml_tag("trigger", math, ...)
  from_one <- on(math(time >= 1))
  expect_equal(
    after(sbml_event(from_one, a = math(5)), at = c(0.9, 1)), c(1, 5)
  )
  expect_equal(
    after(sbml_event(on(math(time > 1)), a = math(5)), at = 1:2), c(1, 5)
  )
  expect_equal(
    after(sbml_event(on(math(X < 1)), a = math(time)), at = 5), 2 * log(3),
    tolerance = 1e-7
  )
  expect_equal(after(sbml_event(on(math(time >= 0)), a = math(5))), 1)
  expect_equal(
    after(
      sbml_event(on(math(time >= 0), initialValue = "false"), a = math(5)),
      at = 0
    ),
    5
  )
  first <- sbml_event(from_one, a = math(b))
  expect_equal(after(first, sbml_event(from_one, b = math(a))), 2:1)
  expect_equal(
    after(first, sbml_event(from_one, b = math(a), .at_trigger = "false")),
    c(2, 2)
  )
  urgent <- sbml_event(
    from_one, a = math(7), .extra = xml_tag("priority", math(1))
  )
  expect_equal(after(first, urgent), 2)
  fleeting <- on(math(time >= 1 & a < 2), persistent = "false")
  expect_equal(after(first, sbml_event(fleeting, b = math(9))), c(2, 2))
})

test_that("what is not supported is refused by name", {
  refused <- function(pattern, ...) {
    expect_refusal(read_sbml(sbml_file(...)), "unsupported", pattern)
  }
  refused("<diff>", decay_parts(math(diff(X))))
  refused("<listOfWishes>", decay_parts(), list_of("Wishes"))
  refused("level 1", decay_parts(), .root = "level='1'")
  constrained <- sbml_file(
    decay_parts(), list_of("Constraints", xml_tag("constraint", math(X > 0)))
  )
  expect_remark(
    read_sbml(constrained), "ignored", "1 constraint is not checked"
  )
})

test_that("a faulty file is named, with its element", {
  faulty <- function(pattern, ...) {
    expect_refusal(
      read_sbml(sbml_file(...)), "file", paste0("model.*xml'.*", pattern)
    )
  }
  faulty("reaction \"decay\": `kk` is not defined", decay_parts(math(kk * X)))
  faulty("parameter \"j\": value is \"1,5\"", decay_parts(j = "1,5"))
  faulty("another element has this id", decay_parts(X = 1))
  faulty(
    "species \"Y\": it has no initial value", decay_parts(),
    list_of("Species", sbml_species("Y"))
  )
  faulty(
    "set by a rule and changed", decay_parts(),
    list_of("Rules", sbml_rule("rate", "X", math(1)))
  )
  faulty(
    "calls itself", decay_parts(math(F(X))),
    list_of("FunctionDefinitions", sbml_function("F", "a", quote(F(a))))
  )
  faulty("not well-formed", .text = "<sbml><model></sbml>")
  faulty("not an SBML file", .text = "<html/>")
  circle <- list_of(
    "Rules", sbml_rule("assignment", "k", math(j)),
    sbml_rule("assignment", "j", math(k))
  )
  expect_refusal(
    read_sbml(sbml_file(decay_parts(j = 1), circle)), "model",
    "xml'.*in a circle"
  )
  expect_refusal(read_sbml(tempfile()), "file", "missing")
  expect_refusal(read_sbml(tempdir()), "file", "folder")
})

test_that("a file is data, with limits", {
  marker <- tempfile()
  code <- sprintf("file.create('%s')", marker)
  for (text in c(code, paste0("{", code, "}"))) {
    expect_refusal(
      read_sbml(sbml_file(decay_parts(xml_tag("math", xml_tag("ci", text))))),
      "file", "not an id"
    )
  }
  expect_false(file.exists(marker))
  entity <- paste0(
    "<!DOCTYPE sbml [<!ENTITY e SYSTEM '", marker, "'>]>",
    sbml_text(decay_parts())
  )
  expect_refusal(read_sbml(sbml_file(.text = entity)), "file", "DOCTYPE")
  nested <- function(depth, head, tail = "") {
    decay_parts(
      paste0(
        "<math>", strrep(paste0("<apply>", head), depth), "<ci>X</ci>",
        strrep(paste0(tail, "</apply>"), depth), "</math>"
      )
    )
  }
  expect_refusal(read_sbml(sbml_file(nested(300, "<abs/>"))), "limit", "256")
  expect_refusal(
    read_sbml(sbml_file(nested(60, "<rem/>", "<cn>2</cn>"))), "limit",
    "Too many"
  )
  twice <- list_of("FunctionDefinitions", sbml_function("F", "a", quote(a * a)))
  expect_refusal(
    read_sbml(sbml_file(twice, nested(60, "<ci>F</ci>"))), "limit", "Too many"
  )
})
